use hitmiss_spec::Rng;

/// The times of a Poisson process, in seconds.
pub(crate) struct Clock {
    now: f64,
    rng: Rng,
}

impl Clock {
    pub fn new(rng: Rng) -> Self {
        Self { now: 0.0, rng }
    }

    /// The next time at `rate` events a second; infinity if the rate is 0.
    #[inline]
    pub fn tick(&mut self, rate: f64) -> f64 {
        self.now += self.rng.exponential(1.0 / rate);
        self.now
    }
}
