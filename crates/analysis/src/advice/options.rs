use hitmiss_ingest::Options;
use hitmiss_replay::{Capacity, Contender, Run, ServerConfig, Settings, SystemSpec, Warmup, check};
use hitmiss_trace::Trace;

use crate::error::{AnalysisError, Result};

/// What [`report_trace`](crate::report_trace) knows of today's cache, and what it tries.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TraceReportOptions {
    /// The system and the rest. Windows are always counted.
    pub settings: Settings,
    /// Whether to warm up for 10% of the requests, whatever the settings say; true by default.
    pub default_warmup: bool,
    /// Whether the server that the log seems to come from replaces the system `single`; true by
    /// default.
    pub guess_server: bool,
    /// Today's size, from the server's configuration.
    pub limit: Option<Capacity>,
    /// What was noted on reading that configuration.
    pub config_notes: Vec<String>,
    /// Sizes to measure beside the usual ones. Without a `limit`, the first is today's.
    pub capacities: Vec<Capacity>,
    /// The policies to try; by default some well-known ones.
    pub policies: Vec<Contender>,
    /// Today's policy. By default a server's own; elsewhere `lru`, or if `policies` leave that out,
    /// their first online one.
    pub baseline: Option<Contender>,
    /// What the changes are ranked by: `hit_ratio`, the default, or `byte_hit_ratio`.
    pub metric: String,
    /// Leaves URLs and keys off the page.
    pub anonymous: bool,
}

impl Default for TraceReportOptions {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            default_warmup: true,
            guess_server: true,
            limit: None,
            config_notes: Vec::new(),
            capacities: Vec::new(),
            policies: Vec::new(),
            baseline: None,
            metric: Goal::Requests.name().to_owned(),
            anonymous: false,
        }
    }
}

impl TraceReportOptions {
    /// Gives way to the flags of these names, which the user gave, and to a server's configuration.
    #[doc(hidden)]
    pub fn heed<'a>(
        &mut self,
        flags: impl IntoIterator<Item = &'a str>,
        config: Option<ServerConfig>,
    ) {
        for flag in flags {
            self.default_warmup &= flag != "warmup";
            self.guess_server &= flag != "system";
            self.anonymous |= flag == "anonymous";
        }
        if let Some(config) = config {
            (self.limit, self.config_notes) = (config.capacity, config.notes);
        }
    }

    /// `options`, changed to keep the keys that the page names.
    pub fn reading(&self, options: Options) -> Result<Options> {
        Ok(if self.anonymous { options } else { options.with("keep-keys", "true")? })
    }

    /// Makes the checks that need no trace.
    pub fn check(&self) -> Result<()> {
        if self.settings.warmup == Warmup::Full && !self.default_warmup {
            return Err(AnalysisError::usage(
                "with --warmup full each size would count other requests; try --warmup 10%",
            ));
        }
        if self.baseline.as_ref().is_some_and(Contender::is_offline) {
            return Err(AnalysisError::usage(
                "the baseline stands for today's cache, so it cannot be one that knows the future",
            ));
        }
        self.goal().map(drop)
    }

    /// Whether the system is left to be told from the log.
    pub(super) fn may_guess_system(&self) -> bool {
        self.guess_server && self.settings.system.spec() == SystemSpec::default().spec()
    }

    /// The same under the system `prefix`, if that is open to guess, and can replay `trace`.
    pub(super) fn for_prompts(&self, trace: &Trace) -> Result<Option<Self>> {
        if !self.may_guess_system() || trace.totals().prompts.count == 0 {
            return Ok(None);
        }
        let mut options = self.clone();
        options.settings.system = SystemSpec::parse("prefix")?;
        options.config_notes.push(
            "these are an LLM's prompts, so they are replayed under --system prefix, where a block \
             hits only if all before it did"
                .to_owned(),
        );
        let policies = [self.policies.clone(), Contender::parse_list("lru")?].concat();
        let sizes = [self.capacities.clone(), Capacity::parse_list("1obj")?].concat();
        Ok(check(trace, &policies, &sizes, &options.settings).is_ok().then_some(options))
    }

    pub(super) fn goal(&self) -> Result<Goal> {
        match self.metric.to_ascii_lowercase().replace('-', "_").as_str() {
            "token_hit_ratio" => Ok(Goal::Tokens),
            "hit_ratio" | "miss_ratio" => Ok(Goal::Requests),
            "byte_hit_ratio" | "byte_miss_ratio" => Ok(Goal::Bytes),
            _ => Err(AnalysisError::usage(
                "a report on a log or a trace ranks by hit_ratio or byte_hit_ratio; for another \
                 metric, give it the results of `hitmiss replay TRACE -o results.parquet`",
            )),
        }
    }
}

/// What the cache is there to save.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Requests,
    Bytes,
    Tokens,
}

impl Goal {
    pub fn name(self) -> &'static str {
        ["hit_ratio", "byte_hit_ratio", "token_hit_ratio"][self as usize]
    }

    pub fn title(self) -> String {
        self.name().replace('_', " ")
    }

    /// What it counts.
    pub fn noun(self) -> &'static str {
        ["requests", "bytes", "tokens"][self as usize]
    }

    pub fn other(self) -> Self {
        if self == Self::Requests { Self::Bytes } else { Self::Requests }
    }

    pub fn of(self, run: &Run) -> f64 {
        run.metric(self.name()).unwrap_or(0.0)
    }
}
