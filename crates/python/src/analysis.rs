//! Profiles, curves, comparisons and reports.

use std::path::PathBuf;

use arrow_array::{RecordBatch, RecordBatchReader};
use hitmiss_analysis::{
    CompareOptions, CurveOptions, Profile, ProfileOptions, ReportOptions, Runs, TraceReportOptions,
    report_trace,
};
use hitmiss_replay::{Capacity, Contender};
use hitmiss_spec::SpecError;
use hitmiss_spec::units::parse_duration_us;
use hitmiss_trace::{TableReader, write_table};
use pyo3::prelude::*;

use crate::failure::Outcome;
use crate::frame::{Stream, Table};
use crate::input::{Source, create};
use crate::job::{Flags, Job};
use crate::policy::{Entry, Lineup, PolicyClass, with_registered};

const OBJECTS: &str = "objects";

#[pyfunction]
pub fn profile(
    py: Python<'_>,
    job: &Job,
    source: Source,
    table: String,
    window: Option<String>,
) -> PyResult<Table> {
    job.run(py, move |context| {
        let tables = || Profile::TABLES.into_iter().chain([OBJECTS]);
        if !tables().any(|name| name == table) {
            return Err(SpecError::unknown("table", &table, tables()).into());
        }
        let mut options = ProfileOptions::default();
        options.window_us = window.as_deref().map(parse_duration_us).transpose()?;
        options.memory = context.settings.memory;
        options.keys = table == OBJECTS;
        let profile =
            hitmiss_analysis::profile(&source.open(context)?, &options, &context.progress)?;
        Ok(match table.as_str() {
            OBJECTS => Table(profile.objects().collect()),
            name => profile.table(name)?.into(),
        })
    })
}

/// Returns the sizes found if there is a goal, or else the points.
#[pyfunction]
pub fn curve(
    py: Python<'_>,
    job: &Job,
    source: Source,
    classes: Vec<PolicyClass>,
    flags: Flags,
    output: Option<PathBuf>,
) -> PyResult<Table> {
    let (calls_python, mut options) = (!classes.is_empty(), CurveOptions::default());
    let set = || Ok(flags.iter().try_for_each(|(name, value)| options.set(name, value))?);
    with_registered(classes, set)?;
    job.run_hosting(py, calls_python, move |context| {
        options.settings = context.settings.clone();
        options.check()?;
        context.warn_if_misnamed(output.as_deref());
        let output = create(output, std::slice::from_ref(&source))?;
        let curve = hitmiss_analysis::curve(&source.open(context)?, &options, &context.progress)?;
        if let Some(output) = output {
            write_table(output, curve.points.schema(), [curve.points.clone()], &[])?;
        }
        curve.remarks.into_iter().for_each(|remark| context.warn(remark));
        Ok(curve.sizes.unwrap_or(curve.points).into())
    })
}

/// Returns the differences and the ranks.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    job: &Job,
    results: Vec<Source>,
    metric: String,
    baseline: Option<String>,
    by_trace: bool,
) -> PyResult<(Table, Table)> {
    job.run(py, move |_| {
        let mut options = CompareOptions::default();
        (options.metric, options.baseline, options.by_trace) = (metric, baseline, by_trace);
        let comparison = hitmiss_analysis::compare(&runs(results)?, &options)?;
        Ok((comparison.differences.into(), comparison.ranks.into()))
    })
}

/// Returns the opening sentence, those that follow it, and the page.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    job: &Job,
    sources: Vec<Source>,
    output: Option<PathBuf>,
    metric_and_baseline: (String, Option<String>),
    policies: Option<Vec<Entry>>,
    capacities: Option<String>,
) -> PyResult<(String, Vec<String>, String)> {
    let (metric, baseline) = metric_and_baseline;
    let mut options = TraceReportOptions::default();
    let own = [("policies", policies.is_some()), ("capacities", capacities.is_some())];
    let own = own.into_iter().filter(|option| option.1).map(|option| option.0);
    let of_replays = own.chain(job.given()).find(|name| !["threads", "memory"].contains(name));
    let of_replays = of_replays.map(str::to_owned);
    options.heed(job.given(), job.config());
    let lineup = policies.map(Lineup::new).transpose()?;
    let calls_python = lineup.as_ref().is_some_and(|lineup| lineup.calls_python);
    options.policies = lineup.map(|lineup| lineup.contenders).unwrap_or_default();
    job.run_hosting(py, calls_python, move |context| {
        let output = create(output, &sources)?;
        let report = if sources.iter().any(holds_results) {
            if let Some(name) = of_replays {
                let advice =
                    "these results are already replayed; leave it out, or give the log or trace";
                return Err(SpecError::new(format!("{name}= is for a replay, and {advice}")).into());
            }
            let mut options = ReportOptions::default();
            (options.metric, options.baseline) = (metric, baseline);
            hitmiss_analysis::report(&runs(sources)?, &options)?
        } else {
            (options.settings, options.metric) = (context.settings.clone(), metric);
            let named = |text: &str| {
                options.policies.iter().find(|one| one.spec().short() == text).cloned()
            };
            let baseline =
                baseline.map(|text| named(&text).map_or_else(|| Contender::parse(&text), Ok));
            options.baseline = baseline.transpose()?;
            options.capacities =
                capacities.as_deref().map(Capacity::parse_list).transpose()?.unwrap_or_default();
            options.check()?;
            context.options = options.reading(context.options.clone())?;
            let (trace, tally) = Source::merged(sources)?.open_with_tally(context)?;
            report_trace(&trace, tally.as_ref(), &options, &context.progress)?
        };
        context.progress.advance(0)?;
        output.map(|output| output.commit_with(report.html.as_bytes())).transpose()?;
        Ok((report.answer, report.details, report.html))
    })
}

fn holds_results(source: &Source) -> bool {
    source.paths.iter().any(|path| Runs::are_in(path))
        || source.frame.as_ref().is_some_and(|Stream(batches)| Runs::fit(&batches.schema()))
}

fn runs(results: Vec<Source>) -> Outcome<Runs> {
    if results.iter().all(|source| source.frame.is_none()) {
        return Ok(Runs::read(&Vec::from_iter(results.iter().flat_map(|source| &source.paths)))?);
    }
    let mut tables: Vec<RecordBatch> = Vec::new();
    for source in results {
        for path in &source.paths {
            tables.extend(TableReader::open(path, |_| true)?.collect::<Result<Vec<_>, _>>()?);
        }
        if let Some(Stream(batches)) = source.frame {
            tables.extend(batches.collect::<Result<Vec<_>, _>>()?);
        }
    }
    Ok(Runs::from_tables(&tables)?)
}
