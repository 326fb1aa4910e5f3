//! Tests and intervals. All tests are two-sided, and all intervals are 95%.

mod bootstrap;
mod friedman;
mod student;
mod wilcoxon;

pub(crate) use bootstrap::{Contribution, MIN_WINDOWS, Memory, block_bootstrap};
pub(crate) use friedman::{RankTest, friedman};
pub(crate) use student::{MIN_SAMPLES, student};
pub(crate) use wilcoxon::wilcoxon;

/// The chance of a false alarm that tests and intervals allow.
pub(crate) const ALPHA: f64 = 0.05;

/// What a sample says of a mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Inference {
    pub low: f64,
    pub high: f64,
    /// For a true mean of 0. None if the sample is a constant other than 0.
    pub p: Option<f64>,
    /// The mean in standard deviations of the sample. None where `p` is.
    pub effect_size: Option<f64>,
}

impl Inference {
    /// What the same sample says with every sign turned.
    pub fn negated(self) -> Self {
        // Subtracting keeps a zero unsigned.
        let effect_size = self.effect_size.map(|size| 0.0 - size);
        Self { low: 0.0 - self.high, high: 0.0 - self.low, effect_size, ..self }
    }

    /// A sample with no variance gives no scale against which to judge its mean.
    fn of_constant(value: f64, noise: f64) -> Self {
        let zero = value.abs() <= noise;
        Self { low: value, high: value, p: zero.then_some(1.0), effect_size: zero.then_some(0.0) }
    }
}

/// The distance within which results computed from `values` differ only by rounding.
pub(crate) fn rounding_noise(values: impl IntoIterator<Item = f64>) -> f64 {
    64.0 * f64::EPSILON * values.into_iter().fold(0.0, |largest, x| x.abs().max(largest))
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn standard_deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|x| (x - centre) * (x - centre)).sum();
    (squares / (values.len() - 1) as f64).sqrt()
}

/// Ranks from 1, lowest first. Values within `noise` of each other share their mean rank.
fn ranks(values: &[f64], noise: f64) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    for tied in order.chunk_by(|&a, &b| values[b] - values[a] <= noise) {
        tied.iter().for_each(|&index| ranks[index] = below as f64 + (tied.len() + 1) as f64 / 2.0);
        below += tied.len();
    }
    ranks
}

/// Holm's step-down correction over the tests that have a p-value.
pub(crate) fn holm(p_values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut tests: Vec<(usize, f64)> =
        p_values.iter().enumerate().filter_map(|(index, p)| Some((index, (*p)?))).collect();
    tests.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut corrected = vec![None; p_values.len()];
    let mut floor = 0.0f64;
    for (passed, &(index, p)) in tests.iter().enumerate() {
        floor = floor.max(p * (tests.len() - passed) as f64).min(1.0);
        corrected[index] = Some(floor);
    }
    corrected
}

/// Where the rising function `curve` reaches `level`, between `low` and `high`.
fn solve(curve: impl Fn(f64) -> f64, level: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..52 {
        let middle = low.midpoint(high);
        if curve(middle) < level {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holm_steps_down_and_never_falls() {
        let sixty_fourths = |p: [Option<u8>; 6]| p.map(|p| p.map(|p| f64::from(p) / 64.0));
        let raw = sixty_fourths([Some(5), None, Some(1), Some(4), Some(40), Some(50)]);
        assert_eq!(
            holm(&raw),
            sixty_fourths([Some(16), None, Some(5), Some(16), Some(64), Some(64)])
        );
    }

    #[test]
    fn rounding_does_not_break_a_tie() {
        let values = [0.3 - 0.2, 0.5, 0.2 - 0.1, 0.0];
        assert_eq!(ranks(&values, rounding_noise(values)), [2.5, 4.0, 2.5, 1.0]);
    }
}
