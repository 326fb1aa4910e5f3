//! The curve, and a table of the sizes that matter.

use hitmiss_replay::{Room, Run, Unit};
use hitmiss_spec::units::format_bytes;

use super::html::{Cell, Html, Row};
use crate::advice::Findings;
use crate::advice::sizes::{Basis, held, passes_its_limit};
use crate::words::{capitalised, percent, room, sentence, signed_points};

pub(super) fn write(html: &mut Html, found: &Findings) {
    let (sizes, subject) = (&found.sizes, &found.subject);
    let today = room(sizes.today);
    html.text(&match sizes.basis {
        Basis::Named if subject.named_sizes.len() > 1 && subject.options.limit.is_none() => {
            format!("The first size of -c, {today}, is taken for today's.")
        }
        Basis::Named => format!("Today's size is {today}."),
        Basis::Fitted | Basis::AtLeast => {
            format!("Today's size is not known; the log points to {today}.")
        }
        Basis::Assumed => format!("Today's size is not known, so {today} stands for it."),
    });
    subject.unit_hint().iter().for_each(|hint| html.warning(&sentence(hint)));
    let untrained = hitmiss_replay::untrained(&[&sizes.curve[..], &found.rivals].concat());
    untrained.iter().for_each(|remark| html.warning(&sentence(remark)));
    html.chart(super::charts::BY_SIZE);
    let goals = found.goals();
    let titles: Vec<String> = goals.iter().map(|goal| capitalised(&goal.title())).collect();
    let headings = ["Size"].into_iter().chain(titles.iter().map(String::as_str));
    let rows = sizes.curve.iter().filter_map(|run| {
        let roles = roles(found, run.capacity);
        let is_listed = !roles.is_empty() || subject.named_sizes.contains(&run.capacity);
        let excess = passes_its_limit(run)
            .then(|| format!("holds up to {} despite this limit", format_bytes(held(run))));
        let directive = subject.settings.system.directive(run.capacity.amount);
        let size = Cell::of(room(run.capacity))
            .noting(roles.join(", "))
            .noting(excess.unwrap_or_default())
            .with_code(directive.as_deref());
        let is_today = run.capacity == sizes.today;
        let ratios = goals.iter().map(|goal| {
            let gain = signed_points(goal.of(run) - goal.of(sizes.now()));
            Cell::of(percent(goal.of(run))).noting(if is_today { "" } else { &gain })
        });
        is_listed.then(|| Row::of([size].into_iter().chain(ratios)).strong_if(is_today))
    });
    html.table(&headings.collect::<Vec<_>>(), rows);
    if falls(found) {
        html.text(&format!(
            "The curve falls in places: objects of up to {} begin to fit, and each flushes much of \
             the cache. A limit on the size of objects prevents that.",
            format_bytes(subject.trace.totals().max_size)
        ));
    }
    if sizes.now().evictions == Some(0) && sizes.basis == Basis::Named {
        html.text(&format!(
            "Nothing is evicted at {today}. If the real cache does fill up, this log is too short to size it."
        ));
    }
    html.aside(
        "Past the point of diminishing returns, more memory buys less than it does on average up to \
         the size that is enough. Both sizes hold for this log: a longer one has more objects, and \
         needs more.",
    );
}

fn roles(found: &Findings, size: Room) -> Vec<&'static str> {
    let (sizes, subject) = (&found.sizes, &found.subject);
    let knee = sizes.knee(subject.goal).map(|run| run.capacity);
    let enough = knee.map(|_| sizes.enough(subject.goal).capacity);
    let other_than_today = |size: Room| (size != sizes.today).then_some(size);
    let all = [
        (other_than_today(sizes.half(subject)), "half"),
        (Some(sizes.today), "today"),
        (other_than_today(sizes.double(subject)), "twice"),
        (knee, "diminishing returns"),
        (enough, "enough: more buys next to nothing"),
    ];
    all.into_iter().filter(|role| role.0 == Some(size)).map(|role| role.1).collect()
}

/// Whether the hit ratio falls by a point or more from a size that the largest object exceeds.
pub(super) fn falls(found: &Findings) -> bool {
    let largest = found.subject.trace.totals().max_size;
    let is_small = |run: &Run| run.capacity.unit == Unit::Bytes && run.capacity.amount < largest;
    let ratio = |run: &Run| run.hit_ratio().unwrap_or(0.0);
    found
        .sizes
        .curve
        .windows(2)
        .any(|pair| is_small(&pair[0]) && ratio(&pair[0]) - ratio(&pair[1]) >= 0.01)
}
