//! The learning rate, which climbs the hit ratio from one period to the next.

use hitmiss_spec::Rng;

const LEAST: f64 = 0.001;
/// This many bad periods with no slope to follow restore the first rate.
const PATIENCE: u32 = 10;

pub(super) struct LearningRate {
    pub value: f64,
    first: f64,
    /// The rate and hit ratio of the last whole period.
    previous: (f64, f64),
    period: u64,
    requests: u64,
    pub hits: u64,
    bad_periods: u32,
}

fn to_three_decimals(value: f64) -> f64 {
    libm::round(value * 1000.0) / 1000.0
}

impl LearningRate {
    /// For a cache of about this many `objects`.
    pub fn new(objects: u64) -> Self {
        let value = (2.0 * std::f64::consts::LN_2 / objects as f64).sqrt();
        Self {
            value,
            first: value.clamp(LEAST, 1.0),
            previous: (0.0, 0.0),
            period: objects,
            requests: 0,
            hits: 0,
            bad_periods: 0,
        }
    }

    #[inline]
    pub fn count_request(&mut self, rng: &mut Rng) {
        self.requests += 1;
        if self.requests == self.period {
            self.end_period(rng);
        }
    }

    #[cold]
    fn end_period(&mut self, rng: &mut Rng) {
        let (rate, ratio) = (self.value, to_three_decimals(self.hits as f64 / self.period as f64));
        let (last_rate, last_ratio) = std::mem::replace(&mut self.previous, (rate, ratio));
        (self.requests, self.hits) = (0, 0);
        let (step, gain) =
            (to_three_decimals(rate) - to_three_decimals(last_rate), ratio - last_ratio);
        if step * gain != 0.0 {
            self.value = (rate + (rate * step).copysign(step * gain)).clamp(LEAST, 1.0);
            self.bad_periods = 0;
            return;
        }
        self.bad_periods += u32::from(gain < 0.0 || ratio == 0.0);
        if self.bad_periods == PATIENCE {
            (self.value, self.bad_periods) = (self.first, 0);
        } else if gain < 0.0 {
            self.value = match rate {
                1.0.. => 0.9,
                ..=LEAST => 0.005,
                _ => (rate * if rng.unit() < 0.5 { 1.25 } else { 0.75 }).clamp(LEAST, 1.0),
            };
        }
    }
}
