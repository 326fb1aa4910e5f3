use hitmiss_spec::Rng;

use super::Alias;

/// A band is this many times narrower than its first rank.
const BAND_FINENESS: u32 = 256;

/// Draws ranks from 0 with probability proportional to `1 / (rank + 1)^alpha`, exactly.
///
/// Ranks are grouped in bands of nearly equal weight. A draw picks a band as if all its ranks
/// weighed as much as its first, picks a rank in it, and rejects that rank by how much less it
/// weighs. A billion ranks take about 4,000 bands, and under 1% of draws compute a power.
pub(crate) struct Zipf {
    alpha: f64,
    bands: Vec<Band>,
    pick: Alias,
}

struct Band {
    /// Counted from 1.
    first: u32,
    width: u32,
    /// The weight of the last rank over that of the first.
    surely_below: f64,
}

impl Zipf {
    pub fn new(ranks: u32, alpha: f64) -> Self {
        Self::with_fineness(ranks, alpha, BAND_FINENESS)
    }

    fn with_fineness(ranks: u32, alpha: f64, fineness: u32) -> Self {
        let (mut bands, mut weights) = (Vec::new(), Vec::new());
        let mut first = 1;
        while first <= ranks {
            let width = (first / fineness).clamp(1, ranks - first + 1);
            let surely_below = relative_weight(first, first + width - 1, alpha);
            bands.push(Band { first, width, surely_below });
            weights.push(f64::from(width) * relative_weight(1, first, alpha));
            first += width;
        }
        Self { alpha, bands, pick: Alias::new(&weights) }
    }

    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> u32 {
        loop {
            let band = &self.bands[self.pick.draw(rng) as usize];
            let rank = band.first + rng.below(band.width.into()) as u32;
            let level = rng.unit();
            if level < band.surely_below || level < relative_weight(band.first, rank, self.alpha) {
                return rank - 1;
            }
        }
    }
}

fn relative_weight(base: u32, rank: u32, alpha: f64) -> f64 {
    libm::pow(f64::from(base) / f64::from(rank), alpha)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::{assert_counts, zipf_weights};

    /// Fineness 1 makes bands so wide that a fault in the rejection step would show.
    #[test]
    fn ranks_follow_the_law() {
        for fineness in [1, BAND_FINENESS] {
            for (ranks, alpha) in [(2, 1.0), (700, 0.0), (700, 0.47), (3000, 1.0), (50, 2.5)] {
                let (zipf, mut rng) = (Zipf::with_fineness(ranks, alpha, fineness), Rng::new(1));
                let draws = (0..200_000).map(|_| zipf.draw(&mut rng) as usize);
                assert_counts(draws, &zipf_weights(ranks as usize, alpha));
            }
        }
    }

    #[test]
    fn a_billion_ranks_reach_the_tail() {
        let (zipf, mut rng) = (Zipf::new(1_000_000_000, 0.5), Rng::new(1));
        // The share of ranks below x is sqrt(x / n), to within 3e-5.
        let tenth = |rank: u32| ((f64::from(rank) / 1e9).sqrt() * 10.0) as usize;
        assert_counts((0..200_000).map(|_| tenth(zipf.draw(&mut rng))), &[1.0; 10]);
    }
}
