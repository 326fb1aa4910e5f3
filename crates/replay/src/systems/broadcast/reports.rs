//! How many objects each report lists.

use std::collections::VecDeque;

use hashbrown::HashMap;

/// The objects that changed lately, by the number of the interval in which they did.
#[derive(Default)]
pub(super) struct Changes {
    latest: HashMap<u32, i128>,
    /// Oldest first, with each object at most once an interval.
    history: VecDeque<(i128, u32)>,
    since_full: u64,
}

impl Changes {
    pub fn record(&mut self, object: u32, interval: i128) {
        if self.latest.insert(object, interval) != Some(interval) {
            self.history.push_back((interval, object));
            self.since_full += 1;
        }
    }

    /// The entries of a small report: the objects changed since the last full one.
    pub fn small_report(&self) -> u64 {
        self.since_full
    }

    /// The entries of a full report: the objects changed from the interval `first` on.
    pub fn full_report(&mut self, first: i128) -> u64 {
        self.since_full = 0;
        while let Some((interval, object)) = self.history.pop_front_if(|oldest| oldest.0 < first) {
            if self.latest.get(&object) == Some(&interval) {
                self.latest.remove(&object);
            }
        }
        self.latest.len() as u64
    }

    /// The earliest interval that a full report still covers a change of.
    pub fn oldest(&self) -> Option<i128> {
        self.history.front().map(|oldest| oldest.0)
    }
}
