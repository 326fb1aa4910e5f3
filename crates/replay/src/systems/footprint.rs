//! The room that an object takes beyond its own bytes, and how long a copy lasts.

use hitmiss_spec::{Kind, Param, Spec, SpecError};

/// Keeps every sum of sizes within 64 bits.
const MOST_BYTES: u64 = 1 << 30;

pub(super) const fn overhead(default: &'static str, help: &'static str) -> Param {
    Param::new("overhead", Kind::Bytes, default, help)
}

pub(super) const fn round_up(default: &'static str, help: &'static str) -> Param {
    Param::new("round-up", Kind::Bytes, default, help)
}

/// A duration that may also be `none`.
pub(super) const fn lifetime(name: &'static str, help: &'static str) -> Param {
    Param::new(name, Kind::Duration, "none", help).or_words(&["none"])
}

/// An object's bytes plus an overhead, rounded up to whole blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Footprint {
    overhead: u64,
    block: u64,
}

impl Footprint {
    pub const NONE: Self = Self { overhead: 0, block: 1 };

    pub fn new(spec: &Spec) -> Self {
        Self { overhead: spec.whole("overhead"), block: spec.whole("round-up") }
    }

    pub fn check(spec: &Spec) -> Result<(), SpecError> {
        check_bytes(spec, "overhead", 0, MOST_BYTES)?;
        check_bytes(spec, "round-up", 1, MOST_BYTES)
    }

    /// At least 1.
    #[inline]
    pub fn of(self, bytes: u64) -> u64 {
        let bytes = (bytes + self.overhead).max(1);
        match self.block.is_power_of_two() {
            true => (bytes + self.block - 1) & !(self.block - 1),
            false => bytes.next_multiple_of(self.block),
        }
    }

    pub fn block(self) -> u64 {
        self.block
    }

    /// The most that it adds to an object.
    pub fn most_added(self) -> u64 {
        self.overhead + self.block
    }
}

pub(super) fn check_bytes(spec: &Spec, name: &str, low: u64, high: u64) -> Result<(), SpecError> {
    if (low..=high).contains(&spec.whole(name)) {
        return Ok(());
    }
    Err(SpecError::invalid(spec.text(name), &format!("from {low} to {high} bytes")).within(name))
}

/// A duration in microseconds.
pub(super) fn micros(spec: &Spec, name: &str) -> i64 {
    (spec.number(name) * 1e6).round() as i64
}

/// A [`lifetime`] in microseconds.
pub(super) fn lifetime_us(spec: &Spec, name: &str) -> Option<i64> {
    (spec.text(name) != "none").then(|| micros(spec, name))
}

/// The TTL of the rows that have none, as [`Request::ttl_s`](hitmiss_policy::Request::ttl_s).
pub(super) fn default_ttl_s(spec: &Spec) -> u32 {
    if spec.text("ttl") == "none" { 0 } else { spec.number("ttl") as u32 }
}

pub(super) fn check_default_ttl(spec: &Spec) -> Result<(), SpecError> {
    if spec.text("ttl") == "none" || f64::from(default_ttl_s(spec)) == spec.number("ttl") {
        return Ok(());
    }
    Err(SpecError::invalid(spec.text("ttl"), "whole seconds, below 2^32").within("ttl"))
}
