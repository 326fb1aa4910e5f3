//! Wilcoxon's signed-rank test.

use super::ranks;

const MAX_EXACT: usize = 50;

/// The p-value for differences that are symmetric about 0. Those within `noise` of 0 are dropped.
/// Up to [`MAX_EXACT`] that remain it is exact, ties included; beyond, it is the normal approximation.
pub(crate) fn wilcoxon(differences: &[f64], noise: f64) -> f64 {
    let signed: Vec<f64> = differences.iter().copied().filter(|d| d.abs() > noise).collect();
    let ranks = ranks(&signed.iter().map(|d| d.abs()).collect::<Vec<_>>(), noise);
    let total: f64 = ranks.iter().sum();
    let positive: f64 = ranks.iter().zip(&signed).filter(|(_, d)| **d > 0.0).map(|(r, _)| r).sum();
    let smaller = positive.min(total - positive);
    if signed.len() > MAX_EXACT {
        let variance = ranks.iter().map(|rank| rank * rank).sum::<f64>() / 4.0;
        return libm::erfc((total / 2.0 - smaller) / (2.0 * variance).sqrt());
    }
    // Counts the choices of signs by their sum of ranks, doubled to make tied ranks whole.
    let mut ways = vec![0u64; (2.0 * smaller) as usize + 1];
    ways[0] = 1;
    for step in ranks.iter().map(|rank| (2.0 * rank) as usize) {
        for sum in (step..ways.len()).rev() {
            ways[sum] += ways[sum - step];
        }
    }
    (2.0 * ways.iter().sum::<u64>() as f64 / (1u64 << signed.len()) as f64).min(1.0)
}
