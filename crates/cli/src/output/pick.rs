//! Which policy to pick, in words.

use hitmiss_replay::{Better, Contender, Metric, Run, SystemSpec};
use hitmiss_spec::printable;

/// A lead in the hit ratio of less than this is not worth a change of policy.
const CLOSE: f64 = 0.001;
/// Fewer are no ground for advice.
const FEWEST_REQUESTS: u64 = 100;

/// A policy's name, and its runs by capacity.
type Line<'a> = (&'a str, &'a [Run]);

/// By the mean hit ratio over the sizes, with who leads by the other metrics that are `shown`.
pub(super) fn pick(online: &[Line], shown: &[Metric], system: &SystemSpec) -> Vec<String> {
    let Some((hit_ratio, others)) = shown.split_first() else { return Vec::new() };
    let order = ranked(online, hit_ratio);
    let ([(best, most), (next, runner_up), ..], Some((_, least))) = (&order[..], order.last())
    else {
        return Vec::new();
    };
    if best.1.iter().any(|run| run.requests < FEWEST_REQUESTS) {
        return Vec::new();
    }
    let (name, sizes) = (best.0, best.1.len());
    let scope = if sizes > 1 { " on average" } else { "" };
    let above =
        |other: &str, mean: f64| format!("{:.1} points above {other}", 100.0 * (most - mean));
    let is_usual = |line: &Line| ["native", "lru"].contains(&line.0);
    let usual = order.iter().filter(|entry| is_usual(&entry.0)).max_by_key(|entry| entry.0.0);
    let mut lines = vec![if most - least < CLOSE {
        "Pick any of these: their hit ratios are within 0.1 points.".to_owned()
    } else if most - runner_up < CLOSE {
        format!(
            "Pick {name} or {}: their hit ratios are the highest{scope}, and within 0.1 points.",
            next.0
        )
    } else {
        let usual = usual.filter(|(line, _)| line.0 != name && line.0 != next.0);
        let over_usual = usual.map(|(line, mean)| format!(" and {}", above(line.0, *mean)));
        format!(
            "Pick {name}: its hit ratio is{scope} {}{}.",
            above(next.0, *runner_up),
            over_usual.unwrap_or_default()
        )
    }];
    lines.extend(exceptions(best, online, hit_ratio));
    for metric in others.iter().filter(|m| ["byte_hit_ratio", "cost_per_access"].contains(&m.name))
    {
        let order = ranked(online, metric);
        let own = order.iter().find(|entry| entry.0.0 == name).map(|entry| entry.1);
        if let Some(((leader, mean), own)) = order.first().zip(own)
            && (mean - own).abs()
                >= CLOSE * if metric.name == "cost_per_access" { own.abs() } else { 1.0 }
            && *mean != own
        {
            lines.push(format!(
                "If the {} matters more, pick {}.",
                metric.name.replace('_', " "),
                leader.0
            ));
        }
    }
    if system.is_server() && name != Contender::NATIVE.name {
        lines.push(format!("The real {} has only its native eviction.", system.spec().name()));
    }
    lines.iter().map(|line| printable(line).into_owned()).collect()
}

/// Those that have the metric at every size, with its mean; best first.
fn ranked<'a>(online: &[Line<'a>], metric: &Metric) -> Vec<(Line<'a>, f64)> {
    let with_mean = |&line: &Line<'a>| {
        let sum: Option<f64> = line.1.iter().map(|run| run.metric(metric.name)).sum();
        Some((line, sum? / line.1.len() as f64))
    };
    let sign = if metric.better == Better::Higher { -1.0 } else { 1.0 };
    let mut order: Vec<_> = online.iter().filter_map(with_mean).collect();
    order.sort_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
    order
}

/// The sizes at which another policy hits more than the `best`.
fn exceptions(best: &Line, online: &[Line], hit_ratio: &Metric) -> Option<String> {
    let ratio = |line: &Line, size: usize| line.1[size].metric(hit_ratio.name).unwrap_or(0.0);
    let leaders = (0..best.1.len()).filter_map(|size| {
        let leader =
            online.iter().rev().max_by(|a, b| ratio(a, size).total_cmp(&ratio(b, size)))?;
        let is_ahead = ratio(leader, size) - ratio(best, size) >= CLOSE;
        is_ahead.then(|| (leader.0, best.1[size].capacity_spec.as_str()))
    });
    let leaders: Vec<_> = leaders.collect();
    let stretches = leaders.chunk_by(|a, b| a.0 == b.0).map(|stretch| {
        let sizes: Vec<&str> = stretch.iter().map(|leader| leader.1).collect();
        format!("{} at {}", stretch[0].0, sizes.join(", "))
    });
    (!leaders.is_empty()).then(|| {
        format!("Others lead at some sizes: {}.", stretches.collect::<Vec<_>>().join("; "))
    })
}
