//! The logged hit ratio beside the predicted one.

use hitmiss_replay::remarks;
use hitmiss_spec::units::format_count;

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::advice::logged::Logged;
use crate::advice::options::Goal;
use crate::advice::sizes::Basis;
use crate::words::{percent, points, room, sentence};

/// Fewer points than this do not show in a percentage.
const VISIBLE: f64 = 0.0005;

pub(super) fn write(html: &mut Html, found: &Findings) {
    let (subject, now) = (&found.subject, found.sizes.now());
    match &found.logged {
        Some(logged) => compare(html, found, logged),
        None => {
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

/// Where the logged hit ratio stands: `0.3 points above the prediction`.
pub(super) fn gap(found: &Findings, logged: &Logged) -> String {
    match logged.ratio() - Goal::Requests.of(found.sizes.now()) {
        gap if gap.abs() < VISIBLE => "as predicted".to_owned(),
        gap => {
            let side = if gap > 0.0 { "above" } else { "below" };
            format!("{} {side} the prediction", points(gap.abs()))
        }
    }
}

fn compare(html: &mut Html, found: &Findings, logged: &Logged) {
    let (now, today) = (found.sizes.now(), room(found.sizes.today));
    html.text(&match found.sizes.basis {
        _ if !logged.is_whole() => format!(
            "Only {} of the {} counted requests have a cache status, so these two figures cover \
             different requests.",
            format_count(logged.requests),
            format_count(logged.counted)
        ),
        Basis::Named => format!("Over the same requests, the logged hit ratio is {}.", gap(found, logged)),
        Basis::Fitted => format!(
            "The size was chosen to fit the log, so their agreement proves nothing. If copies \
             expire or are purged, the real cache is larger than {today}, and more memory will buy \
             less than this page says. Give its size and settings with --server-config, or -c and \
             --system."
        ),
        Basis::AtLeast => format!(
            "The real cache hit as often as a replay of any size does, so it seems to hold {today} or more."
        ),
        Basis::Assumed => "The real cache hit less often than a replay of any size that was tried. \
             Something other than room keeps it from storing or serving objects, such as \
             Cache-Control headers, cookies or short TTLs."
            .to_owned(),
    });
    let row = |whose: &str, requests: u64, hits: u64, ratio: f64| {
        Row::of(
            [whose, &format_count(requests), &format_count(hits), &percent(ratio)].map(Cell::of),
        )
    };
    let predicted = format!("Predicted for {} with {today}", found.cache_name());
    html.table(
        &["", "Requests", "Hits", "Hit ratio"],
        [
            row("Logged by the real cache", logged.requests, logged.hits, logged.ratio()),
            row(&predicted, now.requests, now.hits, Goal::Requests.of(now)),
        ],
    );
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
