//! Searches a policy's numeric parameters on the start of a trace, and scores them on the rest.

mod evolution;
mod options;
mod space;

use std::collections::HashMap;

use hitmiss_policy::PolicySpec;
use hitmiss_spec::SpecError;
use hitmiss_trace::{Columns, Op, Progress, Trace, TraceWriter};

use crate::engine::timeline;
use crate::systems::optional_metrics;
use crate::{
    Better, Capacity, Contender, Metric, OnWrite, ReplayError, Settings, Span, Warmup, check,
    metrics, replay,
};
pub use options::TuneOptions;
use space::Space;

/// A policy and its values of the objective.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scored {
    /// Its spec is what `-p` takes.
    pub policy: PolicySpec,
    /// On the training part, unless the objective is undefined there.
    pub training: Option<f64>,
    /// On the held-out part, with the cache as the training part left it.
    pub held_out: Option<f64>,
}

/// What a search found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tuning {
    /// What was optimised.
    pub objective: Metric,
    /// Each searched parameter with the ends of its range.
    pub searched: Vec<(&'static str, f64, f64)>,
    /// The policy as given.
    pub start: Scored,
    /// The best on the training part, which is never worse there than `start`.
    pub best: Scored,
    /// The requests in the training part, warm-up included.
    pub training_requests: u64,
    /// The requests in the held-out part.
    pub held_out_requests: u64,
    /// How many distinct specs were replayed.
    pub replays: u64,
    /// The best training score after each generation.
    pub best_by_generation: Vec<Option<f64>>,
}

impl Tuning {
    /// Whether `best` also beats `start` on the held-out part, if both have a score there.
    pub fn holds_up(&self) -> Option<bool> {
        let merit = |scored: &Scored| Some(merit(&self.objective, scored.held_out?));
        Some(merit(&self.best)? > merit(&self.start)?)
    }

    /// One flat JSON object.
    pub fn to_json(&self) -> String {
        let ranges = self.searched.iter().map(|(name, low, high)| format!("{name}={low}..{high}"));
        serde_json::json!({
            "policy": self.best.policy.spec().to_string(),
            "objective": self.objective.name,
            "training": self.best.training,
            "held_out": self.best.held_out,
            "start_policy": self.start.policy.spec().to_string(),
            "start_training": self.start.training,
            "start_held_out": self.start.held_out,
            "training_requests": self.training_requests,
            "held_out_requests": self.held_out_requests,
            "searched": ranges.collect::<Vec<_>>(),
            "replays": self.replays,
            "best_by_generation": self.best_by_generation,
        })
        .to_string()
    }
}

/// Makes the checks of [`tune`] that need no trace.
pub fn check_tuning(
    policy: &PolicySpec,
    settings: &Settings,
    options: &TuneOptions,
) -> Result<(), SpecError> {
    objective(options, settings)?;
    Space::new(policy, &options.search).map(drop)
}

/// Evolves the parameters of `policy` that have a search range and were not given, or else those
/// that `options` names. A share of the trace as a capacity is a share of the whole trace.
pub fn tune(
    trace: &Trace,
    policy: &PolicySpec,
    capacity: &Capacity,
    settings: &Settings,
    options: &TuneOptions,
    progress: &Progress,
) -> Result<Tuning, ReplayError> {
    let (objective, space) = (objective(options, settings)?, Space::new(policy, &options.search)?);
    let trace = &settings.system.view(trace);
    let capacities = [Capacity::from(settings.system.room(capacity, trace.totals()))];
    let settings = Settings { window: None, default_windows: false, ..settings.clone() };
    check(trace, &[policy.clone().into()], &capacities, &settings)?;
    let (training_requests, held_out_requests) = split(trace, &settings, options)?;
    let training = match held_out_requests {
        0 => trace.clone(),
        _ => first_part(trace, training_requests, settings.on_write, progress)?,
    };
    let score = |trace: &Trace, policies: &[PolicySpec], settings: &Settings| {
        let contenders: Vec<Contender> = policies.iter().cloned().map(Contender::from).collect();
        let traces = std::slice::from_ref(trace);
        let runs = replay(traces, &contenders, &capacities, settings, &progress.silent())?.runs;
        let counted =
            runs.iter().map(|run| run.metric(objective.name).filter(|_| run.requests > 0));
        Ok::<Vec<Option<f64>>, ReplayError>(counted.collect())
    };

    progress.start("tuning", Some(options.generations));
    let mut scores: HashMap<String, Option<f64>> = HashMap::new();
    let text = |policy: &PolicySpec| policy.spec().to_string();
    let champions = evolution::evolve(&space, options, settings.seed, |policies| {
        let mut new = policies.to_vec();
        new.retain(|policy| !scores.contains_key(&text(policy)));
        new.sort_by_cached_key(text);
        new.dedup_by_key(|policy| text(policy));
        if !new.is_empty() {
            scores.extend(new.iter().map(text).zip(score(&training, &new, &settings)?));
        }
        if scores.values().all(Option::is_none) {
            return Err(undefined(&objective, &training));
        }
        progress.advance(1)?;
        let merit = |policy| scores[&text(policy)].map(|score| merit(&objective, score));
        Ok(policies.iter().map(merit).collect())
    })?;

    let pair = [policy.clone(), champions.last().unwrap_or(policy).clone()];
    let after_training = Warmup::First(Span::Requests(training_requests));
    let held_out = match held_out_requests {
        0 => vec![None; 2],
        _ => score(trace, &pair, &Settings { warmup: after_training, ..settings.clone() })?,
    };
    let [start, best] = [0, 1].map(|index| Scored {
        policy: pair[index].clone(),
        training: scores[&text(&pair[index])],
        held_out: held_out[index],
    });
    Ok(Tuning {
        objective,
        searched: space.ranges(),
        start,
        best,
        training_requests,
        held_out_requests,
        replays: scores.len() as u64,
        best_by_generation: champions.iter().map(|policy| scores[&text(policy)]).collect(),
    })
}

