//! What each tier serves and writes.

use crate::systems::{Metric, Tally};

const PER_TIER: usize = 3;
const HITS: usize = 0;
const BYTES_HIT: usize = 1;
const WRITTEN: usize = 2;

/// After the first, they are in the order of [`Tally::own`].
pub(in crate::systems) const METRICS: &[Metric] = &[
    Metric::lower("load_imbalance", "the busiest node's requests over an even share"),
    Metric::higher("first_hits", "the reads that the first tier serves"),
    Metric::higher("first_bytes_hit", "their bytes"),
    Metric::lower("first_bytes_written", "the bytes that the first tier stores"),
    Metric::higher("second_hits", "the reads that the second tier serves"),
    Metric::higher("second_bytes_hit", "their bytes"),
    Metric::lower("second_bytes_written", "the bytes that the second tier stores"),
    Metric::higher("third_hits", "the reads that the third tier serves"),
    Metric::higher("third_bytes_hit", "their bytes"),
    Metric::lower("third_bytes_written", "the bytes that the third tier stores"),
];

/// How many of [`METRICS`] this many tiers have.
pub(in crate::systems) fn metric_count(depth: usize) -> usize {
    1 + PER_TIER * depth
}

pub(in crate::systems) struct Meter {
    hit_costs: Vec<f64>,
    pub tally: Tally,
}

impl Meter {
    pub fn new(hit_costs: Vec<f64>) -> Self {
        Self { hit_costs, tally: Tally::default() }
    }

    /// Counts `reads` that tier `depth` serves, and charges for `weight` hits.
    #[inline]
    pub fn hit(&mut self, depth: usize, reads: u64, bytes: u64, weight: f64) {
        self.miss(reads, bytes, weight * self.hit_costs[depth]);
        self.tally.hits += reads;
        self.tally.bytes_hit += bytes;
        self.tally.own[PER_TIER * depth + HITS] += reads as f64;
        self.tally.own[PER_TIER * depth + BYTES_HIT] += bytes as f64;
    }

    #[inline]
    pub fn miss(&mut self, reads: u64, bytes: u64, cost: f64) {
        self.tally.requests += reads;
        self.tally.bytes_requested += bytes;
        self.tally.cost += cost;
    }

    #[inline]
    pub fn wrote(&mut self, depth: usize, bytes: u64) {
        self.tally.bytes_admitted += bytes;
        self.tally.own[PER_TIER * depth + WRITTEN] += bytes as f64;
    }

    pub fn metrics(
        &self,
        counted: &Tally,
        imbalance: Option<f64>,
    ) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        let names = METRICS[..metric_count(self.hit_costs.len())].iter().map(|metric| metric.name);
        names.zip([imbalance].into_iter().chain(counted.own.map(Some)))
    }
}
