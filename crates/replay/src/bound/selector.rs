//! Solves a fractional knapsack over more items than memory holds.
//!
//! Each pass over the items sorts those still in doubt into buckets by price, their cost for each
//! unit of value. Buckets that fit the budget are taken, and the next pass looks only inside the
//! one that crosses it.

const BUCKETS: usize = 1 << 15;

#[derive(Clone, Copy, Default)]
struct Bucket {
    cost: u128,
    value: u64,
    /// Prices as the bits of a positive `f64`, which sort as the prices do.
    cheapest: u64,
    dearest: u64,
}

pub(super) struct Selector {
    buckets: Vec<Bucket>,
    /// The prices in doubt are `lowest` to `lowest + span`.
    lowest: u64,
    span: u64,
    shift: u32,
    spent: u128,
    gained: u64,
}

impl Selector {
    pub const MEMORY: u64 = (BUCKETS * size_of::<Bucket>()) as u64;

    pub fn new() -> Self {
        let mut selector =
            Self { buckets: Vec::new(), lowest: 0, span: 0, shift: 0, spent: 0, gained: 0 };
        // Costs run from 1 to 2^128 and values from 1 to 2^64.
        selector.doubt((1.0 / u64::MAX as f64).to_bits(), (u128::MAX as f64).to_bits());
        selector
    }

    fn doubt(&mut self, cheapest: u64, dearest: u64) {
        (self.lowest, self.span) = (cheapest, dearest - cheapest);
        self.shift = (u64::BITS - self.span.leading_zeros()).saturating_sub(BUCKETS.ilog2());
        self.buckets.clear();
        self.buckets.resize(BUCKETS, Bucket::default());
    }

    /// An item that costs `size * rows`.
    #[inline]
    pub fn offer(&mut self, size: u64, rows: u64, value: u64) {
        // Dividing first makes the price exactly `rows` where the value is the size.
        let price = (size as f64 / value as f64 * rows as f64).to_bits();
        let offset = price.wrapping_sub(self.lowest);
        if offset <= self.span
            && let Some(bucket) = self.buckets.get_mut((offset >> self.shift) as usize)
        {
            bucket.cheapest = if bucket.value == 0 { price } else { bucket.cheapest.min(price) };
            bucket.dearest = bucket.dearest.max(price);
            bucket.cost += u128::from(size) * u128::from(rows);
            bucket.value += value;
        }
    }

    /// Ends a pass.
    pub fn narrow(&mut self, budget: u128) {
        for bucket in std::mem::take(&mut self.buckets) {
            let left = budget - self.spent;
            if bucket.cost <= left {
                self.spent += bucket.cost;
                self.gained += bucket.value;
                continue;
            }
            let buys = |price: u64| (left as f64 / f64::from_bits(price)).floor();
            if buys(bucket.cheapest) != buys(bucket.dearest) {
                return self.doubt(bucket.cheapest, bucket.dearest);
            }
            let exact = left.checked_mul(bucket.value.into()).map(|all| (all / bucket.cost) as u64);
            self.gained += exact.unwrap_or(buys(bucket.cheapest) as u64).min(bucket.value);
            return;
        }
    }

    /// The most value that the budget buys, rounded down, once no doubt is left.
    pub fn answer(&self) -> Option<u64> {
        self.buckets.is_empty().then_some(self.gained)
    }
}
