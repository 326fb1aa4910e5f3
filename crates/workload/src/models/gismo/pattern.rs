//! How the rate at which sessions start goes up and down.

use std::f64::consts::TAU;

use hitmiss_spec::{Kind, Param, Spec, SpecError, units};

use crate::parts::{self, SHARE};

const DAY: f64 = 86_400.0;
const DAILY: &[&str] = &["daily"];

pub(super) enum Pattern {
    /// `1 + swing * cos(2 pi (t - peak) / day)`.
    Daily { swing: f64, peak: f64 },
    /// The steps with a rate above 0, in order. They repeat after `cycle` seconds.
    Steps { steps: Vec<Step>, cycle: f64, cycle_load: f64 },
}

pub(super) struct Step {
    start: f64,
    seconds: f64,
    rate: f64,
    load_before: f64,
}

impl Pattern {
    pub const PARAMS: [Param; 4] = [
        Param::new(
            "arrivals",
            Kind::Text,
            "daily",
            "relative rates in equal steps of a cycle (1/4/2) or from given times (0h@1/20h@9)",
        )
        .or_words(DAILY)
        .quiet(),
        Param::new("daily", SHARE, "0.6", "swing of the daily cycle, relative to the mean rate")
            .only_with("arrivals", DAILY),
        Param::new("peak", Kind::Duration, "20h", "the busiest time of day")
            .only_with("arrivals", DAILY),
        Param::new("cycle", Kind::Duration, "1d", "the time after which listed arrivals repeat")
            .quiet(),
    ];

    pub fn new(spec: &Spec, duration: f64) -> Result<Self, SpecError> {
        if spec.text("arrivals") == "daily" {
            parts::unused(spec, &["cycle"], "a list of arrivals")?;
            return Ok(Self::Daily {
                swing: spec.number("daily"),
                peak: spec.number("peak") % DAY,
            });
        }
        let cycle = parts::positive_duration(spec, "cycle")?;
        let listed = listed(spec.text("arrivals"), cycle).map_err(|e| e.within("arrivals"))?;
        let ends = listed.iter().skip(1).map(|next| next.0).chain([cycle]);
        let (mut steps, mut cycle_load) = (Vec::new(), 0.0);
        for (&(start, rate), end) in listed.iter().zip(ends).filter(|step| step.0.1 > 0.0) {
            steps.push(Step { start, seconds: end - start, rate, load_before: cycle_load });
            cycle_load += rate * (end - start);
        }
        if steps.first().is_none_or(|first| first.start >= duration) {
            let cause = "the rate is 0 for the whole duration, so no session can start";
            return Err(SpecError::new(cause).within("arrivals"));
        }
        Ok(Self::Steps { steps, cycle, cycle_load })
    }

    /// The integral of the rate from 0 to `time`.
    pub fn load_until(&self, time: f64) -> f64 {
        match self {
            Self::Daily { swing, peak } => {
                let wave = |time: f64| libm::sin(TAU * (time - peak) / DAY);
                time + swing * DAY / TAU * (wave(time) - wave(0.0))
            }
            Self::Steps { steps, cycle, cycle_load } => {
                let cycles = (time / cycle).floor();
                let within = time - cycles * cycle;
                let of = |step: &Step| step.rate * (within - step.start).clamp(0.0, step.seconds);
                cycles * cycle_load + steps.iter().map(of).sum::<f64>()
            }
        }
    }

    /// The inverse of `load_until`, to under a microsecond.
    pub fn time_of_load(&self, load: f64, duration: f64) -> f64 {
        match self {
            Self::Daily { swing: 0.0, .. } => load,
            Self::Daily { .. } => {
                let (mut low, mut high) =
                    ((load - DAY / 2.0).max(0.0), duration.min(load + DAY / 2.0));
                for _ in 0..37 {
                    let middle = (low + high) / 2.0;
                    *(if self.load_until(middle) < load { &mut low } else { &mut high }) = middle;
                }
                low
            }
            Self::Steps { steps, cycle, cycle_load } => {
                let cycles = (load / cycle_load).floor();
                let rest = (load - cycles * cycle_load).max(0.0);
                let step = &steps[steps.partition_point(|step| step.load_before <= rest) - 1];
                let within = ((rest - step.load_before) / step.rate).min(step.seconds);
                (cycles * cycle + step.start + within).min(duration)
            }
        }
    }
}

/// Each step's start and rate, from `RATE/RATE/...` or `START@RATE/START@RATE/...`.
fn listed(text: &str, cycle: f64) -> Result<Vec<(f64, f64)>, SpecError> {
    let items: Vec<&str> = text.split('/').collect();
    let mut steps = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let (start, rate) = match item.split_once('@') {
            Some((start, rate)) => (seconds(start.trim())?, rate.trim()),
            None if text.contains('@') => {
                return Err(SpecError::new("give a start to every step or none, as in 0h@1/20h@9"));
            }
            None => (cycle * index as f64 / items.len() as f64, item.trim()),
        };
        let valid = rate.parse().ok().filter(|&x| x == 0.0 || (1e-12..=1e12).contains(&x));
        let expected = "a relative rate from 0 to 1e12; write daily, 1/4/2 or 0h@1/20h@9";
        steps.push((start, valid.ok_or_else(|| SpecError::invalid(rate, expected))?));
    }
    if steps[0].0 != 0.0 || !steps.is_sorted_by(|a, b| a.0 < b.0) {
        return Err(SpecError::new(
            "the first step must start at 0, and each after the one before",
        ));
    }
    if steps[steps.len() - 1].0 >= cycle {
        return Err(SpecError::new("every step must start within the cycle; raise cycle"));
    }
    Ok(steps)
}

/// A bare number is seconds, as in a parameter.
fn seconds(text: &str) -> Result<f64, SpecError> {
    text.parse().or_else(|_| units::parse_duration_us(text).map(|us| us as f64 / 1e6))
}
