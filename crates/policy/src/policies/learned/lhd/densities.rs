//! What LHD has learnt: hits per unit of time in the cache, by class and age.

/// Ages count in coarse units, up to one less than this.
pub const MAX_AGE: usize = 20_000;
const CLASSES: usize = 16;
/// What a lesson keeps of the past.
const DECAY: f32 = 0.9;
/// The lessons, from 0, that fit the unit of age to the number of residents.
const RESCALING_LESSONS: [u64; 2] = [5, 25];
/// The oldest age then stands for about 100 requests a resident.
const RESIDENTS_PER_TICK_OF_AGE: f32 = 200.0;

/// The class of an object whose ages at its last two hits add up to `ages`: how many doublings bring
/// that to [`MAX_AGE`].
#[inline(always)]
pub fn class_of(ages: usize) -> usize {
    let aligned = ages.leading_zeros().saturating_sub(MAX_AGE.leading_zeros()).min(15) as usize;
    (aligned + usize::from(ages << aligned < MAX_AGE)).min(CLASSES - 1)
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub hits: f32,
    pub evictions: f32,
}

/// Both tables are by age and then class, and reach only to the oldest age seen, so that a cache
/// with little traffic stays small.
pub struct Densities {
    tallies: Vec<[Tally; CLASSES]>,
    learnt: Vec<[f32; CLASSES]>,
    /// An age is ticks shifted right by this.
    shift: u32,
    lessons: u64,
    /// A decayed sum of the number of residents at each lesson, and the sum of its weights.
    residents: (f32, f32),
}

impl Default for Densities {
    fn default() -> Self {
        Self {
            tallies: Vec::new(),
            learnt: Vec::new(),
            shift: 10,
            lessons: 0,
            residents: (0.0, 0.0),
        }
    }
}

impl Densities {
    #[inline]
    pub fn lessons(&self) -> u64 {
        self.lessons
    }

    pub fn ticks_per_age(&self) -> f64 {
        (1u64 << self.shift) as f64
    }

    #[inline(always)]
    pub fn age(&self, ticks: u64) -> usize {
        (ticks >> self.shift).min(MAX_AGE as u64 - 1) as usize
    }

    #[inline(always)]
    pub fn get(&self, class: usize, age: usize) -> f32 {
        if self.lessons == 0 {
            return (CLASSES + 1 + class) as f32 / (age + 1) as f32;
        }
        self.learnt.get(age).map_or(0.0, |classes| classes[class])
    }

    #[inline(always)]
    pub fn tally(&mut self, class: usize, age: usize) -> &mut Tally {
        if age >= self.tallies.len() {
            self.tallies.resize(age + 1, Default::default());
        }
        &mut self.tallies[age][class]
    }

    /// Turns the tallies into densities.
    #[cold]
    pub fn learn(&mut self, residents: u64) {
        for tally in self.tallies.as_flattened_mut() {
            *tally = Tally { hits: tally.hits * DECAY, evictions: tally.evictions * DECAY };
        }
        self.residents =
            (self.residents.0 * DECAY + residents as f32, self.residents.1 * DECAY + 1.0);
        if RESCALING_LESSONS.contains(&self.lessons) {
            let ticks = self.residents.0 / self.residents.1 / RESIDENTS_PER_TICK_OF_AGE;
            self.rescale((ticks.ceil() as u64).next_power_of_two().ilog2().max(1));
        }
        self.lessons += 1;
        self.learnt.resize(self.tallies.len(), Default::default());
        // For each class, over this age and all older ones.
        let mut sums = [(0.0f32, 0.0f32, 0.0f32); CLASSES];
        for (tallies, learnt) in self.tallies.iter().zip(&mut self.learnt).rev() {
            for ((tally, density), (hits, ends, time)) in tallies.iter().zip(learnt).zip(&mut sums)
            {
                *hits += tally.hits;
                *ends += tally.hits + tally.evictions;
                *time += *ends;
                *density = if *ends > 1e-5 { *hits / *time } else { 0.0 };
            }
        }
    }

    /// Spreads each age's tallies evenly over the new ages that it covers.
    fn rescale(&mut self, shift: u32) {
        let old_shift = std::mem::replace(&mut self.shift, shift);
        for (old_age, tallies) in (0u64..).zip(std::mem::take(&mut self.tallies)) {
            let first = self.age(old_age << old_shift);
            let last = self.age(((old_age + 1) << old_shift) - 1);
            let ages = (last - first + 1) as f32;
            for age in first..=last {
                for (class, old) in tallies.iter().enumerate() {
                    let tally = self.tally(class, age);
                    tally.hits += old.hits / ages;
                    tally.evictions += old.evictions / ages;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_counts_doublings() {
        for ages in 0..2 * MAX_AGE {
            let doublings = (0..15).find(|n| ages << n >= MAX_AGE).unwrap_or(15);
            assert_eq!(class_of(ages), doublings, "{ages}");
        }
    }

    #[test]
    fn a_density_is_the_chance_of_a_hit_over_the_expected_stay() {
        let mut densities = Densities::default();
        densities.tally(3, 0).hits = 10.0;
        densities.tally(3, 3).hits = 5.0;
        densities.tally(3, 3).evictions = 5.0;
        densities.learn(1);
        // At age 0: 15 hits from 10 stays of 1 and 10 stays of 4. At age 2: 5 from 10 stays of 2.
        for (age, expected) in [(0, 0.3), (2, 0.25), (4, 0.0)] {
            assert!((densities.get(3, age) - expected).abs() < 1e-6, "{age}");
        }
    }
}
