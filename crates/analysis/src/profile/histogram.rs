//! Counts in bins that double: 0, 1, 2, 3 to 4, 5 to 8, and so on.

pub(super) struct Histogram([u64; 66]);

/// The values from `low` to `high`, both included.
pub(super) struct Bin {
    pub index: usize,
    pub low: u64,
    pub high: u64,
    pub count: u64,
    /// The count of this bin and all before it.
    pub cumulative: u64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self([0; 66])
    }
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: u64, count: u64) {
        self.0[value.checked_sub(1).map_or(0, |below| 65 - below.leading_zeros() as usize)] +=
            count;
    }

    /// This histogram's count in another's `bin`.
    pub fn count(&self, bin: &Bin) -> u64 {
        self.0[bin.index]
    }

    /// The bins that hold something.
    pub fn bins(&self) -> Vec<Bin> {
        let high = |index: usize| u64::try_from((1u128 << index) / 2).unwrap_or(u64::MAX);
        let mut cumulative = 0;
        let filled = self.0.iter().enumerate().filter(|(_, count)| **count > 0);
        let bins = filled.map(|(index, &count)| {
            cumulative += count;
            let low = index.checked_sub(1).map_or(0, |before| high(before) + 1);
            Bin { index, low, high: high(index), count, cumulative }
        });
        bins.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_of_two_close_their_bins() {
        let mut histogram = Histogram::default();
        [0, 1, 2, 3, 4, 4096, u64::MAX].into_iter().for_each(|value| histogram.add(value, 1));
        let bins: Vec<_> = histogram.bins().iter().map(|b| (b.low, b.high, b.count)).collect();
        let last = ((1 << 63) + 1, u64::MAX, 1);
        assert_eq!(bins, [(0, 0, 1), (1, 1, 1), (2, 2, 1), (3, 4, 2), (2049, 4096, 1), last]);
    }
}
