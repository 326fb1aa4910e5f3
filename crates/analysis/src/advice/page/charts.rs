//! What the charts show. The page's script only draws it.

use hitmiss_replay::Run;
use serde_json::{Value, json};

use crate::advice::Findings;
use crate::advice::options::Goal;
use crate::advice::sizes::Basis;
use crate::table::share;
use crate::words::{capitalised, percent, room, significant};

const OVERVIEW: &str = "overview";
pub(super) const OVER_TIME: &str = "hit-ratio-over-time";
pub(super) const BY_SIZE: &str = "hit-ratio-by-size";

pub(super) fn all(found: &Findings) -> Value {
    [Some(overview(found)), over_time(found), Some(by_size(found))].into_iter().flatten().collect()
}

fn point(run: &Run, goal: Goal) -> Value {
    let text = format!("{}: {}", room(run.capacity), percent(goal.of(run)));
    json!({"x": run.capacity.amount, "y": 100.0 * goal.of(run), "text": text})
}

fn curve<'a>(name: &str, runs: impl IntoIterator<Item = &'a Run>, goal: Goal) -> Value {
    json!({"name": name, "points": Value::from_iter(runs.into_iter().map(|run| point(run, goal)))})
}

/// Today's size and the point of diminishing returns.
fn marks(found: &Findings) -> Vec<Value> {
    let (goal, now) = (found.subject.goal, found.sizes.now());
    let name = if found.sizes.basis == Basis::Named { "Today" } else { "Today, guessed" };
    let today = json!({"role": "today", "name": name, "at": point(now, goal)});
    let knee = found.sizes.knee(goal);
    let knee = knee
        .map(|run| json!({"role": "knee", "name": "Diminishing returns", "at": point(run, goal)}));
    [today].into_iter().chain(knee).collect()
}

/// On an even scale, where diminishing returns look like it.
fn overview(found: &Findings) -> Value {
    let (sizes, goal) = (&found.sizes, found.subject.goal);
    let knee = sizes.knee(goal).map_or(0, |run| run.capacity.amount);
    let worth_showing = sizes.enough(goal).capacity.amount.min(knee.saturating_mul(4));
    let best = found.advisable().next().map_or(0, |best| best.run.capacity.amount);
    let widest = sizes.double(&found.subject).amount.max(worth_showing).max(best);
    let shown = sizes.curve.partition_point(|run| run.capacity.amount < widest) + 1;
    let mut marks = marks(found);
    marks.extend(found.advisable().next().map(
        |best| json!({"role": "best", "name": best.proposal.title, "at": point(&best.run, goal)}),
    ));
    let logged = found.logged.as_ref().filter(|logged| logged.is_whole() && goal == Goal::Requests);
    json!({
        "name": OVERVIEW, "x": "Cache size", "unit": sizes.today.unit.name(),
        "y": capitalised(&goal.title()), "marks": marks,
        "lines": [curve(&found.cache_name(), sizes.curve.iter().take(shown), goal)],
        "level": logged.map(|logged| json!({
            "name": format!("Logged by the real cache: {}", percent(logged.ratio())),
            "y": 100.0 * logged.ratio(),
        })),
    })
}

fn by_size(found: &Findings) -> Value {
    let (subject, all) = (&found.subject, &found.sizes.curve);
    // Of the sizes in which nothing fits, one is enough.
    let useless =
        all.iter().take_while(|run| run.hits == 0 && run.capacity != found.sizes.today).count();
    let own = &all[useless.saturating_sub(1)..];
    let (mut lines, mut y) = (Vec::new(), capitalised(&subject.goal.title()));
    if subject.draws_rivals() {
        lines.push(curve(&found.cache_name(), own, subject.goal));
        for rival in &subject.rivals {
            let spec = rival.spec().to_string();
            let runs = found
                .rivals
                .iter()
                .filter(|run| run.policy == spec && run.capacity.amount >= own[0].capacity.amount);
            lines.push(curve(&rival.spec().short(), runs, subject.goal));
        }
    } else {
        lines.extend(
            found.goals().into_iter().map(|goal| curve(&capitalised(goal.noun()), own, goal)),
        );
        y = format!("Served by {}", found.cache_name());
    }
    json!({
        "name": BY_SIZE, "x": "Cache size", "unit": subject.unit().name(), "log": true, "y": y,
        "lines": lines, "marks": marks(found),
    })
}

fn over_time(found: &Findings) -> Option<Value> {
    let logged = &found.logged.as_ref()?.windows;
    let predicted = &found.sizes.now().windows;
    let first_us = found.subject.trace.totals().first_time_us;
    let span_s = logged.last()?.time_us.abs_diff(first_us) as f64 / 1e6;
    let units = [("Days", 86_400.0), ("Hours", 3_600.0), ("Minutes", 60.0)];
    let (unit, length) =
        units.into_iter().find(|unit| span_s >= 3.0 * unit.1).unwrap_or(("Seconds", 1.0));
    // A log whose times are coarser than its windows would stack them.
    let by_time = found.subject.has_times() && logged.is_sorted_by(|a, b| a.time_us < b.time_us);
    let line = |name: &str, ratios: Vec<Option<f64>>| {
        let points = logged.iter().zip(ratios).filter_map(|(window, ratio)| {
            let elapsed = window.time_us.abs_diff(first_us) as f64 / 1e6 / length;
            let x = if by_time { elapsed } else { window.first_request as f64 };
            Some(json!({"x": x, "y": 100.0 * ratio?, "text": format!("{}: {}", significant(x), percent(ratio?))}))
        });
        json!({"name": name, "points": Value::from_iter(points)})
    };
    let lines = [
        line(
            "Predicted",
            predicted.iter().map(|window| share(window.hits, window.requests)).collect(),
        ),
        line("Logged", logged.iter().map(|window| share(window.hits, window.requests)).collect()),
    ];
    let x = if by_time {
        format!("{unit} from the start of the log")
    } else {
        "Request number".to_owned()
    };
    (logged.len() > 1)
        .then(|| json!({"name": OVER_TIME, "x": x, "y": "Hit ratio", "lines": lines, "marks": []}))
}
