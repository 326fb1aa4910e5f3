//! Lines that name each of their values, read as a table with a column for each name.

use std::collections::BTreeMap;

use crate::error::{Fault, Refusal};
use crate::options::Options;
use crate::parts::json::Value;
use crate::parts::{Fit, Framing, Head, Plan};
use crate::table::{Column, Table, add_sparse_columns};
use crate::value::Mark;

const SAMPLE_LINES: usize = 1000;
const MAX_COLUMNS: usize = 2000;

pub(super) trait Syntax {
    /// Whether `line` is meant to be of this syntax, well-formed or not.
    fn claims(line: &[u8]) -> bool;

    /// Calls `visit` with each name and value of `line`. `name` is room to build names in.
    fn walk<'a>(
        line: &'a [u8],
        name: &mut Vec<u8>,
        visit: impl FnMut(&[u8], Value<'a>),
    ) -> Result<(), Fault>;
}

/// Requests are taken from among other messages, and a plain table must be most of the input.
pub(super) fn fit<S: Syntax>(head: &Head) -> Fit {
    let claimed: Vec<bool> = head.trial_lines().map(S::claims).collect();
    let count = claimed.iter().filter(|&&claimed| claimed).count();
    if count == 0 {
        return Fit::No;
    }
    let plan = plan::<S>(head, &Options::new()).ok();
    let has_requests =
        plan.is_some_and(|plan| plan.traits.web && !head.trial(&plan).rows.is_empty());
    match (has_requests, count * 2 >= claimed.len(), head.mixed) {
        (true, ..) | (_, true, false) => Fit::Sure,
        (_, most, _) if most || claimed[0] => Fit::Fallback,
        _ => Fit::No,
    }
}

pub(super) fn plan<S: Syntax>(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let mut columns = sample::<S>(head)?;
    add_sparse_columns(&mut columns);
    let mut table = Table::new(&columns, Some(Mark::Point), options)?;
    let mut traits = table.traits.clone();
    traits.server_log = traits.web;
    // A log has dozens of fields that are of no use here.
    traits.notes.retain(|note| !(traits.server_log && note.starts_with("unused")));
    let wanted: Vec<(Vec<u8>, usize)> =
        table.used().map(|at| (columns[at].name.clone().into_bytes(), at)).collect();
    let (mut cells, mut name) = (vec![Vec::new(); columns.len()], Vec::new());
    let mut plan = Plan::new(Framing::Lines, move |line, sink| {
        wanted.iter().for_each(|&(_, at)| cells[at].clear());
        S::walk(line, &mut name, |name, value| {
            let found = wanted.iter().find(|(known, at)| known == name && cells[*at].is_empty());
            found.inspect(|&&(_, at)| value.append_to(&mut cells[at]));
        })?;
        table.parse(|at| &cells[at], sink)
    });
    plan.traits = traits;
    Ok(plan)
}

/// A column for each name in the first lines.
fn sample<S: Syntax>(head: &Head) -> Result<Vec<Column>, Refusal> {
    let mut columns: Vec<Column> = Vec::new();
    let (mut positions, mut name, mut rows) = (BTreeMap::new(), Vec::new(), 0);
    let mut first_fault = None;
    for line in head.lines() {
        if let Err(fault) = S::walk(line, &mut name, |_, _| {}) {
            first_fault.get_or_insert(fault);
            continue;
        }
        S::walk(line, &mut name, |name, value| {
            if columns.len() < MAX_COLUMNS && !positions.contains_key(name) {
                positions.insert(name.to_vec(), columns.len());
                columns.push(Column {
                    name: String::from_utf8_lossy(name).into(),
                    ..Column::default()
                });
            }
            let Some(&at) = positions.get(name) else { return };
            let sample = &mut columns[at].sample;
            if sample.len() <= rows {
                sample.resize(rows + 1, Vec::new());
                value.append_to(&mut sample[rows]);
            }
        })?;
        rows += 1;
        if rows == SAMPLE_LINES {
            break;
        }
    }
    match first_fault {
        Some(fault) if rows == 0 => Err(format!("line 1: {fault}").into()),
        _ => Ok(columns),
    }
}
