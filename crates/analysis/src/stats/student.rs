//! Student's t test and interval for a mean.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{ALPHA, Inference, mean, solve, standard_deviation};

/// Two values would give an interval, but one that rests on the normal assumption alone.
pub(crate) const MIN_SAMPLES: usize = 3;

/// None with fewer than [`MIN_SAMPLES`]. Values within `noise` of each other are equal.
pub(crate) fn student(sample: &[f64], noise: f64) -> Option<Inference> {
    if sample.len() < MIN_SAMPLES {
        return None;
    }
    let (n, centre, spread) = (sample.len() as f64, mean(sample), standard_deviation(sample));
    if spread <= noise {
        return Some(Inference::of_constant(centre, noise));
    }
    t_inference(centre, spread / n.sqrt(), n - 1.0, spread)
}

/// For an estimate with this standard error, from a sample with this standard deviation.
pub(super) fn t_inference(centre: f64, error: f64, freedom: f64, spread: f64) -> Option<Inference> {
    let t = StudentsT::new(0.0, 1.0, freedom).ok()?;
    // The quantile is above the normal's 1.96, and is 4.31 at 2 degrees of freedom and 12.71 at 1.
    let highest = if freedom < 2.0 { 12.8 } else { 4.4 };
    let margin = error * solve(|x| t.cdf(x), 1.0 - ALPHA / 2.0, 1.9, highest);
    Some(Inference {
        low: centre - margin,
        high: centre + margin,
        p: Some(2.0 * t.sf(centre.abs() / error)),
        effect_size: Some(centre / spread),
    })
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;

    #[test]
    fn intervals_cover_95_percent() {
        for n in [3, 10, 30] {
            let mut rng = Rng::new(n);
            let covered = (0..4000).filter(|_| {
                let sample: Vec<f64> = (0..n).map(|_| 0.02 + 0.01 * rng.normal()).collect();
                let found = student(&sample, 0.0).unwrap();
                (found.low..=found.high).contains(&0.02)
            });
            let coverage = covered.count() as f64 / 4000.0;
            println!("t interval, {n} pairs: {coverage:.3}");
            assert!((0.938..0.962).contains(&coverage), "{n} pairs: {coverage}");
        }
    }
}
