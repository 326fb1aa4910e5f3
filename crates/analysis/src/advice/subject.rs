//! Today's cache, as far as it is known: its system and its policy.

use std::collections::HashSet;

use hitmiss_replay::{
    Capacity, Contender, OnWrite, Room, Run, Settings, SystemSpec, Unit, check, replay_pairs,
};
use hitmiss_spec::units::spell_bytes;
use hitmiss_trace::{Progress, Trace};

use super::options::{Goal, TraceReportOptions};
use crate::curve::check_unit;
use crate::error::{AnalysisError, Result};

/// What stands for a server whose settings are unknown: it evicts, and only the log's TTLs expire.
const GUESSES: [(&str, &str, &str); 4] = [
    ("nginx", "nginx:inactive=3650d", "with nothing expiring"),
    ("varnish", "varnish:default-ttl=3650d", "with nothing expiring"),
    ("redis", "redis:maxmemory-policy=allkeys-lru", "with maxmemory-policy allkeys-lru"),
    ("memcached", "memcached", "with its defaults"),
];
/// A server cannot be set to these, so two are enough to show what other software might gain.
const SERVER_RIVALS: &str = "s3fifo,gdsf";
/// This many named policies get a whole curve each.
const MOST_CURVES: usize = 4;

pub(super) struct Subject<'a> {
    pub trace: &'a Trace,
    pub options: &'a TraceReportOptions,
    pub goal: Goal,
    pub settings: Settings,
    /// If the system was taken from the look of the log, what is assumed of its settings.
    pub guess: Option<&'static str>,
    pub policy: Contender,
    pub rivals: Vec<Contender>,
    /// The sizes that were named, today's first.
    pub named_sizes: Vec<Room>,
}

impl<'a> Subject<'a> {
    pub fn new(trace: &'a Trace, options: &'a TraceReportOptions) -> Result<Self> {
        options.check()?;
        let named = options.limit.iter().chain(&options.capacities);
        let named_sizes: Vec<Room> =
            named.map(|size| options.settings.system.room(size, trace.totals())).collect();
        if named_sizes.iter().any(|size| size.unit != named_sizes[0].unit) {
            let cause = "a report draws one curve, so give every size in bytes or every one in obj";
            return Err(AnalysisError::usage(cause));
        }
        let mut settings = options.settings.clone();
        (settings.default_windows, settings.miss_reasons, settings.threads) = (true, false, None);
        if options.default_warmup {
            settings.set("warmup", "10%")?;
        }
        let may_guess = options.may_guess_system()
            && named_sizes.iter().all(|size| size.unit == Unit::Bytes)
            && options.policies.iter().all(|one| one.policy().is_some())
            && trace.totals().renditions <= 1;
        let guess = GUESSES.iter().find(|guess| may_guess && Some(guess.0) == trace.server());
        if let Some((_, system, _)) = guess {
            settings.system = SystemSpec::parse(system)?;
        }

        let is_server = settings.system.is_server();
        named_sizes.iter().try_for_each(|size| check_unit(&settings.system, size.unit))?;
        let mut rivals = match options.policies.is_empty() {
            true => {
                Contender::parse_list(if is_server { SERVER_RIVALS } else { Contender::DEFAULTS })
            }
            false => Contender::under(&settings.system, options.policies.clone(), ""),
        }?;
        let lru = rivals.iter().find(|one| one.spec().short() == "lru");
        let usual = lru.or(rivals.iter().find(|one| !one.is_offline())).filter(|_| !is_server);
        let policy = match options.baseline.as_ref().or(usual) {
            Some(policy) => policy.clone(),
            None => Contender::parse(if is_server { Contender::NATIVE.name } else { "lru" })?,
        };
        let mut seen = HashSet::from([policy.spec().to_string()]);
        rivals.retain(|one| seen.insert(one.spec().to_string()));

        let goal = match options.goal()? {
            _ if settings.system.counts_tokens(trace) => Goal::Tokens,
            Goal::Tokens => {
                let cause = "token_hit_ratio needs --system prefix and an LLM server's log";
                return Err(AnalysisError::usage(cause));
            }
            goal => goal,
        };
        let guess = guess.map(|guess| guess.2);
        let subject = Self { trace, options, goal, settings, guess, policy, rivals, named_sizes };
        let any_size = typed(Room { amount: 1, unit: subject.unit() });
        check(trace, &subject.rivals, &[any_size], &subject.settings)?;
        Ok(subject)
    }

    /// What the sizes count.
    pub fn unit(&self) -> Unit {
        let totals = self.trace.totals();
        let is_sizeless =
            totals.max_size <= 1 && self.settings.system.room_for_all(totals).is_none();
        let natural = if is_sizeless { Unit::Objects } else { Unit::Bytes };
        self.named_sizes.first().map_or(natural, |size| size.unit)
    }

    pub fn system_name(&self) -> &'static str {
        self.settings.system.spec().name()
    }

    /// Whether the real server's own eviction runs.
    pub fn is_native(&self) -> bool {
        self.policy.spec().name() == Contender::NATIVE.name
    }

    pub fn may_have_urls(&self) -> bool {
        !matches!(self.system_name(), "redis" | "memcached")
    }

    pub fn explains_misses(&self) -> bool {
        self.settings.system.explains_misses() && self.trace.totals().renditions <= 1
    }

    /// Whether objects differ in size, so that bytes tell something that requests do not.
    pub fn has_sizes(&self) -> bool {
        self.trace.totals().min_size < self.trace.totals().max_size
    }

    /// A source without times has its rows a second apart, from 0.
    pub fn has_times(&self) -> bool {
        let totals = self.trace.totals();
        let span_s = totals.last_time_us.abs_diff(totals.first_time_us) / 1_000_000;
        totals.first_time_us != totals.last_time_us
            && (totals.first_time_us, span_s + 1) != (0, totals.rows)
    }

    /// With those of the warm-up.
    pub fn requests(&self) -> u64 {
        let totals = self.trace.totals();
        totals.requests + if self.settings.on_write == OnWrite::Read { totals.writes } else { 0 }
    }

    pub fn unit_hint(&self) -> Option<String> {
        Capacity::unit_hint(
            &self.options.capacities,
            self.trace.totals(),
            !self.settings.system.is_server(),
        )
    }

    pub fn draws_rivals(&self) -> bool {
        !self.options.policies.is_empty() && (1..=MOST_CURVES).contains(&self.rivals.len())
    }

    /// Each of `policies` at each of `sizes`.
    pub fn replay(
        &self,
        policies: &[Contender],
        sizes: &[Room],
        progress: &Progress,
    ) -> Result<Vec<Run>> {
        let pairs = policies.iter().flat_map(|one| sizes.iter().map(|&s| (one.clone(), typed(s))));
        let pairs: Vec<(Contender, Capacity)> = pairs.collect();
        if pairs.is_empty() {
            return Ok(Vec::new());
        }
        Ok(replay_pairs(std::slice::from_ref(self.trace), &pairs, &self.settings, progress)?.runs)
    }
}

/// A size as it is shortest to type.
pub(super) fn typed(size: Room) -> Capacity {
    match size.unit {
        Unit::Bytes => Capacity::parse(&spell_bytes(size.amount)).unwrap_or_else(|_| size.into()),
        Unit::Objects => size.into(),
    }
}
