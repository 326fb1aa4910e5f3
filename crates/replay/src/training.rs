//! Whether the policies that must first train a model got far enough to be judged.

use crate::{Metric, Run};

pub(crate) const TRAINED_RATIO: Metric = Metric::higher(
    "trained_ratio",
    "of the evictions by 3l-cache or lrb, those made with a model and not as LRU would",
);

/// Below this, a result is more LRU's than the policy's own.
const ENOUGH: f64 = 0.5;

/// From the evictions without a model and with one, at two moments; `None` if there were none.
pub(crate) fn metric(before: [u64; 2], now: [u64; 2]) -> Option<(&'static str, Option<f64>)> {
    let [untrained, trained] = [0, 1].map(|index| (now[index] - before[index]) as f64);
    (now != before).then(|| (TRAINED_RATIO.name, Some(trained / (untrained + trained))))
}

/// A remark on each policy among `runs` that mostly evicted without a model.
#[doc(hidden)]
pub fn untrained(runs: &[Run]) -> Vec<String> {
    let learners = || runs.iter().filter(|run| run.metric(TRAINED_RATIO.name).is_some());
    let mut policies: Vec<&str> = learners().map(|run| run.policy.as_str()).collect();
    policies.sort_unstable();
    policies.dedup();
    let remark = |policy: &str| {
        let own = learners().filter(|run| run.policy == policy);
        untrained_policy(
            policy,
            own.filter_map(|run| Some((run.metric(TRAINED_RATIO.name)?, run.requests))),
        )
    };
    policies.into_iter().filter_map(remark).collect()
}

/// The same for one policy's spec, from the `trained_ratio` and the requests of each of its runs.
#[doc(hidden)]
pub fn untrained_policy(spec: &str, runs: impl Iterator<Item = (f64, u64)>) -> Option<String> {
    let (ratios, requests): (Vec<f64>, Vec<u64>) = runs.unzip();
    let short: Vec<f64> = ratios.iter().copied().filter(|&ratio| ratio < ENOUGH).collect();
    let most = short.iter().copied().reduce(f64::max)?;
    let policy = crate::Contender::parse(spec).ok()?;
    // A results file may have been edited to give another policy this metric.
    policy.spec().params().find(|param| param.name == "batch")?;
    let (name, batch) = (policy.spec().short(), policy.spec().whole("batch"));
    let runs = match ratios.len() - short.len() {
        0 => String::new(),
        _ => format!(" in {} of {} runs", short.len(), ratios.len()),
    };
    let how = if most == 0.0 { "so it evicted" } else { "so it made most evictions" };
    // Two or three requests make an example, so the first model comes early in the trace.
    let fitting = (requests.into_iter().min()? / 32).next_power_of_two().min(batch / 2);
    let smaller = policy.policy()?.with("batch", &fitting.to_string()).ok();
    let or_less = smaller.map(|smaller| format!(", or {}", smaller.spec().short()));
    Some(format!(
        "the trace is too short to train {name}{runs}, {how} as lru does; try a longer trace{}",
        or_less.unwrap_or_default()
    ))
}
