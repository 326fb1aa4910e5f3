//! A circular block bootstrap, for an estimate that is a sum over consecutive windows.
//!
//! Neighbouring windows of a trace resemble each other, so they count in blocks. The variance over
//! all resamples has a closed form, and the estimate over its standard error is close to Student's
//! t. So nothing is drawn: p has no floor, and a resample that happens to lack a few outlying windows
//! cannot stretch the interval.

use super::{Inference, student::t_inference};

pub(crate) const MIN_WINDOWS: usize = 10;
/// More are merged with their neighbours, so that finer windows of the same trace do not shorten
/// the blocks.
const MAX_WINDOWS: usize = 64;

/// A window's part in an estimate.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Contribution {
    /// What it adds to the estimate beyond its share. These sum to 0.
    pub excess: f64,
    /// Its share of the traffic. These sum to 1.
    pub share: f64,
}

/// How long a window's luck bears on later ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Memory {
    Short,
    Long,
}

impl Memory {
    /// What the standard error is multiplied by. No block sees luck that outlasts it, or a kind of
    /// burst that this trace happens to lack. Longer blocks mend less of that than a margin does, and
    /// cost more power, as they leave few degrees of freedom. `bench/intervals.py` measures both.
    fn margin(self) -> f64 {
        if self == Self::Long { 2.0 } else { 1.4 }
    }
}

/// None with fewer than [`MIN_WINDOWS`]. Values within `noise` of each other are equal.
pub(crate) fn block_bootstrap(
    estimate: f64,
    windows: &[Contribution],
    memory: Memory,
    noise: f64,
) -> Option<Inference> {
    if windows.len() < MIN_WINDOWS {
        return None;
    }
    let own: Vec<f64> = windows.iter().map(|window| window.excess / window.share).collect();
    let spread = super::standard_deviation(&own);
    let series = merged(windows);
    let (variance, freedom) = variance(&series, libm::cbrt(series.len() as f64).round() as usize);
    if spread <= noise || variance.sqrt() <= noise {
        return Some(Inference::of_constant(estimate, noise));
    }
    t_inference(estimate, memory.margin() * variance.sqrt(), freedom, spread)
}

fn merged(windows: &[Contribution]) -> Vec<Contribution> {
    let n = windows.len().min(MAX_WINDOWS);
    (0..n).map(|i| total(&windows[i * windows.len() / n..(i + 1) * windows.len() / n])).collect()
}

fn total(windows: &[Contribution]) -> Contribution {
    windows.iter().fold(Contribution::default(), |sum, window| Contribution {
        excess: sum.excess + window.excess,
        share: sum.share + window.share,
    })
}

