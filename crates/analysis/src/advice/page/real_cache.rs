//! The logged hit ratio beside the predicted one.

use hitmiss_replay::{Run, remarks};
use hitmiss_spec::units::format_count;

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::advice::logged::Logged;
use crate::advice::options::Goal;
use crate::advice::refills::Refills;
use crate::advice::sizes::Basis;
use crate::table::share;
use crate::words::{counted, percent, points, room, sentence};

/// Fewer points than this do not show in a percentage.
const VISIBLE: f64 = 0.0005;

pub(super) fn write(html: &mut Html, found: &Findings) {
    let (subject, now) = (&found.subject, found.sizes.now());
    match (&found.logged, &found.refills) {
        (Some(logged), _) => compare(html, found, logged),
        (None, Some(refills)) => infer(html, found, refills),
        (None, None) => {
            let remedy = match subject.system_name() {
                "redis" => "set it beside keyspace_hits and keyspace_misses in INFO stats",
                "memcached" => "set it beside get_hits and get_misses in stats",
                "nginx" => "log $upstream_cache_status",
                "varnish" => "log %{Varnish:handling}x",
                _ => "log the cache status, such as nginx's $upstream_cache_status",
            };
            html.text(&format!(
                "The log does not say which requests hit. To check the prediction, {remedy}."
            ));
        }
    }
    let is_checked =
        found.sizes.basis == Basis::Named && found.logged.as_ref().is_none_or(Logged::is_whole);
    let system = &subject.settings.system;
    let remarks = match is_checked {
        true => remarks(subject.trace, system, std::slice::from_ref(now)),
        false => system.remarks(subject.trace, subject.is_native()),
    };
    remarks.iter().for_each(|remark| html.warning(&sentence(remark)));
}

/// The real hit ratio minus the predicted one, as in `0.3 points above the prediction`.
pub(super) fn standing(gap: f64) -> String {
    match gap {
        gap if gap.abs() < VISIBLE => "as predicted".to_owned(),
        gap => {
            let side = if gap > 0.0 { "above" } else { "below" };
            format!("{} {side} the prediction", points(gap.abs()))
        }
    }
}

fn verdict(found: &Findings, gap: f64) -> String {
    let today = room(found.sizes.today);
    match found.sizes.basis {
        Basis::Named => format!("Over the same requests, the real hit ratio is {}.", standing(gap)),
        Basis::Fitted => format!(
            "The size was chosen to fit the log, so their agreement proves nothing. If copies \
             expire or are purged, the real cache is larger than {today}, and more memory will buy \
             less than this page says. Give its size and settings with --server-config, or -c and \
             --system."
        ),
        Basis::AtLeast => format!(
            "The real cache hit as often as a replay of any size does, so it seems to hold {today} or more."
        ),
        Basis::Assumed => {
            "The real cache hit less often than a replay of any size that was tried. \
             Something other than room keeps it from storing or serving objects, such as \
             Cache-Control headers, cookies or short TTLs."
                .to_owned()
        }
    }
}

/// The real cache's requests and hits above those of `predicted`.
fn table(html: &mut Html, found: &Findings, real: (&str, u64, u64), predicted: &Run) {
    let row = |(whose, requests, hits): (&str, u64, u64)| {
        let ratio = percent(share(hits, requests).unwrap_or(0.0));
        Row::of([whose, &format_count(requests), &format_count(hits), &ratio].map(Cell::of))
    };
    let title = format!("Predicted for {} with {}", found.cache_name(), room(found.sizes.today));
    let rows = [real, (&title, predicted.requests, predicted.hits)].map(row);
    html.table(&["", "Requests", "Hits", "Hit ratio"], rows);
}

fn infer(html: &mut Html, found: &Findings, refills: &Refills) {
    html.text(&format!(
        "The log does not say which requests hit, but it shows {} of a key just read, as a client \
         sends after a miss. {}",
        counted(refills.writes as usize, "write"),
        verdict(found, refills.gap())
    ));
    let real = ("Inferred for the real cache", refills.predicted.requests, refills.hits);
    table(html, found, real, &refills.predicted);
    html.aside(
        "Both rows include the warm-up. A read counts as a miss if such a write follows it, or if \
         its key has no value. That is wrong where clients update what they read, or do not refill \
         what they miss, so check it against the server's own counters.",
    );
}

fn compare(html: &mut Html, found: &Findings, logged: &Logged) {
    let now = found.sizes.now();
    html.text(&match logged.is_whole() {
        true => verdict(found, logged.ratio() - Goal::Requests.of(now)),
        false => format!(
            "Only {} of the {} counted requests have a cache status, so these two figures cover \
             different requests.",
            format_count(logged.requests),
            format_count(logged.counted)
        ),
    });
    table(html, found, ("Logged by the real cache", logged.requests, logged.hits), now);
    let head_start = logged.ratio() - logged.ratio_if_cold();
    if head_start >= VISIBLE {
        html.aside(&format!(
            "Hits on objects that the log had not shown before make up {} of the logged ratio. The \
             real cache held them already, while a replay starts empty.",
            points(head_start)
        ));
    }
    html.chart(super::charts::OVER_TIME);
}
