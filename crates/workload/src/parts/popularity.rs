use hashbrown::HashMap;
use hitmiss_spec::{Kind, Param, Rng, Spec};

use super::{Draw, EXPONENT, SHARE, Zipf};

/// Which objects are read: Zipf over regions, uniform within one, with ranks that may shift.
pub(crate) struct Popularity {
    pub objects: u32,
    region: u32,
    shift: f64,
    regions: Zipf,
}

impl Popularity {
    pub const fn params(
        objects: &'static str,
        alpha: &'static str,
        region: &'static str,
    ) -> [Param; 4] {
        let up_to_a_billion = Kind::Count(1, 1_000_000_000);
        [
            Param::new("objects", up_to_a_billion, objects, "objects that can be asked for"),
            Param::new("alpha", EXPONENT, alpha, "Zipf exponent of popularity; 0 is uniform"),
            Param::new("region", up_to_a_billion, region, "objects that share one Zipf rank"),
            Param::new(
                "shift",
                SHARE,
                "0",
                "chance that the object just read trades ranks with a random one",
            ),
        ]
    }

    pub fn new(spec: &Spec) -> Self {
        let (objects, region) = (spec.whole("objects") as u32, spec.whole("region") as u32);
        let regions = Zipf::new(objects.div_ceil(region), spec.number("alpha"));
        Self { objects, region, shift: spec.number("shift"), regions }
    }

    pub fn picker(&self, seed: u64) -> Picker<'_> {
        let (rng, shifts) = (Draw::Objects.rng(seed), Draw::Shifts.rng(seed));
        Picker { law: self, rng, shifts, moved: HashMap::new() }
    }
}

/// Draws catalogue positions; before any shift, 0 is the most popular.
pub(crate) struct Picker<'a> {
    law: &'a Popularity,
    rng: Rng,
    shifts: Rng,
    /// By rank, the objects that are no longer at their first rank.
    moved: HashMap<u32, u32>,
}

impl Picker<'_> {
    #[inline]
    pub fn draw(&mut self) -> u32 {
        let Popularity { objects, region, shift, ref regions } = *self.law;
        let mut rank = regions.draw(&mut self.rng) * region;
        if region > 1 {
            rank += self.rng.below(region.min(objects - rank).into()) as u32;
        }
        if shift > 0.0 { self.take_and_shift(rank) } else { rank }
    }

    fn take_and_shift(&mut self, rank: u32) -> u32 {
        let holder = |rank| *self.moved.get(&rank).unwrap_or(&rank);
        let object = holder(rank);
        if self.shifts.unit() < self.law.shift {
            let other = self.shifts.below(self.law.objects.into()) as u32;
            self.moved.insert(rank, holder(other));
            self.moved.insert(other, object);
        }
        object
    }
}
