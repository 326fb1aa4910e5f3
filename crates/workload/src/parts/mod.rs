//! The pieces that models are built from.

mod alias;
mod clock;
mod numbering;
mod permutation;
mod popularity;
mod sizes;
mod update_stream;
mod zipf;

use hitmiss_spec::{Kind, Param, Rng, Spec, SpecError};

pub(crate) use alias::Alias;
pub(crate) use clock::Clock;
pub(crate) use numbering::Numbering;
pub(crate) use popularity::Popularity;
pub(crate) use sizes::{SizeDefaults, SizeLaw, Sizes};
pub(crate) use update_stream::UpdateLaw;
pub(crate) use zipf::Zipf;

pub(crate) const MAX_CLIENTS: u64 = 10_000_000;
pub(crate) const SHARE: Kind = Kind::Number(0.0, 1.0);
pub(crate) const EXPONENT: Kind = Kind::Number(0.0, 10.0);
pub(crate) const RATE: Kind = Kind::Number(1e-9, 1e12);

/// Each choice has random numbers of its own, so changing one parameter leaves the other choices
/// as they were: a sweep over the update rate sees the same reads throughout.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Times = 1,
    Objects,
    Sizes,
    Clients,
    Shifts,
    Operations,
    UpdateTimes,
    UpdateObjects,
    UpdateRanks,
    Turnover,
    ClientRates,
    Renditions,
    Media,
    Bitrates,
    Stops,
    Entries,
    Pauses,
    Jumps,
}

impl Draw {
    /// Keeps these streams apart from those of a replay with the same seed.
    const FAMILY: u64 = 0x776f_726b << 32;

    pub fn rng(self, seed: u64) -> Rng {
        Rng::stream(seed, Self::FAMILY | self as u64)
    }

    /// A seed for [`Rng::stream`], for choices made once per object.
    pub fn key(self, seed: u64) -> u64 {
        self.rng(seed).next_u64()
    }
}

pub(crate) const fn requests(default: &'static str) -> Param {
    Param::new("requests", Kind::Count(1, 1_000_000_000_000), default, "reads in the trace")
}

pub(crate) const fn rate(default: &'static str) -> Param {
    Param::new("rate", RATE, default, "reads a second, as a Poisson process")
}

pub(crate) const fn clients(default: &'static str) -> Param {
    Param::new("clients", Kind::Count(1, MAX_CLIENTS), default, "clients that make the requests")
}

pub(crate) const fn interval(default: &'static str) -> Param {
    Param::new("interval", Kind::Duration, default, "mean time between one client's reads")
}

/// A duration in seconds that must not be 0.
pub(crate) fn positive_duration(spec: &Spec, key: &str) -> Result<f64, SpecError> {
    let seconds = spec.number(key);
    if seconds < 1e-6 {
        return Err(SpecError::invalid(spec.text(key), "a duration of 1us or more").within(key));
    }
    Ok(seconds)
}

/// Refuses a range whose ends are the wrong way round.
pub(crate) fn ordered(spec: &Spec, low: &str, high: &str) -> Result<(), SpecError> {
    if spec.number(low) > spec.number(high) {
        let (from, to) = (spec.text(low), spec.text(high));
        return Err(SpecError::new(format!("{low}={from} is above {high}={to}; set both")));
    }
    Ok(())
}

/// Pareto distributed from 1 up.
pub(crate) fn pareto(rng: &mut Rng, shape: f64) -> f64 {
    libm::pow(rng.unit(), -1.0 / shape)
}

/// Pareto distributed from 1 to `most`, which may be infinite.
pub(crate) fn truncated_pareto(rng: &mut Rng, shape: f64, most: f64) -> f64 {
    let beyond = libm::pow(most, -shape);
    libm::pow(beyond + rng.unit() * (1.0 - beyond), -1.0 / shape)
}

/// Refuses any of `keys` that was given, since it does nothing without the `missing` setting.
pub(crate) fn unused(spec: &Spec, keys: &[&str], missing: &str) -> Result<(), SpecError> {
    match keys.iter().find(|key| spec.is_given(key)) {
        Some(key) => Err(SpecError::new(format!("'{key}' applies only with {missing}"))),
        None => Ok(()),
    }
}

/// Joins arrays of parameters into one constant slice.
macro_rules! params {
    ($($part:expr),+ $(,)?) => {
        &$crate::parts::join::<{ 0 $(+ $part.len())+ }>(&[$(&$part),+])
    };
}
pub(crate) use params;

pub(crate) const fn join<const N: usize>(parts: &[&[Param]]) -> [Param; N] {
    let mut joined = [parts[0][0]; N];
    let (mut part, mut filled) = (0, 0);
    while part < parts.len() {
        let (_, rest) = joined.split_at_mut(filled);
        rest.split_at_mut(parts[part].len()).0.copy_from_slice(parts[part]);
        filled += parts[part].len();
        part += 1;
    }
    joined
}
