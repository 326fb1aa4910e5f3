//! A study's runs, averaged over seeds.

use anyhow::Result;
use hitmiss_analysis::Runs;
use hitmiss_replay::{Contender, Results, Run, Settings, SystemSpec};
use hitmiss_spec::units::format_count;
use serde_json::Value;

use super::Table;
use super::cells::{shown, text};
use super::json::json_rows;

const MOST_ROWS: usize = 60;

/// The study's results are written by now, so a fault here is told rather than fatal.
pub fn means_page(runs: &[Run]) -> String {
    page(runs).unwrap_or_else(|error| format!("No table of means: {error}\n"))
}

fn page(runs: &[Run]) -> Result<String> {
    let mut results = Results::default();
    results.runs = runs.to_vec();
    let means = Runs::from_tables([&results.to_record_batch()])?.means_over_seeds()?;
    let rows = json_rows(&means.slice(0, means.num_rows().min(MOST_ROWS)))?;
    let skipped = usize::from(rows.iter().all(|row| context(row).is_empty()));
    let mut table = Table::new(4 - skipped);
    let names = ["", "trace", "system", "policy", "capacity", "seeds", "hits", "byte hits", "cost"];
    table.row(&names[skipped..]);
    rows.iter().for_each(|row| table.row(&cells(row)[skipped..]));
    let hidden = (means.num_rows() - rows.len()) as u64;
    let rest = (hidden > 0).then(|| format!("and {} more rows\n", format_count(hidden)));
    let advice = "These are means; `hitmiss compare` and `hitmiss report` add intervals.";
    Ok(format!("{table}{}\n{advice}\n", rest.unwrap_or_default()))
}

/// The labels that the trace's, system's and policy's names do not already show.
fn context(row: &Value) -> String {
    let columns = row.as_object().into_iter().flatten();
    let labels = columns.filter(|(name, value)| !value.is_null() && !Results::is_own_column(name));
    let shown = labels.filter_map(|(name, value)| {
        let value =
            if value.is_f64() { shown(value, |number| number.to_string()) } else { text(value) };
        match name.replace('_', "-") {
            name if name == "experiment" => Some(value),
            name => Settings::NAMES.contains(&name.as_str()).then(|| format!("{name}={value}")),
        }
    });
    shown.collect::<Vec<_>>().join(" ")
}

fn cells(row: &Value) -> [String; 9] {
    let percent = |metric: &str| shown(&row[metric], |ratio| format!("{:.2}%", 100.0 * ratio));
    let (system, policy) = (text(&row["system"]), text(&row["policy"]));
    [
        context(row),
        text(&row["trace"]),
        SystemSpec::parse(&system).map_or(system, |system| system.spec().short()),
        Contender::parse(&policy).map_or(policy, |policy| policy.spec().short()),
        text(&row["capacity_spec"]),
        text(&row["seeds"]),
        percent("hit_ratio"),
        percent("byte_hit_ratio"),
        shown(&row["cost_per_access"], |cost| format!("{cost:.4}")),
    ]
}
