//! The windows of two policies on one trace.

use crate::runs::{Metric, Run};
use crate::stats::{Contribution, Inference, Memory, block_bootstrap, mean};

/// A metric's numerator and denominator in a window.
#[derive(Clone, Copy)]
struct Count {
    start: i64,
    part: f64,
    whole: f64,
}

/// Each side is the mean of some runs, and every run has the same windows.
pub(super) struct PairedWindows {
    ours: Vec<Vec<Count>>,
    theirs: Vec<Vec<Count>>,
}

impl PairedWindows {
    /// None unless every run has windows for `metric`. A side of no runs is 0 throughout.
    pub fn of(ours: &[Run], theirs: &[Run], metric: &Metric) -> Option<Self> {
        let all = ours.iter().chain(theirs).map(|&run| counts(run, metric));
        let mut all: Vec<Vec<Count>> = all.collect::<Option<_>>()?;
        let first = all.first().filter(|_| !ours.is_empty())?;
        // Where answers take time, runs count the same requests, though not always in the same window.
        let total = |counts: &[Count]| counts.iter().map(|count| count.whole).sum::<f64>();
        let in_step = all.iter().all(|other| {
            total(other) == total(first)
                && other.iter().map(|c| c.start).eq(first.iter().map(|c| c.start))
        });
        if !in_step {
            let has = |counts: &[Count], wanted: &Count| {
                let found = counts.binary_search_by_key(&wanted.start, |count| count.start);
                found.is_ok_and(|at| counts[at].whole == wanted.whole)
            };
            let mut common = first.clone();
            common.retain(|count| all.iter().all(|other| has(other, count)));
            all.iter_mut().for_each(|counts| counts.retain(|count| has(&common, count)));
        }
        Some(Self { theirs: all.split_off(ours.len()), ours: all })
    }

    pub fn len(&self) -> usize {
        self.ours[0].len()
    }

    pub fn means(&self) -> (f64, f64) {
        let of_side = |side: &[Vec<Count>]| match side {
            [] => 0.0,
            _ => mean(&side.iter().map(|counts| ratio(counts).0).collect::<Vec<_>>()),
        };
        (of_side(&self.ours), of_side(&self.theirs))
    }

    /// None with too few windows.
    pub fn test(&self, memory: Memory, noise: f64) -> Option<Inference> {
        let mut windows = vec![Contribution::default(); self.len()];
        let runs = (self.ours.len() + self.theirs.len()) as f64;
        for (side, sign) in [(&self.ours, 1.0), (&self.theirs, -1.0)] {
            for counts in side {
                let (ratio, whole) = ratio(counts);
                for (window, count) in windows.iter_mut().zip(counts) {
                    let excess = (count.part - ratio * count.whole) / whole;
                    window.excess += sign * excess / side.len() as f64;
                    window.share += count.whole / whole / runs;
                }
            }
        }
        let (ours, theirs) = self.means();
        block_bootstrap(ours - theirs, &windows, memory, noise)
    }
}

/// None if no window says anything of `metric`.
fn counts(run: Run, metric: &Metric) -> Option<Vec<Count>> {
    let counts = run.windows().into_iter().filter_map(|window| {
        let (part, whole) = metric.in_window(&window)?;
        (part.is_finite() && whole > 0.0).then_some(Count { start: window.start, part, whole })
    });
    Some(counts.collect::<Vec<_>>()).filter(|counts| !counts.is_empty())
}

/// Over all the windows, with its denominator.
fn ratio(counts: &[Count]) -> (f64, f64) {
    let (part, whole) = counts.iter().fold((0.0, 0.0), |sum, c| (sum.0 + c.part, sum.1 + c.whole));
    (part / whole, whole)
}
