//! Traffic by window of time. Empty windows are left out, so a long silence costs nothing.

use arrow_array::RecordBatch;
use hitmiss_trace::Totals;

use crate::error::{AnalysisError, Result};
use crate::table::Table;

const MAX_WINDOWS: usize = 1_000_000;
const MAX_DEFAULT_WINDOWS: i64 = 24;
const ROUND_SECONDS: [i64; 15] =
    [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200];
const DAY_US: i64 = 86_400_000_000;

#[derive(Default)]
pub(super) struct Window {
    pub start_us: i64,
    pub requests: u64,
    pub updates: u64,
    pub bytes_requested: u64,
    pub objects: u64,
    pub distinct_bytes: u64,
    pub new_objects: u64,
    pub objects_so_far: u64,
}

pub(super) struct Timeline {
    pub length_us: i64,
    pub windows: Vec<Window>,
    first_us: i64,
    last_us: i64,
}

impl Timeline {
    pub fn new(totals: &Totals, length_us: Option<i64>) -> Result<Self> {
        let (first_us, last_us) = (totals.first_time_us, totals.last_time_us);
        let length_us = length_us.unwrap_or_else(|| round_length(last_us - first_us));
        if length_us <= 0 {
            return Err(AnalysisError::usage("a window must be longer than 0"));
        }
        Ok(Self { length_us, windows: Vec::new(), first_us, last_us })
    }

    /// The window of `time_us`, which never decreases.
    #[inline]
    pub fn at(&mut self, time_us: i64) -> Result<&mut Window> {
        let current = self.windows.last();
        if current.is_none_or(|window| time_us - window.start_us >= self.length_us) {
            if self.windows.len() == MAX_WINDOWS {
                let complaint = "a profile has at most 1,000,000 windows; choose a longer window";
                return Err(AnalysisError::usage(complaint));
            }
            self.windows.push(Window {
                start_us: time_us - (time_us - self.first_us) % self.length_us,
                objects_so_far: current.map_or(0, |window| window.objects_so_far),
                ..Window::default()
            });
        }
        Ok(self.windows.last_mut().expect("one was just pushed"))
    }

    /// Requests a second. None where the trace ends too early in the window to tell.
    pub fn rate(&self, window: &Window) -> Option<f64> {
        let covered_us = self.length_us.min(self.last_us - window.start_us);
        (covered_us > self.length_us / 10).then(|| window.requests as f64 * 1e6 / covered_us as f64)
    }

    pub fn table(&self) -> RecordBatch {
        Table::of(&self.windows)
            .signed("start_us", |w| w.start_us)
            .signed("length_us", |_| self.length_us)
            .count("requests", |w| w.requests)
            .number("request_rate", |w| self.rate(w))
            .count("updates", |w| w.updates)
            .count("bytes_requested", |w| w.bytes_requested)
            .count("objects", |w| w.objects)
            .count("distinct_bytes", |w| w.distinct_bytes)
            .count("new_objects", |w| w.new_objects)
            .count("objects_so_far", |w| w.objects_so_far)
            .finish()
    }
}

fn round_length(span_us: i64) -> i64 {
    let least = span_us / MAX_DEFAULT_WINDOWS + 1;
    let below_a_second = [1_000, 10_000, 100_000].into_iter();
    let mut lengths = below_a_second.chain(ROUND_SECONDS.map(|seconds| seconds * 1_000_000));
    lengths.find(|&length| length >= least).unwrap_or((least + DAY_US - 1) / DAY_US * DAY_US)
}
