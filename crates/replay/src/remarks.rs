//! What a reader must know to take a replay's results rightly.

use hitmiss_spec::units::format_bytes;
use hitmiss_trace::Trace;

use crate::systems::{LOGGED_HIT_RATIO, PEAK_BYTES};
use crate::{Contender, Run, SystemSpec};

/// A prediction this far from the logged hit ratio is worth a warning.
const FAR_APART: f64 = 0.02;
/// A server that held this multiple of its limit has clearly passed it.
const OVERSHOOT: f64 = 1.1;

/// The run to set beside the logged hit ratio: the nearest to it of the server's own eviction, or
/// else of LRU, or else of any policy that a real cache could run.
pub fn nearest_to_logged(runs: &[Run]) -> Option<&Run> {
    let standing = |run: &Run| {
        let gap = (run.hit_ratio()? - run.metric(LOGGED_HIT_RATIO.name)?).abs();
        let is_offline = Contender::parse(&run.policy).is_ok_and(|known| known.is_offline());
        let rank = ["native", "lru"].iter().position(|usual| run.policy == *usual).unwrap_or(2);
        (!is_offline).then_some((rank, gap))
    };
    let ranked = runs.iter().filter_map(|run| Some((standing(run)?, run)));
    ranked.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|best| best.1)
}

/// Remarks on the `runs` of one trace: settings under which a server does not do what one expects,
/// and a prediction that is far from what the log says.
pub fn remarks(trace: &Trace, system: &SystemSpec, runs: &[Run]) -> Vec<String> {
    let mut remarks = system.remarks(trace, runs.iter().any(|run| run.policy == "native"));
    let peak = |run: &Run| format_bytes(run.metric(PEAK_BYTES.name).unwrap_or(0.0) as u64);
    let excess =
        |run: &Run| run.metric(PEAK_BYTES.name).unwrap_or(0.0) / run.capacity.amount as f64;
    // The limit is under what the server takes when it is empty.
    let is_starved =
        |run: &&Run| run.hits == 0 && run.bytes_admitted == Some(0) && excess(run) > 1.0;
    if let Some(run) = runs.iter().filter(is_starved).max_by_key(|run| run.capacity.amount) {
        remarks.push(format!(
            "with a limit of {} or less, {} stores nothing, as it takes {} when empty",
            run.capacity,
            system.spec().name(),
            peak(run)
        ));
    }
    let storing = runs.iter().filter(|run| !is_starved(run));
    let fullest = storing.max_by(|a, b| excess(a).total_cmp(&excess(b)));
    if let Some(run) = fullest.filter(|run| excess(run) > OVERSHOOT) {
        remarks.push(format!(
            "with a limit of {}, {} holds up to {}",
            run.capacity,
            system.spec().name(),
            peak(run)
        ));
    }
    remarks.extend(nearest_to_logged(runs).and_then(|run| on_gap(trace, system, run, runs)));
    remarks
}

fn on_gap(trace: &Trace, system: &SystemSpec, run: &Run, runs: &[Run]) -> Option<String> {
    let (predicted, logged) = (run.hit_ratio()?, run.metric(LOGGED_HIT_RATIO.name)?);
    let own = || runs.iter().filter(|other| other.policy == run.policy).filter_map(Run::hit_ratio);
    // The real size may lie between two of those tried.
    if own().any(|ratio| ratio < logged) && own().any(|ratio| ratio > logged) {
        return system.suggestion(trace).filter(|_| (predicted - logged).abs() >= FAR_APART);
    }
    let advice = system.suggestion(trace).unwrap_or_else(|| {
        let settings = if system.is_server() { "its settings (--server-config)" } else { "its overheads and TTLs (--system)" };
        format!("if the real cache had that size, check {settings}, and whether it was already warm (--warmup)")
    });
    ((predicted - logged).abs() >= FAR_APART).then(|| {
        format!(
            "the prediction and the log are far apart: {} at {} hits {:.2}%, {:.1} points {} the logged {:.2}%; {advice}",
            run.policy_name,
            run.capacity,
            100.0 * predicted,
            100.0 * (predicted - logged).abs(),
            if predicted > logged { "above" } else { "below" },
            100.0 * logged,
        )
    })
}
