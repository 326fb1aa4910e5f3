//! Replays and parameter searches.

use std::path::PathBuf;

use hitmiss_replay::{
    Capacity, Contender, Results, TuneOptions, check_tuning, remarks, replay_misses,
};
use hitmiss_spec::SpecError;
use hitmiss_trace::Trace;
use pyo3::prelude::*;

use crate::failure::Outcome;
use crate::frame::Table;
use crate::input::{Source, create};
use crate::job::{Context, Flags, Job};
use crate::policy::{Entry, Lineup};

#[pyfunction]
pub fn replay(
    py: Python<'_>,
    job: &Job,
    sources: Vec<Source>,
    policies: Option<Vec<Entry>>,
    capacities: Option<String>,
    output: Option<PathBuf>,
    misses: Option<PathBuf>,
) -> PyResult<Table> {
    let is_empty = policies.as_ref().is_some_and(Vec::is_empty);
    let lineup = policies.map(Lineup::new).transpose()?;
    let (named, calls_python) =
        lineup.map(|all| (all.contenders, all.calls_python)).unwrap_or_default();
    job.run_hosting(py, calls_python, move |context| {
        let contenders = match is_empty {
            true => named,
            false => Contender::under(&context.settings.system, named, Contender::DEFAULTS)?,
        };
        let capacities = match (capacities, context.limit.clone()) {
            (None, Some(limit)) => vec![limit],
            (given, _) => Capacity::parse_list(given.as_deref().unwrap_or(Capacity::DEFAULTS))?,
        };
        let runs = sources.len() * contenders.len() * capacities.len();
        if misses.is_some() && (runs > 1 || misses == output) {
            let advice = "misses= takes one trace, one policy, one capacity and a file of its own";
            return Err(SpecError::new(advice).into());
        }
        [&output, &misses].iter().for_each(|path| context.warn_if_misnamed(path.as_deref()));
        let (output, misses) = (create(output, &sources)?, create(misses, &sources)?);
        let traces = sources.into_iter().map(|source| source.open(context));
        let traces: Vec<Trace> = traces.collect::<Outcome<_>>()?;
        let (settings, progress) = (&context.settings, &context.progress);
        let results = match misses {
            Some(file) => {
                replay_misses(&traces[0], &contenders[0], &capacities[0], settings, file, progress)
            }
            None => hitmiss_replay::replay(&traces, &contenders, &capacities, settings, progress),
        }?;
        output.map(|output| results.write(output)).transpose()?;
        let system = context.settings.system.clone();
        // A trace with sizes is plainly no LLM's, and the frame then has no tokens to mislead.
        let needs_no_warning = |trace: &Trace| {
            system.spec().name() == "prefix"
                && !system.counts_tokens(trace)
                && trace.totals().max_size > 1
        };
        let predicts_a_server = system.is_server()
            && results
                .runs
                .iter()
                .any(|run| run.policy == Contender::NATIVE.name || run.has_limit_in_bytes());
        // Elsewhere a sweep of sizes makes no claim about the real cache, and the frame has both ratios.
        for trace in traces.iter().filter(|trace| {
            predicts_a_server
                || !(system.remarks(trace, false).is_empty() || needs_no_warning(trace))
                || (capacities.len() == 1 && trace.server().is_some())
        }) {
            let own = results.runs.iter().filter(|run| run.trace == trace.name()).cloned();
            let remarks = remarks(trace, &system, &own.collect::<Vec<_>>());
            remarks
                .into_iter()
                .for_each(|remark| context.warn(format!("{}: {remark}", trace.name())));
        }
        Ok(table(&results, context))
    })
}

pub fn table(results: &Results, context: &mut Context) -> Table {
    if results.runs.iter().any(|run| run.requests == 0) {
        context.warn("some runs counted nothing, as their warm-up never ended; try '10%'");
    }
    // Someone who asks for `all` did not choose these two, and may have made warnings errors.
    let ran = |name| results.runs.iter().any(|run| run.policy_name == name);
    if !hitmiss_policy::declarations().iter().all(|declared| ran(declared.name)) {
        hitmiss_replay::untrained(&results.runs).into_iter().for_each(|text| context.warn(text));
    }
    results.to_record_batch().into()
}

/// Returns one JSON object.
#[pyfunction]
pub fn tune(
    py: Python<'_>,
    job: &Job,
    source: Source,
    policy: Entry,
    capacity: Option<String>,
    flags: Flags,
) -> PyResult<String> {
    let Lineup { contenders, calls_python } = Lineup::new(vec![policy])?;
    job.run_hosting(py, calls_python, move |context| {
        let policy = contenders[0].policy().filter(|_| contenders.len() == 1);
        let policy = policy.ok_or_else(|| SpecError::new("tune takes one policy, and no bound"))?;
        let capacity = match (capacity, context.limit.clone()) {
            (None, Some(limit)) => limit,
            (given, _) => Capacity::parse(given.as_deref().unwrap_or("10%"))?,
        };
        let mut options = TuneOptions::default();
        flags.iter().try_for_each(|(name, value)| options.set(name, value))?;
        check_tuning(policy, &context.settings, &options)?;
        let trace = source.open(context)?;
        let (settings, progress) = (&context.settings, &context.progress);
        let tuning = hitmiss_replay::tune(&trace, policy, &capacity, settings, &options, progress)?;
        if tuning.best.policy.spec() != policy.spec() && tuning.holds_up() == Some(false) {
            context.warn("the gain on the training part does not carry over to the held-out part");
        }
        Ok(tuning.to_json())
    })
}
