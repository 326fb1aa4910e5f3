//! A limit on the bytes that a tier writes, as flash has.

const DAY_US: i128 = 86_400_000_000;

/// An allowance that starts at 0 and grows evenly. At most a day's worth is saved up.
pub(in crate::systems) struct Budget {
    bytes_a_day: Option<u64>,
    /// In bytes times [`DAY_US`], so that nothing is lost to rounding.
    saved: i128,
    until_us: i64,
}

impl Budget {
    pub fn new(bytes_a_day: Option<u64>, start_us: i64) -> Self {
        Self { bytes_a_day, saved: 0, until_us: start_us }
    }

    /// The bytes that may be written at this time.
    #[inline]
    pub fn left(&mut self, time_us: i64) -> u64 {
        let Some(rate) = self.bytes_a_day.map(i128::from) else { return u64::MAX };
        let elapsed_us = (i128::from(time_us) - i128::from(self.until_us)).clamp(0, DAY_US);
        self.saved = (self.saved + rate * elapsed_us).min(rate * DAY_US);
        self.until_us = time_us;
        (self.saved / DAY_US) as u64
    }

    #[inline]
    pub fn spend(&mut self, bytes: u64) {
        if self.bytes_a_day.is_some() {
            self.saved -= i128::from(bytes) * DAY_US;
        }
    }
}
