//! AdaptSize's Markov model of an LRU cache with admission by size, and the search over it.

/// The smaller part of a golden section.
const GOLDEN: f64 = 0.381_966_01;
const SECTIONS: usize = 15;
const REFINEMENTS: usize = 20;

/// Objects of one rate. There are few rates, so each exponential of one is worked out once.
struct Group {
    rate: f64,
    /// The distinct sizes.
    sizes: Vec<f64>,
    /// For each size: how many objects have it, their bytes in all, and their chance of admission.
    counts: Vec<f64>,
    bytes: Vec<f64>,
    chances: Vec<f64>,
}

impl Group {
    fn new(objects: &[(f64, u64)]) -> Self {
        let alike = objects.chunk_by(|a, b| a.1 == b.1);
        let (sizes, counts): (Vec<f64>, Vec<f64>) =
            alike.map(|same| (same[0].1 as f64, same.len() as f64)).unzip();
        let bytes = sizes.iter().zip(&counts).map(|(size, count)| size * count).collect();
        Self { rate: objects[0].0, chances: vec![0.0; sizes.len()], sizes, counts, bytes }
    }

    /// The sum of each weight times `share(chance)`, in lanes so that it is vectorised.
    #[inline(always)]
    fn sum(&self, weights: &[f64], share: impl Fn(f64) -> f64) -> f64 {
        let (weights, last_weights) = weights.as_chunks::<4>();
        let (chances, last_chances) = self.chances.as_chunks::<4>();
        let mut lanes = [0.0; 4];
        let mut add = |weights: &[f64], chances: &[f64]| {
            for ((lane, weight), &chance) in lanes.iter_mut().zip(weights).zip(chances) {
                *lane += weight * share(chance);
            }
        };
        weights.iter().zip(chances).for_each(|(weights, chances)| add(weights, chances));
        add(last_weights, last_chances);
        lanes.iter().sum()
    }

    /// The bytes in the cache if an idle object stays for `stay`.
    fn occupancy(&self, stay: f64) -> f64 {
        if self.rate * stay > 150.0 {
            return self.sum(&self.bytes, |_| 1.0);
        }
        let odds = libm::expm1(self.rate * stay);
        self.sum(&self.bytes, |chance| chance * odds / (1.0 + chance * odds))
    }

    /// The rate of hits, by the authors' rational approximation of the exponential.
    fn hits(&self, stay: f64) -> f64 {
        let x = self.rate * stay;
        let above = x * (840.0 + x * (60.0 + x * (20.0 + x)));
        let below = 840.0 + x * (-360.0 + x * (60.0 - 4.0 * x));
        let ratio = |chance: f64| chance * above / (below + chance * above);
        // Unlike `clamp`, this turns 0 / 0 into 0.
        self.rate * self.sum(&self.counts, |chance| f64::min(ratio(chance).max(0.0), 1.0))
    }
}

pub struct Model {
    groups: Vec<Group>,
    capacity: f64,
}

impl Model {
    /// `objects` holds each one's rate and size.
    pub fn new(mut objects: Vec<(f64, u64)>, capacity: u64) -> Self {
        objects.sort_unstable_by_key(|&(rate, size)| (rate.to_bits(), size));
        let groups = objects.chunk_by(|a, b| a.0 == b.0).map(Group::new).collect();
        Self { groups, capacity: capacity as f64 }
    }

    fn total(&self, part: impl Fn(&Group) -> f64) -> f64 {
        self.groups.iter().map(part).sum()
    }

    /// The rate of hits that a scale of `2^exponent` would give.
    fn hits(&mut self, exponent: f64) -> f64 {
        let per_byte = -1.0 / libm::exp2(exponent);
        for group in &mut self.groups {
            for (chance, size) in group.chances.iter_mut().zip(&group.sizes) {
                *chance = libm::exp(size * per_byte);
            }
        }
        let inflow = self.total(|group| group.rate * group.sum(&group.bytes, |chance| chance));
        if inflow <= 0.0 {
            return 0.0;
        }
        let mut stay = self.capacity / inflow;
        for _ in 0..REFINEMENTS {
            if stay > 1e70 {
                break;
            }
            let correction = self.capacity / self.total(|group| group.occupancy(stay));
            if correction == 1.0 {
                break;
            }
            stay *= correction;
        }
        self.total(|group| group.hits(stay))
    }

    /// A coarse scan of the exponent, then golden sections. `None` if the model sees no hits.
    pub fn best_scale(&mut self) -> Option<f64> {
        let (mut low, mut high) = (0.0, libm::log2(self.capacity));
        let mut best = (high, 0.0);
        for exponent in (2..).step_by(4).map(f64::from).take_while(|&exponent| exponent < high) {
            let hits = self.hits(exponent);
            if hits > best.1 {
                best = (exponent, hits);
            }
        }
        let mut at = |exponent: f64| (exponent, self.hits(exponent));
        let (mut left, mut right) = if high - best.0 > best.0 {
            (best, at(best.0 + GOLDEN * (high - best.0)))
        } else {
            (at(GOLDEN * best.0), best)
        };
        for _ in 0..SECTIONS {
            if right.1 > left.1 {
                (low, left, right) = (left.0, right, at(right.0 + GOLDEN * (high - right.0)));
            } else {
                (high, right, left) = (right.0, left, at(left.0 - GOLDEN * (left.0 - low)));
            }
        }
        let (exponent, hits) = if left.1 > right.1 { left } else { right };
        (hits > 0.0).then(|| libm::exp2(exponent))
    }
}
