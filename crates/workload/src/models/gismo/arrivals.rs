//! When sessions start, and for which title.

use hitmiss_spec::{Kind, Param, Spec, SpecError};

use super::SHAPE;
use super::pattern::Pattern;
use crate::parts::{self, Draw, EXPONENT, Zipf};

pub(super) struct Arrivals {
    sessions: u64,
    titles: u32,
    popularity: Zipf,
    pub duration: f64,
    /// The tail index of the gaps between a title's sessions; `None` for exponential gaps.
    gap_shape: Option<f64>,
    /// The most that one of those gaps is of another.
    gap_ratio: f64,
    pattern: Pattern,
}

impl Arrivals {
    pub const PARAMS: [Param; 6] = [
        Param::new("sessions", Kind::Count(1, 100_000_000), "10k", "sessions in the trace"),
        Param::new("objects", Kind::Count(1, 10_000_000), "1000", "titles that can be played"),
        Param::new("alpha", EXPONENT, "0.73", "Zipf exponent of popularity; 0 is uniform"),
        Param::new("duration", Kind::Duration, "1d", "time over which sessions start"),
        Param::new("gap-shape", SHAPE, "1", "Pareto tail index of gaps between a title's sessions")
            .or_words(&["none"]),
        Param::new(
            "gap-ratio",
            Kind::Number(1.0, 1e12),
            "none",
            "the longest gap over the shortest",
        )
        .or_words(&["none"])
        .quiet(),
    ];

    pub fn new(spec: &Spec) -> Result<Self, SpecError> {
        let titles = spec.whole("objects") as u32;
        let duration = parts::positive_duration(spec, "duration")?;
        let number = |key| (spec.text(key) != "none").then(|| spec.number(key));
        if number("gap-shape").is_none() && number("gap-ratio").is_some() {
            parts::unused(spec, &["gap-ratio"], "a gap-shape")?;
        }
        Ok(Self {
            sessions: spec.whole("sessions"),
            titles,
            popularity: Zipf::new(titles, spec.number("alpha")),
            duration,
            gap_shape: number("gap-shape"),
            gap_ratio: number("gap-ratio").unwrap_or(f64::INFINITY),
            pattern: Pattern::new(spec, duration)?,
        })
    }

    /// Each session's start in microseconds and its title, in time order.
    ///
    /// A title's gaps are scaled to go once round a circle from a random point, so that any one
    /// session is uniform on it. The circle is then stretched by the pattern.
    pub fn draw(&self, seed: u64) -> Vec<(i64, u32)> {
        let (mut picks, mut rng) = (Draw::Objects.rng(seed), Draw::Times.rng(seed));
        let mut counts = vec![0u32; self.titles as usize];
        (0..self.sessions).for_each(|_| counts[self.popularity.draw(&mut picks) as usize] += 1);
        let whole = self.pattern.load_until(self.duration);
        let (mut starts, mut gaps) = (Vec::with_capacity(self.sessions as usize), Vec::new());
        for (title, count) in (0..).zip(counts) {
            gaps.clear();
            gaps.extend((0..count).map(|_| match self.gap_shape {
                Some(shape) => parts::truncated_pareto(&mut rng, shape, self.gap_ratio),
                None => rng.exponential(1.0),
            }));
            let (circle, mut place) = (gaps.iter().sum::<f64>(), rng.unit());
            for gap in &gaps {
                place = (place + gap / circle).fract();
                let time = self.pattern.time_of_load(place * whole, self.duration);
                starts.push(((time * 1e6) as i64, title));
            }
        }
        starts.sort_unstable();
        starts
    }
}
