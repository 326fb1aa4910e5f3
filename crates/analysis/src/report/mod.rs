//! One HTML page that answers "which policy?" and shows the evidence.
//!
//! Every mean, interval and sentence is worked out here; the page's scripts only draw them.

mod answer;
mod cell;
pub(crate) mod page;
mod standing;
mod view;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use self::answer::Answer;
use self::standing::Standing;
use crate::error::Result;
use crate::runs::{Cell, Metric, Run, Runs};
use crate::samples::Samples;
use crate::stats::rounding_noise;
use crate::words::{counted, percent, sentence};

/// With more traces than this, they are only shown together.
const MAX_SINGLE_TRACES: usize = 20;
const LOGGED: &str = "logged_hit_ratio";
const TRAINED: &str = "trained_ratio";
/// Shown only if asked for, since other metrics or a sentence say the same.
const REDUNDANT_METRICS: [&str; 8] = [
    LOGGED,
    TRAINED,
    "miss_ratio",
    "byte_miss_ratio",
    "hits",
    "bytes_hit",
    "requests",
    "bytes_requested",
];

/// What a [`report`] opens with.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The metric of the answer, `hit_ratio` by default. The reader can switch to the others.
    pub metric: String,
    /// The policy to measure the best one against; by default `lru`, or else the first online one.
    pub baseline: Option<String>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self { metric: "hit_ratio".to_owned(), baseline: None }
    }
}

/// The outcome of [`report`] or [`report_trace`](crate::report_trace).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The opening sentence, as plain text.
    pub answer: String,
    /// The sentences that follow it.
    pub details: Vec<String>,
    /// The whole page, which needs no other file and no network.
    pub html: String,
}

/// Makes the page for `runs`.
pub fn report(runs: &Runs, options: &ReportOptions) -> Result<Report> {
    let chosen = runs.metric(&options.metric)?;
    let baseline = runs.baseline(options.baseline.as_deref())?;
    let shown = |m: &&Metric| m.index == chosen.index || !is_redundant(runs, m);
    let metrics: Vec<&Metric> = runs.measured().filter(shown).collect();

    let mut cells = runs.cells(false)?;
    let traces = runs.iter().map(Run::trace).collect::<BTreeSet<_>>().len();
    let apart = traces <= MAX_SINGLE_TRACES && cells.iter().any(|cell| cell.traces().len() > 1);
    let single = if apart { runs.cells(true)? } else { Vec::new() };
    let views = view::views(runs, &cells, &single)?;
    let pooled = cells.len();
    cells.extend(single);

    let mut answers: Vec<BTreeMap<&str, Answer>> = views.iter().map(|_| BTreeMap::new()).collect();
    let untrained = untrained(runs);
    for metric in &metrics {
        let tally = tally(runs, &cells[..pooled], metric)?;
        for (view, answers) in views.iter().zip(&mut answers) {
            let standing = Standing::new(runs, &cells, view, metric)?;
            let mut answer = Answer::new(standing, view, metric, baseline);
            if metric.name == "hit_ratio" {
                answer.details.extend(logged(runs, &cells[view.points[0].cell])?);
            }
            let is_a_part = view.points.len() < pooled && view.points[0].cell < pooled;
            answer.details.extend(tally.clone().filter(|_| is_a_part));
            answer.details.extend(untrained.iter().cloned());
            answers.insert(&metric.name, answer);
        }
    }
    // The first view with an answer, since a system's own metric is missing from other systems' views.
    let first = answers.iter().position(|all| all[&*chosen.name].has_a_winner()).unwrap_or(0);
    let entries = cell::entries(runs, &cells, &metrics)?;

    let policies = runs.policies.iter().map(
        |policy| json!({"name": policy.short, "spec": policy.spec, "offline": policy.is_offline()}),
    );
    let described = metrics.iter().map(|metric| {
        json!({
            "name": metric.name, "title": metric.title(), "ratio": metric.is_ratio(),
            "sign": metric.sign(), "ofSystem": metric.of_system,
        })
    });
    let data = json!({
        "policies": policies.collect::<Vec<_>>(), "metrics": described.collect::<Vec<_>>(),
        "metric": chosen.name, "view": first, "baseline": baseline,
        "views": views, "answers": answers, "cells": entries,
    });
    let answer = &answers[first][&*chosen.name];
    let source = format!("{} of {}", counted(runs.len(), "run"), counted(traces, "trace"));
    let html = page::html(answer, &views[first].title, &source, &data);
    Ok(Report { answer: answer.headline.clone(), details: answer.details.clone(), html })
}

fn is_redundant(runs: &Runs, metric: &Metric) -> bool {
    let is_the_miss_ratio = |misses: &Metric| {
        let mut both = runs.iter().filter_map(|run| Some((run.value(metric)?, run.value(misses))));
        both.all(|(cost, misses)| misses.is_some_and(|ratio| (cost - ratio).abs() < 1e-9))
    };
    REDUNDANT_METRICS.contains(&&*metric.name)
        || (metric.name == "cost_per_access"
            && runs.metric("miss_ratio").is_ok_and(is_the_miss_ratio))
}

fn logged(runs: &Runs, cell: &Cell) -> Result<Option<String>> {
    let Ok(metric) = runs.metric(LOGGED) else { return Ok(None) };
    let ratio = Samples::of(runs, [cell], metric)?.means()?.into_values().next();
    Ok(ratio.map(|ratio| format!("The real cache logged a hit ratio of {}.", percent(ratio))))
}

fn untrained(runs: &Runs) -> Vec<String> {
    let Ok(metric) = runs.metric(TRAINED) else { return Vec::new() };
    let remarks = runs.policies.iter().enumerate().filter_map(|(index, policy)| {
        let own = runs.iter().filter(|run| run.policy() == index);
        let own = own.filter_map(|run| Some((run.value(metric)?, run.requests()? as u64)));
        hitmiss_replay::untrained_policy(&policy.spec, own)
    });
    remarks.map(|remark| sentence(&remark)).collect()
}

/// How often each online policy leads, over every setting.
fn tally(runs: &Runs, cells: &[Cell], metric: &Metric) -> Result<Option<String>> {
    let means = Samples::of(runs, cells, metric)?.means()?;
    let mut leads: BTreeMap<Option<usize>, usize> = BTreeMap::new();
    for cell in 0..cells.len() {
        let scores =
            means.range((cell, 0)..(cell + 1, 0)).map(|(key, mean)| (key.1, metric.sign() * mean));
        let mut scores: Vec<_> =
            scores.filter(|score| !runs.policies[score.0].is_offline()).collect();
        scores.sort_by(|a, b| b.1.total_cmp(&a.1));
        if let [first, second, ..] = scores[..] {
            let alone = first.1 - second.1 > rounding_noise([first.1]);
            *leads.entry(alone.then_some(first.0)).or_default() += 1;
        }
    }
    let settings: usize = leads.values().sum();
    let mut leads: Vec<(Option<usize>, usize)> = leads.into_iter().collect();
    leads.sort_by_key(|&(policy, count)| (policy.is_none(), std::cmp::Reverse(count)));
    let parts = leads.iter().map(|&(policy, count)| match policy {
        Some(policy) => format!("{} leads in {count}", runs.policies[policy].short),
        None => format!("there is a tie in {count}"),
    });
    let parts = parts.collect::<Vec<_>>().join(", ");
    Ok((settings > 1).then(|| format!("Of all {settings} settings in these results, {parts}.")))
}
