//! When reports go out, on a clock that is exact.

use hitmiss_spec::{Spec, SpecError};

/// Time since the trace's first row, in units that make a byte's airtime and the gap between two
/// reports whole numbers: 1 / (`rate` × `reports`) microseconds. The parameters' bounds keep every
/// time below 2^112.
pub(super) type Time = i128;

/// Report 1 goes out one slot after the first row. A report is full if `reports` divides its number.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// From one report to the next.
    pub slot: Time,
    /// Slots an interval.
    pub reports: i128,
    /// The intervals that a full report covers.
    pub window: i128,
    /// The bytes of a report's header, and of each of its entries.
    pub entry_size: u64,
    microsecond: Time,
    start_us: i64,
}

impl Schedule {
    pub fn new(spec: &Spec, start_us: i64) -> Result<Self, SpecError> {
        let interval_us = (spec.number("interval") * 1e6).round() as i128;
        if interval_us == 0 {
            return Err(SpecError::new("interval must be at least 1us"));
        }
        let (rate, reports) = (i128::from(spec.whole("rate")), i128::from(spec.whole("reports")));
        let schedule = Self {
            slot: interval_us * rate,
            reports,
            window: spec.whole("window").into(),
            entry_size: spec.whole("entry-size"),
            microsecond: rate * reports,
            start_us,
        };
        if 2 * schedule.airtime(schedule.entry_size) > schedule.slot {
            return Err(SpecError::new(
                "empty reports would take over half the downlink; raise rate or interval, or lower \
                 reports or entry-size",
            ));
        }
        Ok(schedule)
    }

    pub fn interval(&self) -> Time {
        self.slot * self.reports
    }

    pub fn time(&self, time_us: i64) -> Time {
        (i128::from(time_us) - i128::from(self.start_us)) * self.microsecond
    }

    /// The trace's clock at `time`, rounded down.
    pub fn time_us(&self, time: Time) -> i64 {
        i64::try_from(i128::from(self.start_us) + time / self.microsecond).unwrap_or(i64::MAX - 1)
    }

    pub fn seconds(&self, time: Time) -> f64 {
        time as f64 / (self.microsecond as f64 * 1e6)
    }

    /// How long the downlink takes to send this much.
    pub fn airtime(&self, bytes: u64) -> Time {
        i128::from(bytes) * 8_000_000 * self.reports
    }

    /// Whether a client that was away for so long can no longer tell what has changed.
    pub fn outlasts_window(&self, away: Time) -> bool {
        self.interval().checked_mul(self.window).is_some_and(|window| away > window)
    }
}
