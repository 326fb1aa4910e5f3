//! Goodness-of-fit checks. Seeds are fixed, so a test that passes once always does.

use statrs::distribution::{ChiSquared, ContinuousCDF};

const LEVEL: f64 = 1e-3;

pub fn zipf_weights(ranks: usize, alpha: f64) -> Vec<f64> {
    (1..=ranks).map(|rank| (rank as f64).powf(-alpha)).collect()
}

/// The p-value of Pearson's test that `draws` follow `weights`. Neighbouring cells are pooled
/// until each expects 10 draws.
pub fn counts_p(draws: impl IntoIterator<Item = usize>, weights: &[f64]) -> f64 {
    let mut counts = vec![0.0; weights.len()];
    draws.into_iter().for_each(|draw| counts[draw] += 1.0);
    let scale = counts.iter().sum::<f64>() / weights.iter().sum::<f64>();
    let mut cells = vec![(0.0, 0.0)];
    for (count, weight) in counts.iter().zip(weights).rev() {
        if cells.last().unwrap().1 >= 10.0 {
            cells.push((0.0, 0.0));
        }
        let cell = cells.last_mut().unwrap();
        *cell = (cell.0 + count, cell.1 + weight * scale);
    }
    let statistic = cells.iter().map(|(seen, due)| (seen - due) * (seen - due) / due).sum();
    ChiSquared::new(cells.len() as f64 - 1.0).unwrap().sf(statistic)
}

/// The p-value of the Kolmogorov-Smirnov test, by the first term of its series.
pub fn sample_p(sample: impl IntoIterator<Item = f64>, cdf: impl Fn(f64) -> f64) -> f64 {
    let mut sample: Vec<f64> = sample.into_iter().collect();
    assert!(sample.len() >= 100, "too few values to test: {}", sample.len());
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gaps = sample.iter().enumerate().map(|(i, &x)| (cdf(x) - (i as f64 + 0.5) / n).abs());
    let distance = gaps.max_by(f64::total_cmp).unwrap() + 0.5 / n;
    2.0 * (-2.0 * n * distance * distance).exp()
}

#[track_caller]
pub fn assert_counts(draws: impl IntoIterator<Item = usize>, weights: &[f64]) {
    let p = counts_p(draws, weights);
    assert!(p > LEVEL, "the counts do not fit: p = {p}");
}

#[track_caller]
pub fn assert_sample(sample: impl IntoIterator<Item = f64>, cdf: impl Fn(f64) -> f64) {
    let p = sample_p(sample, cdf);
    assert!(p > LEVEL, "the sample does not fit: p = {p}");
}

#[test]
fn the_checks_notice_a_slightly_wrong_law() {
    let (zipf, mut rng) = (crate::parts::Zipf::new(500, 0.9), hitmiss_spec::Rng::new(1));
    let draws = (0..100_000).map(|_| zipf.draw(&mut rng) as usize);
    assert!(counts_p(draws, &zipf_weights(500, 0.87)) < LEVEL);
    let sample = (0..20_000).map(|_| rng.exponential(1.08));
    assert!(sample_p(sample, |x| 1.0 - (-x).exp()) < LEVEL);
}
