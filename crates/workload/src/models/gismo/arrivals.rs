//! When sessions start, and for which title.

use std::f64::consts::TAU;

use hitmiss_spec::{Kind, Param, Spec, SpecError};

use super::SHAPE;
use crate::parts::{self, Draw, EXPONENT, SHARE, Zipf};

const DAY: f64 = 86_400.0;

pub(super) struct Arrivals {
    sessions: u64,
    titles: u32,
    popularity: Zipf,
    pub duration: f64,
    /// The tail index of the gaps between a title's sessions; `None` for exponential gaps.
    gap_shape: Option<f64>,
    daily: f64,
    peak: f64,
}

impl Arrivals {
    pub const PARAMS: [Param; 7] = [
        Param::new("sessions", Kind::Count(1, 100_000_000), "10k", "sessions in the trace"),
        Param::new("objects", Kind::Count(1, 10_000_000), "1000", "titles that can be played"),
        Param::new("alpha", EXPONENT, "0.73", "Zipf exponent of popularity; 0 is uniform"),
        Param::new("duration", Kind::Duration, "1d", "time over which sessions start"),
        Param::new("gap-shape", SHAPE, "1", "Pareto tail index of gaps between a title's sessions")
            .or_words(&["none"]),
        Param::new("daily", SHARE, "0.6", "swing of the daily cycle, relative to the mean rate"),
        Param::new("peak", Kind::Duration, "20h", "the busiest time of day"),
    ];

    pub fn new(spec: &Spec) -> Result<Self, SpecError> {
        let titles = spec.whole("objects") as u32;
        Ok(Self {
            sessions: spec.whole("sessions"),
            titles,
            popularity: Zipf::new(titles, spec.number("alpha")),
            duration: parts::positive_duration(spec, "duration")?,
            gap_shape: (spec.text("gap-shape") != "none").then(|| spec.number("gap-shape")),
            daily: spec.number("daily"),
            peak: spec.number("peak") % DAY,
        })
    }

    /// Each session's start in microseconds and its title, in time order.
    ///
    /// A title's gaps are scaled to go once round a circle from a random point, so that any one
    /// session is uniform on it. The circle is then stretched over the days.
    pub fn draw(&self, seed: u64) -> Vec<(i64, u32)> {
        let (mut picks, mut rng) = (Draw::Objects.rng(seed), Draw::Times.rng(seed));
        let mut counts = vec![0u32; self.titles as usize];
        (0..self.sessions).for_each(|_| counts[self.popularity.draw(&mut picks) as usize] += 1);
        let whole = self.load_until(self.duration);
        let (mut starts, mut gaps) = (Vec::with_capacity(self.sessions as usize), Vec::new());
        for (title, count) in (0..).zip(counts) {
            gaps.clear();
            gaps.extend((0..count).map(|_| match self.gap_shape {
                Some(shape) => parts::pareto(&mut rng, shape),
                None => rng.exponential(1.0),
            }));
            let (circle, mut place) = (gaps.iter().sum::<f64>(), rng.unit());
            for gap in &gaps {
                place = (place + gap / circle).fract();
                starts.push(((self.time_of_load(place * whole) * 1e6) as i64, title));
            }
        }
        starts.sort_unstable();
        starts
    }

    /// The integral of `1 + daily * cos(2 pi (t - peak) / day)` from 0 to `time`.
    fn load_until(&self, time: f64) -> f64 {
        let wave = |time: f64| libm::sin(TAU * (time - self.peak) / DAY);
        time + self.daily * DAY / TAU * (wave(time) - wave(0.0))
    }

    /// The inverse of `load_until`, by bisection to under a microsecond.
    fn time_of_load(&self, load: f64) -> f64 {
        if self.daily == 0.0 {
            return load;
        }
        let (mut low, mut high) =
            ((load - DAY / 2.0).max(0.0), self.duration.min(load + DAY / 2.0));
        for _ in 0..37 {
            let middle = (low + high) / 2.0;
            *(if self.load_until(middle) < load { &mut low } else { &mut high }) = middle;
        }
        low
    }
}
