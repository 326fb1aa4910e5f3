//! One JSON object a line, read as a table whose columns are dotted paths.

use std::collections::BTreeMap;

use crate::Options;
use crate::error::Refusal;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, json};
use crate::role::Role;
use crate::table::{Column, Table};
use crate::value::Mark;

pub(crate) const FORMAT: Format = Format {
    name: "jsonl",
    summary: "One JSON object a line; knows Caddy, Cloudflare and nginx's variable names",
    fit,
    reading: Reading::Columns(plan),
};

const SAMPLE_LINES: usize = 1000;
const MAX_COLUMNS: usize = 2000;

fn fit(head: &Head) -> Fit {
    let opens = |line: &[u8]| {
        let line = line.trim_ascii();
        let inner = line.strip_prefix(b"[").unwrap_or(line).trim_ascii_start().strip_prefix(b"{");
        line == b"["
            || inner.is_some_and(|inner| matches!(inner.trim_ascii_start(), [] | [b'"', ..]))
    };
    let lines: Vec<&[u8]> = head.lines().take(20).collect();
    Fit::sure_if(
        lines.first().is_some_and(|line| opens(line))
            || lines.iter().filter(|line| opens(line)).count() * 2 >= lines.len(),
    )
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let columns = sample(head)?;
    let mut table = Table::new(&columns, Some(Mark::Point), options)?;
    let mut traits = table.traits.clone();
    traits.server_log = table.layout.of(Role::Status).is_some();
    // A log has dozens of fields that are of no use here.
    traits.notes.retain(|note| !(traits.server_log && note.starts_with("unused")));
    let wanted: Vec<(Vec<u8>, usize)> =
        table.layout.used().map(|at| (columns[at].name.clone().into_bytes(), at)).collect();
    let (mut cells, mut path) = (vec![Vec::new(); columns.len()], Vec::new());
    let mut plan = Plan::new(Framing::Lines, move |line, sink| {
        wanted.iter().for_each(|&(_, at)| cells[at].clear());
        json::walk(line, &mut path, |path, value| {
            let found = wanted.iter().find(|(name, at)| name == path && cells[*at].is_empty());
            found.inspect(|&&(_, at)| value.append_to(&mut cells[at]));
        })?;
        table.parse(|at| &cells[at], sink)
    });
    plan.traits = traits;
    Ok(plan)
}

/// A column for each path in the first lines.
fn sample(head: &Head) -> Result<Vec<Column>, Refusal> {
    let mut columns: Vec<Column> = Vec::new();
    let (mut positions, mut path, mut rows) = (BTreeMap::new(), Vec::new(), 0);
    let mut first_fault = None;
    for line in head.lines().take(SAMPLE_LINES) {
        if let Err(fault) = json::walk(line, &mut path, |_, _| {}) {
            first_fault.get_or_insert(fault);
            continue;
        }
        json::walk(line, &mut path, |path, value| {
            if columns.len() < MAX_COLUMNS && !positions.contains_key(path) {
                positions.insert(path.to_vec(), columns.len());
                columns.push(Column {
                    name: String::from_utf8_lossy(path).into(),
                    ..Column::default()
                });
            }
            let Some(&at) = positions.get(path) else { return };
            let sample = &mut columns[at].sample;
            if sample.len() <= rows {
                sample.resize(rows + 1, Vec::new());
                value.append_to(&mut sample[rows]);
            }
        })?;
        rows += 1;
    }
    let document = head.bytes.trim_ascii_start().starts_with(b"[")
        && head.lines().next().is_some_and(|line| line.trim_ascii() == b"[");
    match first_fault {
        Some(fault) if rows == 0 || document => Err(Refusal::Content(format!(
            "line 1: {fault}; jsonl has one whole object a line, which `jq -c '.[]'` makes from an array"
        ))),
        _ => Ok(columns),
    }
}
