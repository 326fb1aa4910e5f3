//! Web logs whose layout is given: by the user's format string or regular expression, or by a vendor.

mod pattern;
mod syntax;

use std::ops::Range;

use hitmiss_spec::SpecError;

use crate::error::{Fault, Refusal, quoted};
use crate::options::Options;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, http};
use crate::table::{Column, Table};
use crate::value::Mark;

const SAMPLE_LINES: usize = 1000;

pub(crate) const LOG_FORMAT: Format = Format {
    name: "log-format",
    summary: "A web log in the layout of --log-format",
    fit: |_| Fit::No,
    reading: Reading::Columns(|head, options| {
        plan_for(options.log_format.as_deref().unwrap_or_default(), head, options)
    }),
};

pub(crate) const LOG_REGEX: Format = Format {
    name: "log-regex",
    summary: "A log whose fields are the named groups of --log-regex",
    fit: |_| Fit::No,
    reading: Reading::Columns(regex_plan),
};

pub(crate) fn check_log_format(format: &str) -> Result<(), SpecError> {
    syntax::compile(format).map(drop).map_err(SpecError::new)
}

/// The plan for a log in the layout of a format string.
pub(super) fn plan_for(format: &str, head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let pattern = syntax::compile(format).map_err(Refusal::usage)?;
    let names = pattern.names.clone();
    plan(names, true, move |line, fields| pattern.split(line, fields), head, options)
}

fn regex_plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let regex = options.log_regex.clone().ok_or("there is no --log-regex")?;
    let named =
        regex.capture_names().enumerate().filter_map(|(at, name)| Some((at, name?.to_owned())));
    let (groups, names): (Vec<usize>, Vec<String>) = named.unzip();
    let mut found = regex.capture_locations();
    let split = move |line: &[u8], fields: &mut Vec<Range<usize>>| {
        regex.captures_read(&mut found, line).ok_or("it does not match --log-regex")?;
        fields.clear();
        fields.extend(
            groups.iter().map(|&group| found.get(group).map_or(0..0, |(start, end)| start..end)),
        );
        Ok(())
    };
    let web = names.iter().any(|name| name == "status");
    plan(names, web, split, head, options)
}

fn plan<S>(
    names: Vec<String>,
    web: bool,
    mut split: S,
    head: &Head,
    options: &Options,
) -> Result<Plan, Refusal>
where
    S: FnMut(&[u8], &mut Vec<Range<usize>>) -> Result<(), Fault> + Clone + Send + Sync + 'static,
{
    let mut columns: Vec<Column> =
        names.into_iter().map(|name| Column { name, ..Column::default() }).collect();
    let (mut fields, mut first_fault) = (Vec::new(), None);
    for line in head.lines().take(SAMPLE_LINES) {
        match split(line, &mut fields) {
            Ok(()) => columns
                .iter_mut()
                .zip(&fields)
                .for_each(|(column, field)| column.sample.push(line[field.clone()].to_vec())),
            Err(fault) => first_fault = first_fault.or(Some(fault)),
        }
    }
    if let Some(fault) =
        first_fault.filter(|_| columns.iter().all(|column| column.sample.is_empty()))
    {
        return Err(
            format!("none of its first lines has the layout given; in the first, {fault}").into()
        );
    }
    // The other fields would be as far out of place.
    let statuses =
        columns.iter().find(|column| web && ["status", "sc_status"].contains(&&*column.name));
    let misplaced = statuses.filter(|column| !column.mostly(|text| http::status(text).is_ok()));
    if let Some(text) = misplaced.and_then(|column| column.values().next()) {
        return Err(format!(
            "its lines do not have the layout given: {} is no status",
            quoted(text)
        )
        .into());
    }
    let mut table = if web {
        Table::of_requests(&columns, options)?
    } else {
        Table::new(&columns, Some(Mark::Point), options)?
    };
    let mut traits = table.traits.clone();
    traits.server_log = true;
    traits.notes.retain(|note| !note.starts_with("unused"));
    let mut plan = Plan::new(Framing::Lines, move |line, sink| {
        split(line, &mut fields)?;
        table.parse(|at| &line[fields[at].clone()], sink)
    });
    plan.traits = traits;
    Ok(plan)
}
