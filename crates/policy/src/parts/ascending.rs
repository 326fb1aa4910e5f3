use super::ROUND;

const GROUP: usize = 8;
const INDEX: i32 = ROUND as i32 - 1;
const TAKEN: i32 = i32::MAX;

/// Gives the members of a sample from the lowest floor up, so that a search can stop after a few.
/// It is a tournament in two rounds, with no branch on a floor.
pub(crate) struct Ascending {
    /// Whole numbers that sort as the floors do, with an index in place of the last bits.
    tags: [[i32; GROUP]; ROUND / GROUP],
    winners: [i32; ROUND / GROUP],
}

#[inline(always)]
fn order(value: f32) -> i32 {
    // Adding 0 turns -0 into 0.
    let bits = (value + 0.0).to_bits().cast_signed();
    (bits ^ ((bits >> 31) & i32::MAX)) & !INDEX
}

#[inline(always)]
fn least<const N: usize>(tags: [i32; N]) -> i32 {
    tags.into_iter().fold(TAKEN, i32::min)
}

impl Ascending {
    /// There are at most [`ROUND`] `floors`.
    #[inline(always)]
    pub fn new(floors: &[f32]) -> Self {
        let mut tags = [[TAKEN; GROUP]; ROUND / GROUP];
        for (index, (tag, &floor)) in tags.as_flattened_mut().iter_mut().zip(floors).enumerate() {
            *tag = order(floor) | index as i32;
        }
        Self { winners: std::array::from_fn(|group| least(tags[group])), tags }
    }

    /// The index of the next floor. `None` means that all that are left exceed `bar`, as did any
    /// `f64` that they were rounded from.
    #[inline(always)]
    pub fn next_up_to(&mut self, bar: f64) -> Option<usize> {
        let tag = Some(least(self.winners)).filter(|&tag| tag <= order(bar as f32) | INDEX)?;
        let index = (tag & INDEX) as usize;
        let group = &mut self.tags[index / GROUP];
        *group = group.map(|other| if other == tag { TAKEN } else { other });
        self.winners[index / GROUP] = least(*group);
        Some(index)
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;

    #[test]
    fn gives_what_sorting_does() {
        let mut rng = Rng::new(1);
        for count in 0..=ROUND {
            let floors: Vec<f32> = (0..count).map(|_| rng.below(41) as f32 - 20.0).collect();
            for bar in [-3.0, -0.0, 7.5, f64::INFINITY] {
                let mut expected: Vec<usize> = (0..count).collect();
                expected.retain(|&index| f64::from(floors[index]) <= bar);
                expected.sort_by(|&a, &b| floors[a].total_cmp(&floors[b]));
                let mut ascending = Ascending::new(&floors);
                let given = Vec::from_iter(std::iter::from_fn(|| ascending.next_up_to(bar)));
                assert_eq!(given, expected);
            }
        }
    }
}
