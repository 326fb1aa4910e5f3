//! Requests by rank, and the Zipf law nearest to them.

use crate::stats::mean;

const RANKS_PER_DECADE: f64 = 10.0;
const MIN_FITTED_RANKS: usize = 10;
/// The fit stops at the first of these counts that leaves enough ranks. Among rarer objects rank is
/// mostly luck, and those never requested are missing.
const COUNT_FLOORS: [u64; 4] = [20, 10, 5, 2];

pub(super) struct Popularity {
    /// Evenly spaced in log rank, with the last rank.
    pub points: Vec<Point>,
    pub zipf: Option<Zipf>,
}

pub(super) struct Point {
    pub rank: u64,
    pub requests: u64,
    /// Requests for this and all more popular objects.
    pub cumulative: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Zipf {
    pub alpha: f64,
    pub r_squared: f64,
    pub ranks: u64,
}

impl Popularity {
    /// From each requested object's number of requests.
    pub fn new(mut counts: Vec<u64>) -> Self {
        counts.sort_unstable_by(|a, b| b.cmp(a));
        let (mut summed, mut cumulative) = (0, 0);
        let points = spaced_ranks(counts.len()).into_iter().map(|rank| {
            cumulative += counts[std::mem::replace(&mut summed, rank)..rank].iter().sum::<u64>();
            Point { rank: rank as u64, requests: counts[rank - 1], cumulative }
        });
        let mut heads = COUNT_FLOORS.iter().map(|&floor| counts.partition_point(|&n| n >= floor));
        let head = heads.find(|&ranks| ranks >= MIN_FITTED_RANKS);
        Self { points: points.collect(), zipf: head.map(|ranks| fit(&counts[..ranks])) }
    }
}

fn spaced_ranks(last: usize) -> Vec<usize> {
    let all = (0..).map(|step| libm::exp10(f64::from(step) / RANKS_PER_DECADE).round() as usize);
    let mut ranks: Vec<usize> = all.take_while(|&rank| rank < last).collect();
    ranks.dedup();
    ranks.extend((last > 0).then_some(last));
    ranks
}

/// Least squares of log count on log rank.
fn fit(counts: &[u64]) -> Zipf {
    let point = |&rank: &usize| {
        (libm::log(rank as f64), libm::log(counts[rank - 1] as f64 / counts[0] as f64))
    };
    let (x, y): (Vec<f64>, Vec<f64>) = spaced_ranks(counts.len()).iter().map(point).unzip();
    let covariance = |a: &[f64], b: &[f64]| {
        let (centre_a, centre_b) = (mean(a), mean(b));
        a.iter().zip(b).map(|(a, b)| (a - centre_a) * (b - centre_b)).sum::<f64>()
    };
    let (xx, xy, yy) = (covariance(&x, &x), covariance(&x, &y), covariance(&y, &y));
    let r_squared = if yy > 0.0 { xy * xy / (xx * yy) } else { 1.0 };
    Zipf { alpha: (xy / xx).abs(), r_squared, ranks: counts.len() as u64 }
}
