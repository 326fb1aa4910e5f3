//! Today's policy over a range of sizes, with today's size among them.

use hitmiss_replay::{Room, Run};
use hitmiss_trace::Progress;

use super::options::Goal;
use super::subject::Subject;
use crate::curve::{LARGEST, boundless, typical};
use crate::error::{AnalysisError, Result};

/// The largest size over the smallest.
const SPAN: u64 = 2048;
/// Up to this many rows, the curve has two sizes in each doubling.
const FEW_ROWS: u64 = 2_000_000;
/// Hit ratios this close are as good as equal.
const LEVEL: f64 = 0.002;
const FITTING_ROUNDS: usize = 3;
/// A server that held this multiple of its limit has clearly passed it.
const OVERSHOOT: f64 = 1.25;

/// Where today's size comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Basis {
    Named,
    /// It gives the logged hit ratio.
    Fitted,
    /// The logged hit ratio is the most that any size gives, and this is the least such size.
    AtLeast,
    /// About a tenth of what holds everything.
    Assumed,
}

pub(super) struct Sizes {
    /// By rising size. The last holds everything.
    pub curve: Vec<Run>,
    pub today: Room,
    pub basis: Basis,
    /// Whether the size is that of the only cache.
    is_alone: bool,
}

/// The nearest size that the system's own configuration can state.
fn settable(subject: &Subject, amount: u64) -> Room {
    let amount = subject.settings.system.round_limit(amount.clamp(1, LARGEST)).min(LARGEST);
    Room { amount, unit: subject.unit() }
}

impl Sizes {
    /// Measures round sizes and the named ones.
    pub fn measure(subject: &Subject, progress: &Progress) -> Result<Self> {
        let (totals, unit) = (subject.trace.totals(), subject.unit());
        let all = boundless(totals, &subject.settings.system, unit).min(LARGEST);
        let least = (all / SPAN).max(typical(totals, unit));
        let steps: &[u64] = if totals.rows <= FEW_ROWS { &[2, 3] } else { &[2] };
        let rungs =
            (0..=LARGEST.ilog2()).flat_map(|power| steps.iter().map(move |s| (s << power) / 2));
        let rungs = rungs.filter(|&size| size >= least && settable(subject, size).amount == size);
        let mut ladder = Vec::new();
        for amount in rungs {
            ladder.push(Room { amount, unit });
            if amount >= all {
                break;
            }
        }
        let tenth = ladder.iter().copied().min_by_key(|size| size.amount.abs_diff(all / 10));
        let (today, basis) = match subject.named_sizes.first() {
            Some(&named) => (named, Basis::Named),
            None => (tenth.unwrap_or(settable(subject, all)), Basis::Assumed),
        };
        let is_alone = subject.settings.system.explains_misses();
        let mut sizes = Self { curve: Vec::new(), today, basis, is_alone };
        ladder.extend(subject.named_sizes.iter().chain([&today]));
        if basis == Basis::Named {
            ladder.extend([sizes.half(subject), sizes.double(subject)]);
        }
        sizes.add(subject, ladder, progress)?;
        match sizes.curve[0].requests {
            0 if totals.requests == 0 => {
                let cause =
                    "it has no reads, so nothing can hit; to count writes, use --on-write read";
                Err(AnalysisError::Input(format!("{}: {cause}", subject.trace.name())))
            }
            0 => Err(AnalysisError::usage(
                "the warm-up leaves no request to count; try --warmup 10%",
            )),
            _ => Ok(sizes),
        }
    }

    fn add(&mut self, subject: &Subject, mut sizes: Vec<Room>, progress: &Progress) -> Result<()> {
        sizes.retain(|&size| self.at(size).is_none());
        sizes.sort_by_key(|size| size.amount);
        sizes.dedup();
        self.curve.extend(subject.replay(
            std::slice::from_ref(&subject.policy),
            &sizes,
            progress,
        )?);
        self.curve.sort_by_key(|run| run.capacity.amount);
        Ok(())
    }

    /// Takes the size that gives `hit_ratio` for today's, if there is one. Measures around today's.
    pub fn settle(
        &mut self,
        subject: &Subject,
        hit_ratio: Option<f64>,
        progress: &Progress,
    ) -> Result<()> {
        if let Some(target) = hit_ratio {
            self.fit(subject, target, progress)?;
        }
        self.add(subject, vec![self.half(subject), self.double(subject)], progress)
    }

