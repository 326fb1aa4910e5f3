//! Friedman's test of ranks, and Nemenyi's critical difference.

use std::f64::consts::{SQRT_2, TAU};

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::{ALPHA, MIN_SAMPLES, ranks, rounding_noise, solve};

pub(crate) struct Friedman {
    /// By treatment; the lowest value of a block has rank 1.
    pub mean_ranks: Vec<f64>,
    /// None with fewer than [`MIN_SAMPLES`] blocks or 3 treatments.
    pub test: Option<RankTest>,
}

#[derive(Clone, Copy)]
pub(crate) struct RankTest {
    pub chi_square: f64,
    pub p: f64,
    /// Two mean ranks further apart than this differ.
    pub critical_difference: f64,
}

/// Each of `blocks`, of which there is at least one, holds a value for every treatment.
pub(crate) fn friedman(blocks: &[Vec<f64>]) -> Friedman {
    let treatments = blocks[0].len();
    let (n, k) = (blocks.len() as f64, treatments as f64);
    let ranked: Vec<Vec<f64>> =
        blocks.iter().map(|block| ranks(block, rounding_noise(block.iter().copied()))).collect();
    let mean_ranks: Vec<f64> =
        (0..treatments).map(|j| ranked.iter().map(|block| block[j]).sum::<f64>() / n).collect();
    let test = (blocks.len() >= MIN_SAMPLES && treatments >= 3).then(|| {
        let squared = |rank: &f64| (rank - (k + 1.0) / 2.0) * (rank - (k + 1.0) / 2.0);
        // Dividing by the variance that the ranks really have corrects for ties.
        let within: f64 = ranked.iter().flatten().map(squared).sum();
        let between: f64 = mean_ranks.iter().map(squared).sum();
        let chi_square = if within > 0.0 { (k - 1.0) * n * n * between / within } else { 0.0 };
        let range = solve(|width| normal_range_cdf(width, k), 1.0 - ALPHA, 0.0, 16.0);
        RankTest {
            chi_square,
            p: ChiSquared::new(k - 1.0).expect("2 or more degrees of freedom").sf(chi_square),
            critical_difference: range * (k * (k + 1.0) / (12.0 * n)).sqrt(),
        }
    });
    Friedman { mean_ranks, test }
}

/// The chance that `k` standard normal values span at most `width`.
fn normal_range_cdf(width: f64, k: f64) -> f64 {
    const STEP: f64 = 0.125;
    let cdf = |z: f64| libm::erfc(-z / SQRT_2) / 2.0;
    let lowest_at = |z: f64| libm::exp(-z * z / 2.0) * libm::pow(cdf(z + width) - cdf(z), k - 1.0);
    k * STEP / TAU.sqrt() * (-72..=72).map(|i| lowest_at(f64::from(i) * STEP)).sum::<f64>()
}
