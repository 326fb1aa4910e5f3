use std::fmt;

use crate::Room;
use crate::systems::ratio;

/// One trace through one policy at one capacity: a row of the results.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The trace's name.
    pub trace: String,
    /// The system's spec, spelled out.
    pub system: String,
    /// The policy's spec, spelled out.
    pub policy: String,
    /// The policy's name alone.
    pub policy_name: String,
    /// What the capacity came to.
    pub capacity: Room,
    /// The capacity as typed.
    pub capacity_spec: String,
    /// The seed.
    pub seed: u64,
    /// Reads after the warm-up.
    pub requests: u64,
    /// Those served with a valid copy.
    pub hits: u64,
    /// The bytes of the requests.
    pub bytes_requested: u64,
    /// The bytes of the hits.
    pub bytes_hit: u64,
    /// The mean cost of a request, in the system's unit.
    pub cost_per_access: Option<f64>,
    /// Objects evicted to make room; `None` for a bound.
    pub evictions: Option<u64>,
    /// Bytes stored by misses and writes; `None` for a bound.
    pub bytes_admitted: Option<u64>,
    /// The [metrics](crate::metrics) that only some runs have; `None` where one is undefined.
    pub metrics: Vec<(&'static str, Option<f64>)>,
    /// Further columns, such as a study's sweep values. A name that
    /// [is the format's](crate::Results::is_own_column) is not written.
    pub labels: Vec<(String, Label)>,
    /// What [`Window::start`] counts, if the run has windows.
    pub window_unit: Option<WindowUnit>,
    /// The windows that hold a counted request, in order.
    pub windows: Vec<Window>,
}

impl Run {
    /// Hits over requests, unless nothing was counted.
    pub fn hit_ratio(&self) -> Option<f64> {
        ratio(self.hits as f64, self.requests as f64)
    }

    /// Bytes hit over bytes requested, unless there were none.
    pub fn byte_hit_ratio(&self) -> Option<f64> {
        ratio(self.bytes_hit as f64, self.bytes_requested as f64)
    }

    /// Whether its capacity was given in bytes, as a real server's limit is, and not as a share.
    #[doc(hidden)]
    pub fn has_limit_in_bytes(&self) -> bool {
        self.capacity.unit == crate::Unit::Bytes && !self.capacity_spec.contains('%')
    }

    /// Any of the [metrics](crate::metrics) by name, if this run has it.
    pub fn metric(&self, name: &str) -> Option<f64> {
        match name {
            "hit_ratio" => self.hit_ratio(),
            "byte_hit_ratio" => self.byte_hit_ratio(),
            "cost_per_access" => self.cost_per_access,
            "hits" => Some(self.hits as f64),
            "bytes_hit" => Some(self.bytes_hit as f64),
            "evictions" => self.evictions.map(|count| count as f64),
            "bytes_admitted" => self.bytes_admitted.map(|count| count as f64),
            _ => self.metrics.iter().find(|metric| metric.0 == name)?.1,
        }
    }
}

/// The value of an added column. A column that mixes kinds is written as the most general of them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for its type")]
pub enum Label {
    Flag(bool),
    Whole(i64),
    Number(f64),
    Text(String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(f),
            Self::Whole(whole) => whole.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// What a window's start counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WindowUnit {
    /// The requests before it, warm-up included.
    Requests,
    /// The trace's `time_us`.
    Microseconds,
}

impl WindowUnit {
    /// Its spelling in the `window_unit` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Requests => "requests",
            Self::Microseconds => "microseconds",
        }
    }
}

/// A run's counts within one window.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// Where it begins, in the run's [`WindowUnit`].
    pub start: i64,
    /// [`Run::requests`].
    pub requests: u64,
    /// [`Run::hits`].
    pub hits: u64,
    /// [`Run::bytes_requested`].
    pub bytes_requested: u64,
    /// [`Run::bytes_hit`].
    pub bytes_hit: u64,
    /// The total cost of its requests.
    pub cost: f64,
}
