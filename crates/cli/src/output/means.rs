//! A study's runs, averaged over seeds.

use std::collections::HashMap;

use hitmiss_replay::{Contender, Run, Settings, SystemSpec};
use hitmiss_spec::units::format_count;

use super::Table;

const MOST_ROWS: usize = 60;

pub fn means_page(runs: &[Run]) -> String {
    let (mut groups, mut places) = (Vec::<Vec<&Run>>::new(), HashMap::new());
    for run in runs {
        let key = (context(run), &run.trace, &run.system, &run.policy, &run.capacity_spec);
        let place = *places.entry(key).or_insert(groups.len());
        groups.resize_with(places.len(), Vec::new);
        groups[place].push(run);
    }
    let skipped = usize::from(runs.iter().all(|run| context(run).is_empty()));
    let mut table = Table::new(4 - skipped);
    let names = ["", "trace", "system", "policy", "capacity", "seeds", "hits", "byte hits", "cost"];
    table.row(&names[skipped..]);
    groups.iter().take(MOST_ROWS).for_each(|group| table.row(&row(group)[skipped..]));
    let hidden = groups.len().saturating_sub(MOST_ROWS) as u64;
    let rest = (hidden > 0).then(|| format!("and {} more rows\n", format_count(hidden)));
    let advice = "These are means; `hitmiss compare` and `hitmiss report` add intervals.";
    format!("{table}{}\n{advice}\n", rest.unwrap_or_default())
}

/// The labels that the trace's, system's and policy's names do not already show.
fn context(run: &Run) -> String {
    let shown = run.labels.iter().filter_map(|(name, value)| match name.replace('_', "-") {
        name if name == "experiment" => Some(value.to_string()),
        name => Settings::NAMES.contains(&name.as_str()).then(|| format!("{name}={value}")),
    });
    shown.collect::<Vec<_>>().join(" ")
}

fn row(group: &[&Run]) -> [String; 9] {
    let mean = |metric| {
        let values: Option<Vec<f64>> = group.iter().map(|run| run.metric(metric)).collect();
        values.map(|values| values.iter().sum::<f64>() / values.len() as f64)
    };
    let percent = |metric| mean(metric).map_or("-".into(), |x| format!("{:.2}%", 100.0 * x));
    let run = group[0];
    [
        context(run),
        run.trace.clone(),
        SystemSpec::parse(&run.system).map_or(run.system.clone(), |system| system.spec().short()),
        Contender::parse(&run.policy).map_or(run.policy.clone(), |policy| policy.spec().short()),
        run.capacity_spec.clone(),
        group.len().to_string(),
        percent("hit_ratio"),
        percent("byte_hit_ratio"),
        mean("cost_per_access").map_or("-".into(), |cost| format!("{cost:.4}")),
    ]
}
