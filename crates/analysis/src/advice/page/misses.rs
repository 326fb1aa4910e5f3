//! Why requests miss, and on what.

use hitmiss_replay::{MissReason, Run};
use hitmiss_spec::units::{format_bytes, format_count};

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::advice::offenders::{Blame, Cause, Offenders};
use crate::table::share;
use crate::words::{capitalised, clipped, counted, percent, room};

const UNEXPLAINED: &str = "Misses are explained for one cache of plain objects: under the system \
                           single or a real server, and without renditions or a fetch-time.";

/// The rows of a table on any cause but the greatest.
const FEW: usize = 5;

pub(super) fn description(reason: MissReason) -> &'static str {
    match reason {
        MissReason::FirstRequest => "the log had not shown the object before",
        MissReason::Expired => "the copy had expired, or been idle too long",
        MissReason::Invalidated => "the object had been deleted or changed",
        MissReason::TooLarge => "the object was too large to store",
        MissReason::NotAdmitted => "the cache had turned the object away",
        MissReason::Evicted => "the object had been evicted to make room",
        MissReason::NoValue => "the key had no value to store",
        other => other.name(),
    }
}

/// None if nothing missed.
pub(super) fn share_of_misses(run: &Run, counts: impl Fn(MissReason) -> bool) -> Option<f64> {
    let reasons = MissReason::ALL.iter().filter(|&&reason| counts(reason));
    share(reasons.filter_map(|&reason| run.misses(reason)).sum(), run.requests - run.hits)
}

/// A sentence on the misses of objects whose last copy the cache could have kept. None if nothing missed.
pub(super) fn avoidable(run: &Run) -> Option<String> {
    Some(match share_of_misses(run, MissReason::is_avoidable)? {
        0.0 => "More room or better eviction would avoid none of the misses.".to_owned(),
        share => {
            format!("More room or better eviction could avoid {} of the misses.", percent(share))
        }
    })
}

/// A share in a cell, with its bar.
fn part(amount: String, of: u64, whole: u64) -> Cell {
    let share = share(of, whole).unwrap_or(0.0);
    Cell::of(amount).noting(percent(share)).with_bar(share)
}

fn headings<'a>(found: &Findings, first: &'a str) -> Vec<&'a str> {
    [first, "Misses"]
        .into_iter()
        .chain(found.subject.has_sizes().then_some("Bytes missed"))
        .collect()
}

fn row(found: &Findings, name: Cell, own: Blame, all: Blame) -> Row {
    let bytes =
        found.subject.has_sizes().then(|| part(format_bytes(own.bytes), own.bytes, all.bytes));
    Row::of([name, part(format_count(own.misses), own.misses, all.misses)].into_iter().chain(bytes))
}

pub(super) fn write_reasons(html: &mut Html, found: &Findings) {
    let Some((explanation, _)) = &found.misses else { return html.text(UNEXPLAINED) };
    let run = &explanation.results.runs[0];
    let Some(avoidable) = avoidable(run) else {
        return html.text("No counted request misses.");
    };
    let all = Blame {
        keys: 0,
        misses: run.requests - run.hits,
        bytes: run.bytes_requested - run.bytes_hit,
    };
    html.text(&format!(
        "With {}, {} of the {} miss. {}",
        room(found.sizes.today),
        format_count(all.misses),
        counted(run.requests as usize, "request"),
        avoidable
    ));
    let rows = MissReason::ALL.iter().filter_map(|&reason| {
        let own =
            Blame { keys: 0, misses: run.misses(reason)?, bytes: explanation.bytes_missed(reason) };
        let name = Cell::of(capitalised(reason.name())).noting(description(reason));
        let applies = own.misses > 0 || reason != MissReason::NoValue;
        applies.then(|| row(found, name, own, all).muted_if(own.misses == 0))
    });
    let bytes = found.subject.has_sizes().then(|| Cell::of(format_bytes(all.bytes)));
    let total =
        Row::of(["All misses", &format_count(all.misses)].map(Cell::of).into_iter().chain(bytes));
    html.table(&headings(found, "Reason"), rows.chain([total.strong_if(true)]));
}

pub(super) fn write_offenders(html: &mut Html, found: &Findings) {
    let Some((_, causes)) = &found.misses else { return html.text(UNEXPLAINED) };
    let Some(greatest) = causes.first() else { return html.text("Nothing does.") };
    if !greatest.has_names && !found.subject.options.anonymous {
        html.aside(
            "The trace has no keys, so objects go by number. Report on the log itself, or convert \
             it with --keep-keys.",
        );
    }
    for (place, offenders) in causes.iter().enumerate() {
        write_cause(html, found, offenders, if place == 0 { usize::MAX } else { FEW });
    }
}

fn write_cause(html: &mut Html, found: &Findings, offenders: &Offenders, most_rows: usize) {
    let Offenders { cause, total, prefixes, by_misses, by_bytes, .. } = offenders;
    let misses = match total.misses {
        1 => "1 miss".to_owned(),
        many => format!("{} misses", format_count(many)),
    };
    let objects = counted(total.keys as usize, "object");
    html.text(&match cause {
        Cause::Room => format!("More room or better eviction could avoid {misses} on {objects}."),
        Cause::Expiry => format!("Longer lifetimes could avoid up to {misses} on {objects}."),
        Cause::Query => format!(
            "Query strings cause up to {misses}. Each of these paths is stored once for every \
             query string, though its size is always the same."
        ),
        Cause::Any => {
            format!("No miss is avoidable, so these tables count all {misses}, on {objects}.")
        }
    });
    if !prefixes.is_empty() {
        let rows = prefixes.iter().take(most_rows).map(|(prefix, blame)| {
            let name = Cell::of(format!("{}…", clipped(prefix)))
                .noting(counted(blame.keys as usize, "object"));
            row(found, name, *blame, *total)
        });
        html.table(&headings(found, "Prefix"), rows);
    }
    let is_repeated = by_bytes.iter().all(|entry| by_misses.contains(entry));
    let lists = [("Most misses", by_misses), ("Most bytes", by_bytes)];
    for (title, worst) in lists.into_iter().take(if is_repeated { 1 } else { found.goals().len() })
    {
        let rows = worst.iter().take(most_rows).map(|(key, blame)| {
            let extra = (*cause == Cause::Query).then(|| counted(blame.keys as usize, "extra URL"));
            row(found, Cell::of(clipped(key)).noting(extra.unwrap_or_default()), *blame, *total)
        });
        html.table(&headings(found, title), rows);
    }
}
