use regex::bytes::Regex;

use crate::role::Role;
use crate::value::{Action, DateOrder, Mark, TimeUnit};

/// How to read inputs. The default detects everything from the content and keeps every request.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub(crate) format: Option<&'static str>,
    pub(crate) map: Vec<(Role, String)>,
    pub(crate) keep_keys: bool,
    pub(crate) skip_malformed: Option<bool>,
    pub(crate) query: Query,
    pub(crate) include: Option<Regex>,
    pub(crate) exclude: Option<Regex>,
    pub(crate) since: Option<Moment>,
    pub(crate) until: Option<Moment>,
    pub(crate) limit: Option<u64>,
    /// Keys whose hash is at most this are kept.
    pub(crate) sample: Option<u64>,
    /// `Some(None)` keeps block ranges whole.
    pub(crate) block_size: Option<Option<u64>>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) header: Option<bool>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) duration_unit: Option<TimeUnit>,
    /// What the words of an op column mean, beside the usual ones.
    pub(crate) ops: Vec<(Vec<u8>, Action)>,
    pub(crate) cache_aside: Option<bool>,
    pub(crate) unset_keys_present: Option<bool>,
    pub(crate) anonymous: bool,
    pub(crate) memory: Option<u64>,
    pub(crate) log_format: Option<String>,
    pub(crate) log_regex: Option<Regex>,
    /// The columns that the folders above one input give it: `date=2024-03-01`.
    pub(crate) partition: Vec<(String, String)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Query {
    #[default]
    Keep,
    Drop,
    Sort,
}

/// One end of a time range, in microseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moment {
    At(i64),
    AfterFirstRow(i64),
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a conversion stop with an error before it takes more than about this many bytes.
    #[must_use]
    pub fn within_memory(self, bytes: Option<u64>) -> Self {
        Self { memory: bytes, ..self }
    }

    pub(crate) fn mapped(&self, role: Role) -> Option<&str> {
        self.map.iter().find(|entry| entry.0 == role).map(|entry| entry.1.as_str())
    }

    /// Whether keys are changed, chosen or stored, and not only numbered.
    pub(crate) fn handles_keys(&self) -> bool {
        self.query != Query::Keep
            || self.include.is_some()
            || self.exclude.is_some()
            || self.sample.is_some()
            || self.keep_keys
    }

    /// Whether a trace would come out of a conversion as it went in.
    pub(crate) fn leaves_a_trace_alone(&self) -> bool {
        !Self { keep_keys: false, ..self.clone() }.handles_keys()
            && self.format.is_none_or(|format| format == "parquet")
            && (self.map.is_empty() && self.ops.is_empty() && self.cache_aside != Some(true))
            && (self.log_format.is_none() && self.log_regex.is_none())
            && (self.since, self.until, self.limit) == (None, None, None)
            && (self.block_size, self.time_unit) == (None, None)
    }
}