    fn fit(&mut self, subject: &Subject, target: f64, progress: &Progress) -> Result<()> {
        let ratio = |run: &Run| Goal::Requests.of(run);
        if target <= 0.0 || target < ratio(&self.curve[0]) - LEVEL {
            return Ok(());
        }
        let enough = self.enough(Goal::Requests);
        if target >= ratio(enough) {
            (self.today, self.basis) = (enough.capacity, Basis::AtLeast);
            return Ok(());
        }
        // Below some limit a server may hold the same whatever it is told, as memcached does.
        let flat = self.curve.iter().take_while(|run| (ratio(run) - target).abs() <= LEVEL);
        if let Some(last) = flat.last() {
            (self.today, self.basis) = (last.capacity, Basis::Fitted);
            return Ok(());
        }
        for round in 0..=FITTING_ROUNDS {
            let above = self.curve.iter().position(|run| ratio(run) > target).unwrap_or(1).max(1);
            let (low, high) = (&self.curve[above - 1], &self.curve[above]);
            let part = (target - ratio(low)) / (ratio(high) - ratio(low));
            let nearer = if part < 0.5 { low } else { high };
            (self.today, self.basis) = (nearer.capacity, Basis::Fitted);
            if round == FITTING_ROUNDS || (ratio(nearer) - target).abs() < LEVEL {
                break;
            }
            let [low, high] = [low, high].map(|run| run.capacity.amount as f64);
            let between = (low * libm::pow(high / low, part)) as u64;
            // Five bits are as fine as the fit deserves.
            let step = 1 << between.max(1).ilog2().saturating_sub(4);
            self.add(
                subject,
                vec![settable(subject, (between + step / 2) / step * step)],
                progress,
            )?;
        }
        Ok(())
    }

    pub fn at(&self, size: Room) -> Option<&Run> {
        self.curve.iter().find(|run| run.capacity == size)
    }

    pub fn now(&self) -> &Run {
        self.at(self.today).expect("today's size is measured")
    }

    pub fn half(&self, subject: &Subject) -> Room {
        settable(subject, self.today.amount / 2)
    }

    pub fn double(&self, subject: &Subject) -> Room {
        settable(subject, self.today.amount * 2)
    }

    /// The other policies at today's size, or at all if they are drawn.
    pub fn rival_runs(&self, subject: &Subject, progress: &Progress) -> Result<Vec<Run>> {
        let is_wanted = |size: &Room| subject.draws_rivals() || *size == self.today;
        let wanted: Vec<Room> =
            self.curve.iter().map(|run| run.capacity).filter(is_wanted).collect();
        subject.replay(&subject.rivals, &wanted, progress)
    }

    pub fn most(&self, goal: Goal) -> f64 {
        self.curve.iter().map(|run| goal.of(run)).fold(0.0, f64::max)
    }

    /// The smallest size that does as well as any.
    pub fn enough(&self, goal: Goal) -> &Run {
        self.curve.iter().find(|run| self.is_enough(run, goal)).unwrap_or(&self.curve[0])
    }

    pub fn is_enough(&self, run: &Run, goal: Goal) -> bool {
        let most = self.most(goal);
        // Near 100%, a small difference in hits is a large one in misses.
        goal.of(run) >= most - LEVEL.min((1.0 - most) / 20.0)
    }

    /// The point of diminishing returns, unless nothing hits.
    pub fn knee(&self, goal: Goal) -> Option<&Run> {
        let enough = self.enough(goal).capacity.amount;
        let rising = self.curve.iter().take_while(|run| run.capacity.amount <= enough);
        let points: Vec<_> = rising.map(|run| (held(run) as f64, goal.of(run))).collect();
        // What hits whatever the limit, in another cache or past it, is no return on raising that.
        let has_floor = points.len() > 1 && (!self.is_alone || passes_its_limit(&self.curve[0]));
        let (room, ratio) = if has_floor { points[0] } else { (0.0, 0.0) };
        let gains: Vec<_> = points.iter().map(|point| (point.0 - room, point.1 - ratio)).collect();
        knee(&gains).map(|place| &self.curve[place])
    }
}

/// The room that a run takes: a real server may pass its limit.
pub(super) fn held(run: &Run) -> u64 {
    run.capacity.amount.max(run.metric("peak_bytes").unwrap_or(0.0) as u64)
}

pub(super) fn passes_its_limit(run: &Run) -> bool {
    held(run) as f64 > OVERSHOOT * run.capacity.amount as f64
}

/// The point that lies furthest above the line from no cache to the last point. Past it, each byte
/// buys less than the average byte does.
fn knee(points: &[(f64, f64)]) -> Option<usize> {
    let &(all, most) = points.last().filter(|last| last.1 > 0.0)?;
    let height = |place: &usize| points[*place].1 / most - points[*place].0 / all.max(1.0);
    (0..points.len()).max_by(|a, b| height(a).total_cmp(&height(b)))
}

#[cfg(test)]
mod tests {
    use super::knee;

    #[test]
    fn the_knee_is_where_the_slope_falls_below_its_mean() {
        // The slope of a square root equals its mean at a quarter of the way.
        let root: Vec<_> = (1..=100).map(|x| (f64::from(x), f64::from(x).sqrt() / 20.0)).collect();
        assert_eq!(root[knee(&root).unwrap()].0, 25.0);
        assert_eq!(knee(&[(1.0, 0.0), (2.0, 0.0), (4.0, 0.9)]), Some(2));
        assert_eq!(knee(&[(1.0, 0.0), (2.0, 0.0)]), None);
    }
}
