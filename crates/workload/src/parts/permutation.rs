use hitmiss_spec::Rng;

const ROUNDS: u64 = 8;

/// A seeded shuffle of `0..len` that takes no memory: a Feistel network over the next power of
/// four, applied again until the result is in range.
pub(crate) struct Permutation {
    len: u32,
    half_bits: u32,
    key: u64,
}

impl Permutation {
    pub fn new(len: u32, key: u64) -> Self {
        Self { len, half_bits: len.ilog2() / 2 + 1, key }
    }

    pub fn of(&self, index: u32) -> u32 {
        let mask = (1 << self.half_bits) - 1;
        let mut value = u64::from(index);
        loop {
            let (mut left, mut right) = (value >> self.half_bits, value & mask);
            for round in 0..ROUNDS {
                (left, right) = (right, left ^ Rng::mix(self.key ^ (round << 32 | right)) & mask);
            }
            value = left << self.half_bits | right;
            if value < self.len.into() {
                return value as u32;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_index_appears_once() {
        for len in [1, 2, 3, 4, 5, 64, 500] {
            let shuffle = Permutation::new(len, 7);
            let mut all: Vec<u32> = (0..len).map(|index| shuffle.of(index)).collect();
            all.sort_unstable();
            assert!(all.into_iter().eq(0..len));
        }
    }

    #[test]
    fn an_index_may_land_anywhere() {
        let places = (0..20_000).map(|key| Permutation::new(50, Rng::mix(key)).of(3) as usize);
        crate::fit::assert_counts(places, &[1.0; 50]);
    }
}
