//! A few bytes for each member of a [`Pool`](super::Pool), from which a floor for its score follows.
//! They stay in the processor's cache where the members do not, and rule out most of a sample.

use super::memory::{prefetch, push_huge};
use super::{Ascending, ROUND, Sampler, widely};
use crate::{Key, Store};

/// The most members that are fetched ahead.
const LIKELIEST: usize = 16;

/// Of a score that is at least `scale * (events + shape) / (span * (1 + pull * rarity))`, where the
/// span runs from `since` to now.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(16))]
pub(crate) struct Outline {
    scale: f32,
    events: f32,
    since: f32,
    rarity: f32,
}

/// What all outlines share at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moment {
    pub now: f64,
    pub shortest_span: f64,
    pub shape: f64,
    pub pull: f64,
}

impl Outline {
    #[inline]
    pub fn new(scale: f64, events: f64, since: f64, rarity: f64) -> Self {
        // Within these limits no step overflows, or loses its precision before it is too small to count.
        let scale = match scale {
            1e-20.. => scale.min(1e15) as f32,
            0.0.. => 0.0,
            _ => f32::NAN,
        };
        Self {
            scale,
            events: events as f32,
            since: (since as f32).next_down(),
            rarity: rarity as f32,
        }
    }
}

impl Moment {
    /// Each floor leaves room for rounding.
    #[inline(always)]
    fn floors(self) -> impl Fn(Outline) -> f32 {
        let now = (self.now as f32).next_up();
        let [shortest, shape, pull] = [self.shortest_span, self.shape, self.pull].map(|x| x as f32);
        move |Outline { scale, events, since, rarity }| {
            let span = if now - since > shortest { now - since } else { shortest };
            let score = scale * (events + shape) / (span * (1.0 + pull * rarity));
            if score >= 0.0 { score * 0.9999 - 1e-30 } else { f32::NEG_INFINITY }
        }
    }
}

/// In the order of the pool.
#[derive(Debug, Default)]
pub(crate) struct Outlines(Vec<Outline>);

impl Outlines {
    /// For a member, which may just have been pushed.
    #[inline]
    pub fn set<S: Copy + Default>(&mut self, store: &Store<S>, key: Key, outline: Outline) {
        match self.0.get_mut(store[key].place as usize) {
            Some(old) => *old = outline,
            None => push_huge(&mut self.0, outline),
        }
    }

    /// For a member that is about to be removed.
    #[inline]
    pub fn remove<S: Copy + Default>(&mut self, store: &Store<S>, key: Key) {
        self.0.swap_remove(store[key].place as usize);
    }

    /// Shows `consider` the place and the turn of each member of a new sample whose score may be as
    /// low as the bar, and some others. It gives the new bar. `warm` first sees the `likeliest` places.
    #[inline(always)]
    pub fn sift(
        &self,
        sampler: &mut Sampler,
        moment: Moment,
        mut bar: f64,
        (likeliest, warm): (usize, impl Fn(usize)),
        mut consider: impl FnMut(usize, usize) -> f64,
    ) {
        let (floor_of, mut done) = (moment.floors(), 0);
        let (mut drawn, mut floors) = ([Outline::default(); ROUND], [0.0; ROUND]);
        let warm_outline = |place: usize| self.0.get(place).into_iter().for_each(prefetch);
        widely(
            false,
            #[inline(always)]
            || {
                sampler.for_each_round_of_places(
                    self.0.len(),
                    warm_outline,
                    #[inline(always)]
                    |places| {
                        let floors = &mut floors[..places.len()];
                        drawn.iter_mut().zip(places).for_each(|(slot, &at)| *slot = self.0[at]);
                        floors.iter_mut().zip(&drawn).for_each(|(slot, &of)| *slot = floor_of(of));
                        let mut ascending = Ascending::new(floors);
                        let (mut first, mut count) = ([0; LIKELIEST], 0);
                        while count < likeliest.min(LIKELIEST)
                            && let Some(turn) = ascending.next_up_to(bar)
                        {
                            warm(places[turn]);
                            (first[count], count) = (turn, count + 1);
                        }
                        for &turn in &first[..count] {
                            bar = consider(places[turn], done + turn);
                        }
                        while let Some(turn) = ascending.next_up_to(bar) {
                            bar = consider(places[turn], done + turn);
                        }
                        done += places.len();
                    },
                );
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;

    #[test]
    fn a_floor_is_never_above_its_score_and_is_close_at_usual_magnitudes() {
        let rng = &mut Rng::new(1);
        for powers in [2.0_f64, 9.0, 45.0].repeat(30_000) {
            let mut any = |powers: f64| 10_f64.powf(powers * (2.0 * rng.unit() - 1.0));
            let [scale, shape, pull, rarity] = [powers, powers.min(6.0), 2.0, 2.0].map(&mut any);
            let [events, since, span] = [powers.min(12.0); 3].map(any);
            let moment = Moment { now: since + span, shortest_span: 1e-6, shape, pull };
            let span = (moment.now - since).max(1e-6);
            let score = scale * (events + shape) / (span * (1.0 + pull * rarity));
            let floor =
                |scale| f64::from(moment.floors()(Outline::new(scale, events, since, rarity)));
            assert!(floor(scale) <= score && floor(-scale) <= -score, "{score}, {moment:?}");
            assert!(powers > 2.0 || floor(scale) > 0.99 * score, "{score}, {moment:?}");
        }
    }
}
