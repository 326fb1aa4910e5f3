//! Finds the lowest of a sample while valuing few of its members. Exact logarithms would take most
//! of the time, so each member first gets a rough floor, which rules most of them out.

use std::f32::consts::{LN_2, LOG2_E};

use super::{Lottery, MOST_LOG, Weight};
use crate::Key;
use crate::parts::{Ascending, Member, Pool, ROUND, Sampler, rough};

impl Weight {
    #[inline(never)]
    pub(super) fn lowest_by_floors(
        &mut self,
        sampler: &mut Sampler,
        pool: &Pool<Member<f64>>,
        clock: u64,
    ) -> Option<(Key, f64)> {
        // A value, and then the ties' order: by last use and by draw.
        let (mut lowest, mut bar, mut done) = (None, (f64::INFINITY, u64::MAX, usize::MAX), 0);
        let (mut floors, mut draws) = ([0.0; ROUND], [0.0; ROUND]);
        sampler.for_each_round(pool, |drawn| {
            let (floors, draws) = (&mut floors[..drawn.len()], &mut draws[..drawn.len()]);
            self.floors(drawn, clock, floors, draws);
            let mut ascending = Ascending::new(floors);
            while let Some(index) = ascending.next_up_to(bar.0) {
                let (key, member) = drawn[index];
                let place =
                    (self.value(member, clock, draws[index]), member.last_used, done + index);
                if place < bar {
                    (lowest, bar) = (Some(*key), place);
                }
            }
            done += drawn.len();
        });
        lowest.map(|key| (key, bar.0))
    }

    /// Makes each member's draw, and a number that its [`value`](Self::value) exceeds.
    #[inline]
    fn floors(
        &mut self,
        drawn: &[&(Key, Member<f64>)],
        clock: u64,
        floors: &mut [f32],
        draws: &mut [f64],
    ) {
        if let Some(lottery) = &mut self.lottery {
            let mut rng = lottery.rng.clone();
            draws.fill_with(|| rng.unit());
            lottery.rng = rng;
        }
        let mut idle = [0.0; ROUND];
        for (((_, member), floor), idle) in drawn.iter().zip(&mut *floors).zip(&mut idle) {
            *floor = member.item as f32;
            *idle = (clock - member.last_used).max(1).cast_signed() as f32;
        }
        // The second term is for rounding to `f32`, as no logarithm here exceeds 45.
        let [f, r, s] = [self.f, self.r, self.s].map(|power| power as f32);
        let error = r.abs() * rough::LOG2_ERROR * LN_2 + 1e-4 * (f.abs() + r.abs() + s.abs());
        floors
            .iter_mut()
            .zip(idle)
            .for_each(|(floor, idle)| *floor -= r * LN_2 * rough::log2(idle));
        match &self.lottery {
            Some(lottery) => lottery.floors(floors, error, draws),
            None => floors.iter_mut().for_each(|floor| *floor -= error),
        }
    }
}

impl Lottery {
    /// Turns rough log weights, off by at most `error`, into numbers that their tickets exceed.
    #[inline]
    fn floors(&self, rough_weights: &mut [f32], error: f32, draws: &[f64]) {
        let (power, log_unit) = (self.power as f32, self.log_unit as f32);
        for (floor, &draw) in rough_weights.iter_mut().zip(draws) {
            let log = power * (*floor - log_unit) - error;
            let log = if log < MOST_LOG as f32 { log } else { MOST_LOG as f32 };
            // -ln u is at least 1 - u, and hardly more for the draws that win.
            let luck = rough::log2((1.0 - draw) as f32) - 2.0 * rough::LOG2_ERROR;
            *floor = rough::exp2_floor(log * LOG2_E + self.log2_t) + luck * LN_2;
        }
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;
    use crate::parts::Valuation;
    use crate::{Request, Setup, Store};

    #[test]
    fn finds_what_valuing_every_member_does() {
        let (setup, mut rng, clock) = (Setup::new(1, 300), Rng::new(1), 1 << 50);
        for case in 0..400 {
            let mut pick = |options: &[f64]| options[rng.below(options.len() as u64) as usize];
            let [f, r, s] =
                [(); 3].map(|()| pick(&[0.0, 1e-4, 1.0, 1.0, 2.5, -1.0, 100.0, -100.0]));
            let t = pick(&[0.0, 1e-300, 0.1, 10.0, 10.0, 1000.0, 1e30]);
            let (power, spread) = (pick(&[1.0, -1.0]), pick(&[2.0, 30.0, 1e4, 1e15]));
            let log_unit = pick(&[0.0, -1.0, -1.0]) * (r + s) * spread.ln();
            let (mut store, mut pool) = (Store::<()>::new(&setup), Pool::default());
            for key in 0..pick(&[1.0, 9.0, 70.0, 300.0]) as Key {
                let [requests, size, idle] = [(); 3].map(|()| 1 + rng.below(spread as u64));
                let item = f * (requests as f64).ln() - s * (size as f64).ln();
                pool.push(&mut store, key, Member { item, last_used: clock - (idle - 1) });
            }
            let [(mut quick, mut sampler), (mut plain, mut same_sampler)] = [(); 2].map(|()| {
                let (log2_t, rng) = (t.log2() as f32, Rng::new(case));
                let lottery = (case % 4 > 0).then_some(Lottery { t, log2_t, power, log_unit, rng });
                let (requests, entrance) = (setup.table(), crate::parts::Entrance::Open);
                (Weight { f, r, s, requests, entrance, lottery }, Sampler::of(100, &setup))
            });
            let request = Request::new(1, 0, 1);
            let mut value = plain.values(&request, clock);
            for _ in 0..10 {
                let expected =
                    same_sampler.lowest(&pool, |key, one| (value(key, one), one.last_used));
                assert_eq!(quick.lowest_by_floors(&mut sampler, &pool, clock), expected, "{case}");
            }
        }
    }
}
