//! The changes that were tried, best first.

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::advice::changes::{Change, Kind, ttl_parameter};
use crate::words::{capitalised, percent, points, signed_points};

pub(super) fn write(html: &mut Html, found: &Findings) {
    let goal = found.subject.goal;
    html.text(&match found.advisable().next() {
        Some(best) => {
            format!("{}: the {} rises by {}.", best.proposal.title, goal.title(), points(best.gain))
        }
        None => {
            format!("No change that is open to this cache clearly raises its {}.", goal.title())
        }
    });
    let titles: Vec<String> = found.goals().iter().map(|goal| capitalised(&goal.title())).collect();
    for (first, is_open) in [("Change", true), ("For comparison only", false)] {
        let changes = found.changes.iter().filter(|change| change.proposal.is_open == is_open);
        let rows: Vec<Row> = changes.map(|change| row(found, change)).collect();
        if !rows.is_empty() {
            html.table(&[first, "Gain in points", &titles[0]], rows);
        }
    }
    untried(found).iter().for_each(|text| html.aside(text));
    html.aside(
        "Each change is replayed alone, so gains do not add up. Below a gain is its 95% interval, \
         for traffic like this log's. These flags make hitmiss replay give today's figure, and \
         those below a change replace them:",
    );
    html.command(&found.flags());
}

fn untried(found: &Findings) -> Vec<String> {
    let system = found.subject.system_name();
    let ttl = ttl_parameter(system).map(|parameter| {
        format!(
            "A longer TTL was not tried, as neither the log nor the settings give one that ends a \
             copy. To give yours, use --system {system}:{parameter}=1h, say."
        )
    });
    let query = "Dropping query strings was not tried, as no known keys differ only in them.";
    let all = [
        (Kind::Ttl, ttl),
        (Kind::Query, found.subject.may_have_urls().then(|| query.to_owned())),
        (Kind::Policy, Some("No other policy was tried; name some with -p.".to_owned())),
    ];
    let is_untried = |kind| found.changes.iter().all(|change| change.proposal.kind != kind);
    all.into_iter().filter(|entry| is_untried(entry.0)).filter_map(|entry| entry.1).collect()
}

fn row(found: &Findings, change: &Change) -> Row {
    let Change { proposal, run, gain, interval, is_clear, never_loses } = change;
    let name = Cell::of(&proposal.title)
        .noting(proposal.caveat.as_deref().unwrap_or_default())
        .with_code(proposal.directive.as_deref())
        .noting(proposal.flags.as_deref().unwrap_or_default());
    let interval = interval.filter(|_| *gain != 0.0);
    let ends =
        interval.map(|(low, high)| format!("{} to {}", signed_points(low), signed_points(high)));
    let doubt = match interval {
        _ if *is_clear || *gain == 0.0 => "",
        _ if *never_loses => "behind in no window",
        Some(_) => "may be chance",
        None => "too few requests to test",
    };
    let other =
        found.goals().get(1).map(|goal| format!("{} {}", goal.noun(), percent(goal.of(run))));
    let is_best = found.advisable().next().is_some_and(|best| std::ptr::eq(best, change));
    Row::of([
        name,
        Cell::of(signed_points(*gain)).noting(ends.unwrap_or_default()).noting(doubt),
        Cell::of(found.score(run)).noting(other.unwrap_or_default()),
    ])
    .strong_if(is_best)
}
