//! A studentised circular block bootstrap, for a ratio of sums over consecutive windows.
//!
//! Neighbouring windows of a trace resemble each other, so they are resampled in runs. Each resample
//! is scaled by its own standard error, which keeps the interval honest when the windows are few.

use hitmiss_spec::Rng;

use super::{ALPHA, Inference, standard_deviation};

pub(crate) const MIN_WINDOWS: usize = 10;
/// More are merged with their neighbours: that bounds the work and weakens their dependence.
const MAX_WINDOWS: usize = 32;

/// Judges the sum of the first halves of `windows` over the sum of the second, which are positive.
/// None with fewer than [`MIN_WINDOWS`]. Ratios within `noise` of each other are equal.
pub(crate) fn block_bootstrap(
    windows: &[(f64, f64)],
    resamples: usize,
    noise: f64,
) -> Option<Inference> {
    if windows.len() < MIN_WINDOWS {
        return None;
    }
    let spread = standard_deviation(&windows.iter().map(|w| w.0 / w.1).collect::<Vec<_>>());
    let n = windows.len().min(MAX_WINDOWS);
    let part = |i: usize| &windows[i * windows.len() / n..(i + 1) * windows.len() / n];
    let series: Vec<(f64, f64)> = (0..n).map(|i| sums(part(i))).collect();
    let block = libm::cbrt(n as f64).round() as usize;
    let (estimate, error) = ratio_and_error(&series);
    if spread <= noise || error <= noise {
        return Some(Inference::of_constant(estimate, noise));
    }

    let mut rng = Rng::new(0);
    let mut resample = Vec::with_capacity(n + block);
    let twice = series.repeat(2);
    let mut scores: Vec<f64> = (0..resamples)
        .map(|_| {
            resample.clear();
            while resample.len() < n {
                resample.extend_from_slice(&twice[rng.below(n as u64) as usize..][..block]);
            }
            let (ratio, own_error) = ratio_and_error(&resample[..n]);
            // A resample that missed the few windows that differ has no error of its own.
            (ratio - estimate).abs() / if own_error > noise { own_error } else { error }
        })
        .collect();
    scores.sort_by(f64::total_cmp);
    let margin = error * scores[((1.0 - ALPHA) * resamples as f64) as usize];
    let as_extreme = resamples - scores.partition_point(|&score| score < estimate.abs() / error);
    Some(Inference {
        low: estimate - margin,
        high: estimate + margin,
        p: Some((as_extreme + 1) as f64 / (resamples + 1) as f64),
        effect_size: Some(estimate / spread),
    })
}

fn sums(windows: &[(f64, f64)]) -> (f64, f64) {
    windows.iter().fold((0.0, 0.0), |sum, window| (sum.0 + window.0, sum.1 + window.1))
}

/// The ratio, and its standard error by Bartlett's kernel over half the series. A kernel so wide is
/// noisy, which the resamples allow for, but it misses little of the dependence.
fn ratio_and_error(series: &[(f64, f64)]) -> (f64, f64) {
    let width = series.len() / 2;
    let (part, whole) = sums(series);
    let ratio = part / whole;
    let residual = |i: usize| series.get(i).map_or(0.0, |window| window.0 - ratio * window.1);
    let (mut moving, mut squares) = (0.0, 0.0);
    for i in 0..series.len() + width - 1 {
        moving += residual(i) - residual(i.wrapping_sub(width));
        squares += moving * moving;
    }
    (ratio, (squares / width as f64).sqrt() / whole)
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let found = block_bootstrap(&series, 99, 0.0).unwrap();
            (found.low..=found.high).contains(&0.02)
        });
        covered.count() as f64 / trials as f64
    }

    #[test]
    fn intervals_cover_about_95_percent() {
        for (windows, correlation) in [(10, 0.0), (30, 0.0), (30, 0.5), (100, 0.5), (300, 0.8)] {
            let coverage = coverage(windows, correlation, 2000);
            println!("bootstrap, {windows} windows, correlation {correlation}: {coverage:.3}");
            assert!((0.90..0.975).contains(&coverage), "{windows}, {correlation}: {coverage}");
        }
    }

    #[test]
    fn busy_windows_weigh_more() {
        let windows = [(1.0, 10.0), (90.0, 100.0), (2.0, 10.0)].repeat(7);
        let found = block_bootstrap(&windows, 99, 0.0).unwrap();
        assert!((found.low.midpoint(found.high) - 93.0 / 120.0).abs() < 1e-12);
    }

    #[test]
    fn one_odd_window_proves_nothing() {
        let mut windows = [(0.0, 100.0); 20];
        windows[7].0 = 5.0;
        let found = block_bootstrap(&windows, 999, 1e-15).unwrap();
        assert!(found.low < 0.0 && found.high.is_finite() && found.p > Some(0.2), "{found:?}");
    }
}