/// A score turned so that more is better.
fn merit(objective: &Metric, score: f64) -> f64 {
    match objective.better {
        Better::Higher => score,
        Better::Lower => -score,
    }
}

fn objective(options: &TuneOptions, settings: &Settings) -> Result<Metric, SpecError> {
    let (optional, system) = (optional_metrics(), &settings.system);
    let mut known = metrics();
    known.retain(|metric| {
        let has = |list: &[Metric]| list.iter().any(|other| other.name == metric.name);
        !has(&optional) || has(system.metrics())
    });
    let name = options.objective.to_ascii_lowercase().replace('-', "_");
    known.iter().copied().find(|metric| metric.name == name).ok_or_else(|| {
        SpecError::unknown("metric", &options.objective, known.iter().map(|metric| metric.name))
            .within(&format!("objective, under the system {}", system.spec().name()))
    })
}

fn undefined(objective: &Metric, training: &Trace) -> ReplayError {
    let cause = format!(
        "no run gives a value of {}; choose another objective, or a warm-up that ends sooner",
        objective.name
    );
    ReplayError::Input { name: training.name().to_owned(), cause }
}

/// The requests of the training part and of the held-out part.
fn split(
    trace: &Trace,
    settings: &Settings,
    options: &TuneOptions,
) -> Result<(u64, u64), SpecError> {
    let requests = timeline::requests(trace.totals(), settings);
    let held_out = options.hold_out.of(requests);
    if held_out == 0 && options.hold_out.fraction() > 0.0 {
        let message = format!("{requests} requests are too few to split; try --hold-out 0%");
        return Err(SpecError::new(message).within(trace.name()));
    }
    Ok((requests - held_out, held_out))
}

/// The rows up to and including request number `requests`, which under `prefix` counts prompts.
fn first_part(
    trace: &Trace,
    requests: u64,
    on_write: OnWrite,
    progress: &Progress,
) -> Result<Trace, ReplayError> {
    let name = format!("the training part of {}", trace.name());
    let columns = trace.columns().without(Columns::KEY);
    let requests = match trace.totals().prompts.is_by_prefix {
        true => blocks_of_first(trace, requests)?,
        false => requests,
    };
    progress.start("splitting", Some(requests));
    Trace::temporary(&name, |output| {
        let mut writer = TraceWriter::new(output, columns, &name)?;
        let (mut batches, mut copied) = (trace.batches(columns), 0);
        while copied < requests
            && let Some(batch) = batches.next()
        {
            let (batch, before) = (batch?, copied);
            let mut events = batch.events();
            while copied < requests
                && let Some(event) = events.next()
            {
                writer.push(&event)?;
                let counts_as_read = event.op == Op::Write && on_write == OnWrite::Read;
                copied += u64::from(event.op == Op::Read || counts_as_read);
            }
            progress.advance(copied - before)?;
        }
        Ok(writer.finish().map(drop)?)
    })
}

fn blocks_of_first(trace: &Trace, mut prompts: u64) -> Result<u64, ReplayError> {
    for batch in trace.batches(Columns::PROMPT_TOKENS) {
        let batch = batch?;
        for row in (0..batch.len()).filter(|&row| batch.prompt_tokens(row) > 0) {
            let Some(fewer) = prompts.checked_sub(1) else {
                return Ok(batch.first_row() + row as u64);
            };
            prompts = fewer;
        }
    }
    Ok(trace.totals().rows)
}
