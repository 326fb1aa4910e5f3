//! What was read, what was skipped, and what is taken for today's cache.

use hitmiss_ingest::Tally;
use hitmiss_spec::units::{format_bytes, format_count, format_duration_us};

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::table::share;
use crate::words::{counted, listed, percent, sentence};

/// Of a folder of logs, only the first few are described.
const MOST_INPUTS: usize = 5;

pub(super) fn write(html: &mut Html, found: &Findings) {
    let trace = found.subject.trace;
    match found.tally {
        Some(tally) => conversion(html, tally),
        None => html.text(&format!(
            "{} is a trace of {}, and all of them were read.",
            trace.name(),
            counted(trace.totals().rows as usize, "row")
        )),
    }
    html.text(&traffic(found));
    found.tally.iter().flat_map(|t| &t.warnings).for_each(|text| html.warning(&sentence(text)));
    let warmup = found.subject.requests().saturating_sub(found.sizes.now().requests);
    if warmup > 0 {
        html.text(&format!(
            "The first {} warm the cache up (--warmup), and the figures below count the other {}.",
            counted(warmup as usize, "request"),
            format_count(found.sizes.now().requests)
        ));
    }
    if let Some(guess) = found.subject.guess {
        html.text(&format!(
            "The log looks like that of {}, so it is replayed as that server, {guess}. Give the \
             real settings with --server-config, or use --system single for a plain cache.",
            found.subject.system_name()
        ));
    }
    found.subject.options.config_notes.iter().for_each(|text| html.warning(&sentence(text)));
}

/// For the top of the page: `23,099 requests over 3.0 days, 403 rows skipped`.
pub(super) fn extent(found: &Findings) -> String {
    let requests = counted(found.subject.requests() as usize, "request") + &span(found);
    match found.tally.map_or(0, |tally| tally.read - tally.kept - tally.fills()) {
        0 => requests,
        skipped => format!("{requests}, {} skipped", counted(skipped as usize, "row")),
    }
}

/// ` over 3.0 days`, or nothing.
fn span(found: &Findings) -> String {
    let totals = found.subject.trace.totals();
    let span_us = totals.last_time_us.saturating_sub(totals.first_time_us);
    let span = found.subject.has_times().then(|| format!(" over {}", format_duration_us(span_us)));
    span.unwrap_or_default()
}

fn conversion(html: &mut Html, tally: &Tally) {
    let groups = tally.inputs.chunk_by(|a, b| (a.format, &a.notes) == (b.format, &b.notes));
    let groups: Vec<_> = groups.collect();
    for alike in groups.iter().take(MOST_INPUTS) {
        let names: Vec<&str> = alike.iter().map(|input| input.name.as_str()).collect();
        let verb = if names.len() == 1 { "was" } else { "were" };
        html.text(&format!("{} {verb} read in the format {}.", listed(&names), alike[0].format));
        alike[0].notes.iter().for_each(|note| html.aside(&sentence(note)));
    }
    let others: usize = groups.iter().skip(MOST_INPUTS).map(|alike| alike.len()).sum();
    if others > 0 {
        html.text(&format!("Not listed: {}.", counted(others, "more file")));
    }
    let row = |what: &str, rows: u64| {
        let part = percent(share(rows, tally.read).unwrap_or(0.0));
        Row::of([what, &format_count(rows), &part].map(Cell::of))
    };
    let skipped = tally.skipped.iter().map(|(why, rows)| row(&format!("Skipped: {why}"), *rows));
    let kept =
        row(if tally.skipped.is_empty() { "Kept, with none skipped" } else { "Kept" }, tally.kept);
    let rows = [kept].into_iter().chain(skipped).chain([row("Read", tally.read).strong_if(true)]);
    html.table(&["", "Rows", "Share"], rows);
}

fn traffic(found: &Findings) -> String {
    let totals = found.subject.trace.totals();
    let kinds = [(totals.requests, "read"), (totals.writes, "write"), (totals.deletes, "delete")];
    let kinds = kinds.into_iter().filter(|kind| kind.0 > 0);
    let kinds: Vec<String> = kinds.map(|(count, noun)| counted(count as usize, noun)).collect();
    let mut text = format!(
        "The trace holds {} of {}",
        listed(&kinds.iter().map(String::as_str).collect::<Vec<_>>()),
        counted(totals.objects as usize, "object")
    );
    if totals.max_size > 1 {
        text += &format!(" ({} in all)", format_bytes(totals.distinct_bytes));
    }
    text + &span(found) + "."
}
