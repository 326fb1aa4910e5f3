//! Results that are more often a misreading than the truth.

use hitmiss_spec::units::format_count;
use hitmiss_trace::Totals;

use crate::options::{Options, Query};
use crate::sink::{EXCLUDED, NOT_INCLUDED};
use crate::tally::{Seen, Tally};

/// Fewer reads than this may well be all different.
const ENOUGH_READS: u64 = 10;

/// What a conversion noticed beside its totals.
#[derive(Default)]
pub(super) struct Evidence {
    pub seen: Seen,
    /// The flags about reading that some input made use of.
    pub heeded: Vec<&'static str>,
    pub unset_reads: u64,
}

fn share(part: u64, whole: u64) -> String {
    format!("{:.0}%", 100.0 * part as f64 / whole.max(1) as f64)
}

pub(super) fn doubts(tally: &Tally, evidence: &Evidence, options: &Options) -> Vec<String> {
    let Totals { requests, logged_requests, bytes_requested, .. } = tally.totals;
    let (totals, mut doubts) = (&tally.totals, Vec::new());
    let mut doubt = |holds: bool, text: String| doubts.extend(holds.then_some(text));
    let check = "see what was read with `hitmiss convert --preview`";
    doubt(
        requests > 0 && totals.max_size == 0,
        format!("every size is 0, so the size may be read from the wrong field; {check}"),
    );
    doubt(
        requests >= ENOUGH_READS && totals.objects == tally.kept,
        format!(
            "every key is distinct, so nothing can hit. The key may hold a time, a request id or \
             a changing query string (--query drop); {check}"
        ),
    );
    doubt(
        logged_requests > 0 && logged_requests * 20 < requests * 19,
        format!(
            "only {} of {} reads have a cache status, and the logged hit ratio covers those alone",
            format_count(logged_requests),
            format_count(requests)
        ),
    );
    let unplaced = evidence.seen.unplaced_bytes;
    doubt(
        unplaced > bytes_requested.min(evidence.seen.sent_bytes) / 5 && unplaced > 0,
        format!(
            "206 responses with no logged range carry {} of the bytes sent. Their objects may be \
             larger than they seem, and different parts count as hits; log the Range header",
            share(unplaced, evidence.seen.sent_bytes)
        ),
    );
    doubt(
        evidence.unset_reads * 20 > requests,
        format!(
            "{} of the reads are of keys that the log never gives a value, and count as misses. \
             If the server held them before the log began, use --unset-keys present",
            share(evidence.unset_reads, requests)
        ),
    );
    doubts.extend(idle_flags(tally, evidence, options));
    doubts
}

fn idle_flags(tally: &Tally, evidence: &Evidence, options: &Options) -> Vec<String> {
    let skipped = |reason| tally.skipped.iter().any(|skip| skip.0 == reason);
    let unheeded = [
        ("time-unit", options.time_unit.is_some(), "no time here is a number of an open unit"),
        ("duration-unit", options.duration_unit.is_some(), "no duration here has an open unit"),
        ("date-order", options.date_order.is_some(), "no date here leaves the order open"),
        ("decimal", options.decimal.is_some(), "it is for tables"),
        ("delimiter", options.delimiter.is_some(), "it is for csv"),
        ("header", options.header.is_some(), "it is for csv"),
        ("ops", !options.ops.is_empty(), "there is no op column; name one with --map op=COLUMN"),
        ("block-size", options.block_size.is_some(), "there are no ranges"),
        ("cache-aside", options.cache_aside.is_some(), "it is for key-value traces"),
        ("unset-keys", options.unset_keys_present.is_some(), "it needs --cache-aside on"),
    ];
    let unheeded =
        unheeded.map(|(flag, given, why)| (flag, given && !evidence.heeded.contains(&flag), why));
    let unmatched = [
        (
            "query",
            options.query != Query::Keep && !evidence.seen.query,
            "no key has a query string",
        ),
        ("include", options.include.is_some() && !skipped(NOT_INCLUDED), "every key matches"),
        ("exclude", options.exclude.is_some() && !skipped(EXCLUDED), "no key matches"),
    ];
    let idle = unheeded.into_iter().chain(unmatched).filter(|flag| flag.1);
    idle.map(|(flag, _, why)| format!("--{flag} has no effect: {why}")).collect()
}
