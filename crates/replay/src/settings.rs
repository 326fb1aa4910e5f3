use std::fmt;
use std::num::NonZeroUsize;

use hitmiss_policy::SizeChange;
use hitmiss_spec::units::{Percent, parse_bytes, parse_count, parse_duration_us};
use hitmiss_spec::{SpecError, choice};

use crate::SystemSpec;

const MOST_THREADS: u64 = 1024;

/// A stretch of a trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// This many requests.
    Requests(u64),
    /// This many microseconds.
    Microseconds(i64),
}

impl Span {
    fn parse(text: &str) -> Option<Self> {
        let requests = parse_count(text).map(Self::Requests);
        requests.or_else(|_| parse_duration_us(text).map(Self::Microseconds)).ok()
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Requests(count) => write!(f, "{count}"),
            Self::Microseconds(micros) => write!(f, "{}s", *micros as f64 / 1e6),
        }
    }
}

/// The start of a trace that is replayed but not counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warmup {
    /// A number of requests, or a time from the first row.
    First(Span),
    /// A share of the requests.
    Share(Percent),
    /// Until the cache has filled.
    Full,
}

impl fmt::Display for Warmup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::First(span) => span.fmt(f),
            Self::Share(share) => write!(f, "{}%", share.of(100_000_000_000) as f64 / 1e9),
            Self::Full => f.write_str("full"),
        }
    }
}

/// What a write does to the writer's cache.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnWrite {
    /// Stores the new copy.
    #[default]
    Allocate,
    /// Drops the old copy.
    Invalidate,
    /// Counts as a read.
    Read,
}

const ON_WRITE: [(&str, OnWrite); 3] =
    [("allocate", OnWrite::Allocate), ("invalidate", OnWrite::Invalidate), ("read", OnWrite::Read)];
const SIZE_CHANGE: [(&str, SizeChange); 3] =
    [("resize", SizeChange::Resize), ("keep", SizeChange::Keep), ("miss", SizeChange::Miss)];
const FLAG: [(&str, bool); 2] = [("true", true), ("false", false)];

fn name_of<T: PartialEq>(value: T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

/// Everything about a replay but its traces, policies and capacities.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// Where the caches stand.
    pub system: SystemSpec,
    /// What is not counted.
    pub warmup: Warmup,
    /// What a write does.
    pub on_write: OnWrite,
    /// What a read with a new size does.
    pub size_change: SizeChange,
    /// For every random choice of a policy or system.
    pub seed: u64,
    /// Also counts each window of this length, from the start of the trace.
    pub window: Option<Span>,
    /// Also counts the misses [by reason](crate::MissReason), under `single` and the real servers.
    pub miss_reasons: bool,
    /// Without a `window`, whether to count about 50 windows of equal numbers of requests.
    pub default_windows: bool,
    /// `None` uses the current rayon pool, which by default has every core.
    pub threads: Option<NonZeroUsize>,
    /// The bytes that the replay may use; `None` is most of what the machine has free.
    pub memory: Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            system: SystemSpec::default(),
            warmup: Warmup::First(Span::Requests(0)),
            on_write: OnWrite::default(),
            size_change: SizeChange::default(),
            seed: 0,
            window: None,
            miss_reasons: false,
            default_windows: true,
            threads: None,
            memory: None,
        }
    }
}

impl Settings {
    /// The names that [`set`](Self::set) takes, which are those of the flags.
    pub const NAMES: &[&str] = &[
        "system",
        "warmup",
        "on-write",
        "size-change",
        "seed",
        "window",
        "threads",
        "memory",
        "miss-reasons",
    ];

    /// Sets one field from the text of its flag. `_` may stand for `-` in the name.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SpecError> {
        let (name, value) = (name.replace('_', "-"), value.trim());
        if name == "system" {
            return SystemSpec::parse(value).map(|system| self.system = system);
        }
        let outcome = match name.as_str() {
            "warmup" => parse_warmup(value).map(|warmup| self.warmup = warmup),
            "on-write" => choice(value, &ON_WRITE).map(|mode| self.on_write = mode),
            "size-change" => choice(value, &SIZE_CHANGE).map(|mode| self.size_change = mode),
            "seed" => parse_count(value).map(|seed| self.seed = seed),
            "window" => parse_window(value).map(|window| {
                (self.window, self.default_windows) = (window, window.is_some());
            }),
            "threads" => parse_threads(value).map(|threads| self.threads = Some(threads)),
            "memory" => parse_bytes(value).map(|memory| self.memory = Some(memory)),
            "miss-reasons" => choice(value, &FLAG).map(|is_on| self.miss_reasons = is_on),
            _ => return Err(SpecError::unknown("setting", &name, Self::NAMES.iter().copied())),
        };
        outcome.map_err(|error| error.within(&name))
    }

    /// The settings that bear on the counts, as [`set`](Self::set) takes them.
    pub fn spelled_out(&self) -> Vec<(&'static str, String)> {
        let mut all = vec![
            ("system", self.system.spec().to_string()),
            ("warmup", self.warmup.to_string()),
            ("on-write", name_of(self.on_write, &ON_WRITE).to_owned()),
            ("size-change", name_of(self.size_change, &SIZE_CHANGE).to_owned()),
            ("seed", self.seed.to_string()),
        ];
        all.extend(self.miss_reasons.then(|| ("miss-reasons", "true".to_owned())));
        let none = (!self.default_windows).then(|| "none".to_owned());
        all.extend(self.window.map(|window| window.to_string()).or(none).map(|w| ("window", w)));
        all
    }
}

fn parse_warmup(text: &str) -> Result<Warmup, SpecError> {
    let share = Percent::parse(text).ok().filter(|share| share.fraction() < 1.0);
    let full = text.eq_ignore_ascii_case("full").then_some(Warmup::Full);
    full.or(share.map(Warmup::Share)).or(Span::parse(text).map(Warmup::First)).ok_or_else(|| {
        SpecError::invalid(
            text,
            "a number of requests, a share below 100%, a duration such as 2h, or full",
        )
    })
}

fn parse_window(text: &str) -> Result<Option<Span>, SpecError> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    }
    Span::parse(text)
        .filter(|span| !matches!(span, Span::Requests(0) | Span::Microseconds(0)))
        .map(Some)
        .ok_or_else(|| {
            SpecError::invalid(text, "a number of requests or a duration above 0, or none")
        })
}

fn parse_threads(text: &str) -> Result<NonZeroUsize, SpecError> {
    let count = parse_count(text).ok().filter(|&count| count <= MOST_THREADS);
    count
        .and_then(|count| NonZeroUsize::new(count as usize))
        .ok_or_else(|| SpecError::invalid(text, &format!("a number from 1 to {MOST_THREADS}")))
}
