use hitmiss_spec::Rng;

use super::Pool;
use super::memory::prefetch_whole;
use crate::{Key, Kind, Param, Setup, Spec};

pub(crate) const SAMPLE: Param = Param::new(
    "sample",
    Kind::Count(1, 1_000_000),
    "64",
    "residents scored for each eviction, where scores change with time",
)
.or_words(&["all"]);

/// How many members are drawn and prefetched before any is scored.
pub(crate) const ROUND: usize = 64;

/// Draws a [`Pool`]'s candidates for eviction, with replacement. A pool no larger than the sample
/// is scored whole.
#[derive(Debug)]
pub(crate) struct Sampler {
    size: usize,
    rng: Rng,
}

impl Sampler {
    /// `spec` declares [`SAMPLE`].
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        let all = spec.text("sample") == "all";
        Self::of(if all { usize::MAX } else { spec.whole("sample") as usize }, setup)
    }

    /// Samples of `size`.
    pub fn of(size: usize, setup: &Setup) -> Self {
        Self { size, rng: setup.rng() }
    }

    pub fn set_size(&mut self, size: usize) {
        self.size = size;
    }

    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        &mut self.rng
    }

    /// Shows `visit` each member of a new sample.
    #[inline(always)]
    pub fn for_each<'a, T>(&mut self, pool: &'a Pool<T>, mut visit: impl FnMut(Key, &'a T)) {
        self.for_each_round(
            pool,
            #[inline(always)]
            |drawn| {
                for (key, item) in drawn {
                    visit(*key, item);
                }
            },
        );
    }

    /// The same, from 1 to [`ROUND`] members at a time.
    #[inline(always)]
    pub fn for_each_round<'a, T>(
        &mut self,
        pool: &'a Pool<T>,
        mut visit: impl FnMut(&[&'a (Key, T)]),
    ) {
        let members = pool.members();
        let Some(first) = members.first() else { return };
        let mut drawn = [first; ROUND];
        self.for_each_round_of_places(
            members.len(),
            #[inline(always)]
            |place| prefetch_whole(&members[place]),
            #[inline(always)]
            |places| {
                drawn.iter_mut().zip(places).for_each(|(slot, &place)| *slot = &members[place]);
                visit(&drawn[..places.len()]);
            },
        );
    }

    /// The same, by their places among this many `members`. `warm` is told of each as it is drawn.
    #[inline(always)]
    pub fn for_each_round_of_places(
        &mut self,
        members: usize,
        warm: impl Fn(usize),
        mut visit: impl FnMut(&[usize]),
    ) {
        let (mut places, size) = ([0; ROUND], self.size.min(members));
        for done in (0..size).step_by(ROUND) {
            let places = &mut places[..ROUND.min(size - done)];
            if size == members {
                places.iter_mut().zip(done..).for_each(|(slot, place)| *slot = place);
            } else {
                let mut rng = self.rng.clone();
                for place in places.iter_mut() {
                    *place = rng.below(members as u64) as usize;
                    warm(*place);
                }
                self.rng = rng;
            }
            visit(places);
        }
    }

    /// The member of a new sample with the highest `score`, which is never negative; the first drawn
    /// wins ties. For cheap scores: without branches, the loads overlap and need no prefetch.
    #[inline(always)]
    pub fn highest<T>(&mut self, pool: &Pool<T>, score: impl Fn(&T) -> f64) -> Option<Key> {
        let members = pool.members();
        let higher = |best: (i64, Key), (key, item): &(Key, T)| {
            // Floats that are not negative sort as their bits do.
            let bits = score(item).to_bits() as i64;
            std::hint::select_unpredictable(bits > best.0, (bits, *key), best)
        };
        let none = (-1, members.first()?.0);
        if members.len() <= self.size {
            return Some(members.iter().fold(none, higher).1);
        }
        let mut rng = self.rng.clone();
        let drawn = (0..self.size).map(|_| &members[rng.below(members.len() as u64) as usize]);
        let (_, key) = drawn.fold(none, higher);
        self.rng = rng;
        Some(key)
    }

    /// The member of a new sample with the lowest score, and that score. `score` also gives a
    /// tie-breaker, of which the lower loses; after that, the first drawn.
    #[inline(always)]
    pub fn lowest<T>(
        &mut self,
        pool: &Pool<T>,
        mut score: impl FnMut(Key, &T) -> (f64, u64),
    ) -> Option<(Key, f64)> {
        let (mut lowest, mut bar) = (None, (f64::INFINITY, u64::MAX));
        self.for_each(
            pool,
            #[inline(always)]
            |key, item| {
                let scored = score(key, item);
                if scored < bar || lowest.is_none() {
                    (lowest, bar) = (Some(key), scored);
                }
            },
        );
        lowest.map(|key| (key, bar.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Store;

    #[test]
    fn the_lowest_of_a_sample_has_the_expected_rank() {
        let setup = Setup::new(1, 1000);
        let (mut store, mut pool) = (Store::<()>::new(&setup), Pool::default());
        (0..1000).for_each(|key| pool.push(&mut store, key, f64::from(key)));
        for size in [1, 9, 64, 99, 1000] {
            let mut sampler = Sampler::of(size, &setup);
            let mut draw = || sampler.lowest(&pool, |_, &score| (score, 0)).unwrap().1;
            let mean = (0..2000).map(|_| draw()).sum::<f64>() / 2000.0;
            let expected = if size == 1000 { 0.0 } else { 1000.0 / (size + 1) as f64 - 0.5 };
            assert!((mean - expected).abs() <= 0.08 * expected, "{size}: {mean}");
        }
    }
}