/// The estimate's variance, and Satterthwaite's degrees of freedom for it.
///
/// If luck grows with traffic, two blocks' excesses have a covariance in proportion to the share that
/// both cover less the product of their shares. That corrects for the estimate's being taken from the
/// same windows, and gives few degrees of freedom where a few windows hold most of the traffic.
fn variance(series: &[Contribution], block: usize) -> (f64, f64) {
    let (n, twice) = (series.len(), series.repeat(2));
    let blocks: Vec<Contribution> = twice.windows(block).take(n).map(total).collect();
    let squares: f64 = blocks.iter().map(|block| block.excess * block.excess).sum();
    let expected: f64 = blocks.iter().map(|block| block.share * (1.0 - block.share)).sum();
    let mut covariances = 0.0;
    for (i, first) in blocks.iter().enumerate() {
        let mut shared = first.share;
        for lag in 0..n {
            let second = (i + lag) % n;
            covariances += (shared - first.share * blocks[second].share).powi(2);
            // The second block moves on by one window, around the circle.
            let covers =
                |window: usize| if window % n < block { twice[i + window % n].share } else { 0.0 };
            shared += covers(lag + block) - covers(lag);
        }
    }
    (squares / expected, (expected * expected / covariances).max(1.0))
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;

    /// For the sum of the first halves of `windows` over the sum of the second.
    fn contributions(windows: &[(f64, f64)]) -> (f64, Vec<Contribution>) {
        let (part, whole) = windows.iter().fold((0.0, 0.0), |sum, w| (sum.0 + w.0, sum.1 + w.1));
        let each = |w: &(f64, f64)| Contribution {
            excess: (w.0 - part / whole * w.1) / whole,
            share: w.1 / whole,
        };
        (part / whole, windows.iter().map(each).collect())
    }

    fn judge(windows: &[(f64, f64)]) -> Inference {
        let (estimate, windows) = contributions(windows);
        block_bootstrap(estimate, &windows, Memory::Short, 1e-15).unwrap()
    }

    /// How often the interval holds the true ratio, for windows of uneven traffic whose own ratios
    /// follow an autoregression.
    fn coverage(windows: usize, correlation: f64, trials: usize) -> f64 {
        let mut rng = Rng::new(windows as u64);
        let covered = (0..trials).filter(|_| {
            let mut state = rng.normal();
            let series: Vec<(f64, f64)> = (0..windows)
                .map(|_| {
                    state = correlation * state + (1.0 - correlation.powi(2)).sqrt() * rng.normal();
                    let requests = 500.0 + 1000.0 * rng.unit();
                    (requests * (0.02 + 0.01 * state), requests)
                })
                .collect();
            let found = judge(&series);
            (found.low..=found.high).contains(&0.02)
        });
        covered.count() as f64 / trials as f64
    }

    #[test]
    fn intervals_of_correlated_windows_cover_95_percent_or_more() {
        for (windows, correlation) in [(10, 0.0), (30, 0.0), (30, 0.5), (100, 0.5), (300, 0.8)] {
            let coverage = coverage(windows, correlation, 2000);
            println!("bootstrap, {windows} windows, correlation {correlation}: {coverage:.3}");
            assert!((0.95..0.997).contains(&coverage), "{windows}, {correlation}: {coverage}");
        }
    }

    #[test]
    fn the_closed_form_is_the_variance_of_drawn_resamples() {
        let mut rng = Rng::new(1);
        let windows: Vec<_> = (0..24).map(|i| (f64::from(i % 9) + rng.normal(), 1.0)).collect();
        let (estimate, series) = contributions(&windows);
        let mut draw = || -> f64 {
            let starts: Vec<usize> = (0..4).map(|_| rng.below(24) as usize).collect();
            starts.iter().flat_map(|&at| at..at + 6).map(|i| windows[i % 24].0 / 24.0).sum()
        };
        let drawn = (0..40_000).map(|_| (draw() - estimate).powi(2)).sum::<f64>() / 40_000.0;
        // Resamples centre on the estimate, and so fall short by a block's share.
        let found = variance(&series, 6).0 * (1.0 - 6.0 / 24.0);
        assert!((found / drawn - 1.0).abs() < 0.03, "{found} {drawn}");
    }

    #[test]
    fn blocks_of_one_window_give_students_t() {
        let (_, series) = contributions(&[1.0, 2.0, 4.0, 9.0].map(|value| (value, 1.0)));
        let (variance, freedom) = variance(&series, 1);
        assert!((variance - 38.0 / 3.0 / 4.0).abs() < 1e-12 && (freedom - 3.0).abs() < 1e-12);
    }

    #[test]
    fn a_window_with_most_of_the_traffic_leaves_little_freedom() {
        let mut windows = [(1.0, 10.0); 36];
        let even = variance(&contributions(&windows).1, 6).1;
        (windows[3].1, windows[20].1) = (1e4, 1e4);
        let uneven = variance(&contributions(&windows).1, 6).1;
        assert!((7.5..9.0).contains(&even) && uneven < 1.1, "{even} {uneven}");
    }

    #[test]
    fn one_odd_window_proves_nothing() {
        let mut windows = [(0.0, 100.0); 20];
        windows[7].0 = 5.0;
        let found = judge(&windows);
        assert!(found.low < 0.0 && found.high.is_finite() && found.p > Some(0.2), "{found:?}");
    }

    #[test]
    fn a_few_odd_windows_do_not_hide_a_steady_gain() {
        let mut windows: Vec<_> = (0..65).map(|i| (f64::from(40 + i * 7 % 11), 300.0)).collect();
        (windows[20], windows[44]) = ((10.0, 1100.0), (5.0, 1100.0));
        let found = judge(&windows);
        assert!(found.low > 0.10 && found.high < 0.17 && found.p < Some(1e-5), "{found:?}");
    }
}
