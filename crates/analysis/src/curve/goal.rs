//! Searches a curve for the size that meets a goal, by splitting the gaps where it may lie.

use super::grid::LARGEST;
use super::requests::Traffic;
use super::series::{Point, Series};

const BYTES_PER_GB: f64 = 1e9;
/// The sizes tried in each round: by the stack, where more cost little, and in each gap by replay.
const STACK_POINTS: u64 = 1 << 14;
const REPLAY_POINTS: u64 = 2;
/// Replays stop at gaps this many times smaller than the size.
const TARGET_PRECISION: u64 = 1000;
const PRICE_PRECISION: u64 = 100;
/// A policy that declines objects, or splits its room, may need more than all objects take.
pub(super) const MAX_MULTIPLE: u64 = 64;

#[derive(Debug, Clone, Copy)]
pub(super) enum Goal {
    Reach { ratio: f64, of_bytes: bool },
    Cheapest(Prices),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Prices {
    /// For a GB over the period.
    pub stored: f64,
    /// For a GB missed in the trace, times the number of such traces in the period.
    pub fetched: f64,
}

/// What the search knows of a series beside its points.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub exact_from: Option<u64>,
    pub boundless: u64,
    /// A cache that never evicts or declines; none where the system gives that no meaning.
    pub ceiling: Option<Point>,
}

impl Prices {
    pub fn storage(&self, capacity: u64) -> f64 {
        self.stored * capacity as f64 / BYTES_PER_GB
    }

    pub fn fetching(&self, point: &Point) -> f64 {
        self.fetched * point.missed().bytes as f64 / BYTES_PER_GB
    }

    pub fn total(&self, capacity: u64, point: &Point) -> f64 {
        self.storage(capacity) + self.fetching(point)
    }
}

impl Goal {
    /// Whether `point` reaches a target.
    pub fn is_met(&self, point: &Point) -> bool {
        let Self::Reach { ratio, of_bytes } = *self else { return true };
        (if of_bytes { point.byte_hit_ratio() } else { point.hit_ratio() }) >= Some(ratio)
    }

    /// The best of the sizes measured so far. The cheapest may be 0: no cache.
    pub fn best(&self, series: &Series) -> Option<(u64, Point)> {
        let mut points = series.points.iter().map(|(&capacity, &point)| (capacity, point));
        match self {
            Self::Reach { .. } => points.find(|(_, point)| self.is_met(point)),
            Self::Cheapest(prices) => {
                let none =
                    (0, Point { hit: Traffic::default(), ..*series.points.values().next()? });
                let total = |(capacity, point): &(u64, Point)| prices.total(*capacity, point);
                [none].into_iter().chain(points).min_by(|a, b| total(a).total_cmp(&total(b)))
            }
        }
    }

    /// The sizes to measure next; none once the search is over.
    pub fn next_sizes(&self, series: &Series, bounds: Bounds) -> Vec<u64> {
        let Some((best, at_best)) = self.best(series) else {
            let possible = bounds.ceiling.is_none_or(|ceiling| self.is_met(&ceiling));
            let larger =
                (1..=MAX_MULTIPLE.ilog2()).filter_map(|k| bounds.boundless.checked_mul(1 << k));
            let larger = larger.filter(|&size| size <= LARGEST);
            return larger.filter(|size| possible && !series.points.contains_key(size)).collect();
        };
        let is_exact = |low: u64| bounds.exact_from.is_some_and(|least| low + 1 >= least);
        let is_open = |&(low, (&high, at_high)): &(u64, (&u64, &Point))| match self {
            _ if high - low == 1 => false,
            Self::Reach { .. } => {
                high == best && (is_exact(low) || high - low > high / TARGET_PRECISION)
            }
            // No size in a gap stores less than its low end or, on the stack, misses less than its high end.
            Self::Cheapest(prices) => {
                let beside_best =
                    (low == best || high == best) && high - low > high / PRICE_PRECISION;
                (is_exact(low) || beside_best)
                    && prices.total(low + 1, at_high) < prices.total(best, &at_best)
            }
        };
        let lows = [0].into_iter().chain(series.points.keys().copied());
        let gaps: Vec<(u64, u64)> =
            lows.zip(&series.points).filter(is_open).map(|(low, high)| (low, *high.0)).collect();
        let stack_share = (STACK_POINTS / gaps.len().max(1) as u64).max(REPLAY_POINTS);
        let inside = |&(low, high): &(u64, u64)| {
            let parts =
                (high - low).min(1 + if is_exact(low) { stack_share } else { REPLAY_POINTS });
            let width = u128::from(high - low);
            (1..parts).map(move |part| low + (width * u128::from(part) / u128::from(parts)) as u64)
        };
        gaps.iter().flat_map(inside).collect()
    }
}
