//! Differences and ranks, laid out for reading.

use anyhow::Result;
use arrow_array::RecordBatch;
use hitmiss_replay::SystemSpec;
use hitmiss_spec::printable;
use serde_json::Value;

use super::Table;
use super::cells::{grouped, policy, ratio, shown, text};
use super::json::json_rows;
use super::results::number;

/// A note on more policies than this does not list them.
const MOST_NAMED: usize = 10;

/// The columns before `policy`, which say what a row's runs share.
fn setting(row: &Value) -> String {
    let columns = row.as_object().into_iter().flatten().take_while(|(name, _)| *name != "policy");
    let parts = columns.filter(|(_, value)| !value.is_null()).filter_map(|(name, value)| {
        let value = text(value);
        match name.as_str() {
            "trace" => Some(value),
            "system" => {
                Some(SystemSpec::parse(&value).map_or(value, |system| system.spec().short()))
                    .filter(|system| !matches!(system.as_str(), "single" | ""))
            }
            "capacity_spec" => Some(format!("capacity {value}")),
            label => Some(format!("{label}={value}")),
        }
    });
    printable(&parts.collect::<Vec<_>>().join(", ")).into_owned()
}

fn p_value(value: &Value) -> String {
    shown(value, |p| if p < 1e-4 { "<0.0001".to_owned() } else { format!("{p:.4}") })
}

pub fn differences_page(differences: &RecordBatch) -> Result<String> {
    let rows = json_rows(differences)?;
    let Some(first) = rows.first() else { return Ok("No other policy has this metric.\n".into()) };
    let metric = text(&first["metric"]).replace('_', " ");
    let is_ratio = metric.ends_with(" ratio");
    let level = |value: &Value| if is_ratio { ratio(value) } else { shown(value, number) };
    let gap = |value: &Value| {
        shown(value, |gap| match is_ratio {
            true => format!("{:+.2}", 100.0 * gap),
            false => format!("{}{}", if gap < 0.0 { '-' } else { '+' }, number(gap.abs())),
        })
    };
    let unit = if is_ratio { ", in percentage points" } else { "" };
    let baseline = printable(first["baseline"].as_str().unwrap_or_default());
    let mut page = format!("Each policy's {metric} minus that of {baseline}{unit}\n");
    for (setting, rows) in grouped(&rows, setting) {
        let tested = rows.iter().any(|row| !row["method"].is_null());
        let width = if tested { 9 } else { 4 };
        let mut table = Table::new(1);
        let titles = [
            "policy",
            "n",
            "mean",
            "difference",
            "95% interval",
            "p",
            "p Wilcoxon",
            "p Holm",
            "effect",
        ];
        table.row(&titles[..width]);
        for row in rows {
            let ends = [&row["ci_low"], &row["ci_high"]].map(gap).join(" to ");
            let cells = [
                policy(row),
                text(&row["n"]),
                level(&row["mean"]),
                gap(&row["mean_diff"]),
                if row["ci_low"].is_null() { "-".to_owned() } else { ends },
                p_value(&row["p_t"]),
                p_value(&row["p_wilcoxon"]),
                p_value(&row["p_holm"]),
                shown(&row["effect_size"], |size| format!("{size:.2}")),
            ];
            table.row(&cells[..width]);
        }
        page += &format!("\n{setting}\n{table}");
    }
    page += &notes(&rows);
    if rows.iter().all(|row| row["method"].is_null()) {
        page += "To test the differences, replay more traces or seeds, or a longer trace with its windows.\n";
    }
    Ok(page)
}

/// Each remark once, with the rows that it is about.
fn notes(rows: &[Value]) -> String {
    let mut remarks: Vec<(&str, Vec<usize>)> = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        for remark in row["note"].as_str().into_iter().flat_map(|note| note.split("; ")) {
            match remarks.iter_mut().find(|known| known.0 == remark) {
                Some(known) => known.1.push(place),
                None => remarks.push((remark, vec![place])),
            }
        }
    }
    let notes = remarks.chunk_by(|a, b| a.1 == b.1).map(|together| {
        let note = together.iter().map(|remark| remark.0).collect::<Vec<_>>().join("; ");
        let places = &together[0].1;
        let whose = grouped(places.iter().map(|&place| &rows[place]), policy);
        let whose: Vec<String> = whose.into_iter().map(|group| group.0).collect();
        let count = format!(" on {} of {} rows", places.len(), rows.len());
        let scope = match whose.len() {
            _ if places.len() == rows.len() => String::new(),
            ..=MOST_NAMED => format!("{count} ({})", printable(&whose.join(", "))),
            _ => count,
        };
        format!("\nNote{scope}: {note}.\n")
    });
    notes.collect()
}

pub fn ranks_page(ranks: &RecordBatch) -> Result<String> {
    let rows = json_rows(ranks)?;
    let sections = grouped(&rows, setting).into_iter().map(|(setting, rows)| {
        let two_places = |value: &Value| shown(value, |value| format!("{value:.2}"));
        let mut table = Table::new(1);
        table.row(["policy", "mean rank"]);
        rows.iter().for_each(|row| table.row([policy(row), two_places(&row["mean_rank"])]));
        let first = rows[0];
        let verdict = match &first["p_friedman"] {
            Value::Null => {
                "Too little data for Friedman's test: it takes 3 policies and 3 traces.".into()
            }
            p => format!(
                "Friedman's p: {}. Mean ranks more than {} apart differ.",
                p_value(p),
                two_places(&first["critical_difference"])
            ),
        };
        let [metric, over] =
            ["metric", "ranked_over"].map(|name| text(&first[name]).replace('_', " "));
        format!("{setting}: {metric} ranked over {over}, n = {}\n{table}{verdict}\n", first["n"])
    });
    let sections: Vec<String> = sections.collect();
    Ok(if sections.is_empty() {
        "No trace has a run of every online policy.\n".into()
    } else {
        sections.join("\n")
    })
}
