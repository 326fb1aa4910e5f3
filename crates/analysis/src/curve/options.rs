//! What a curve is asked for.

use hitmiss_replay::{Capacity, Contender, Settings, Unit};
use hitmiss_spec::SpecError;
use hitmiss_spec::units::{Percent, parse_count, parse_duration_us};

const MAX_POINTS: u64 = 100_000;
const MONTH_US: i64 = 30 * 86_400_000_000;

/// How to make a [`curve`](crate::curve). Start from the default and [`set`](Self::set) the rest.
#[derive(Debug, Clone, Default)]
pub struct CurveOptions {
    /// Empty for the system's default.
    pub(super) policies: Vec<Contender>,
    pub(super) capacities: Vec<Capacity>,
    pub(super) points: Option<u64>,
    pub(super) units: Option<Vec<Unit>>,
    pub(super) target: Option<f64>,
    pub(super) byte_target: Option<f64>,
    /// For a GB, and the period in microseconds if that is not the trace's own.
    pub(super) price_stored: Option<(f64, Option<i64>)>,
    pub(super) price_fetched: Option<f64>,
    pub(super) sample: Option<f64>,
    pub(super) verify: bool,
    /// What a replay means, and what it may use.
    pub settings: Settings,
}

impl CurveOptions {
    /// The names that [`set`](Self::set) takes, which are those of the flags.
    pub const NAMES: &[&str] = &[
        "policies",
        "capacities",
        "points",
        "unit",
        "target",
        "byte-target",
        "price-stored",
        "price-fetched",
        "sample",
        "verify",
        "system",
        "warmup",
        "on-write",
        "size-change",
        "seed",
        "threads",
        "memory",
    ];

    /// Sets one option from the text of its flag. `_` may stand for `-` in the name.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SpecError> {
        let (name, value) = (name.replace('_', "-"), value.trim());
        let outcome = match name.as_str() {
            "policies" => return Contender::parse_list(value).map(|all| self.policies = all),
            "capacities" => return Capacity::parse_list(value).map(|all| self.capacities = all),
            "points" => parse_points(value).map(|points| self.points = Some(points)),
            "unit" => parse_units(value).map(|units| self.units = Some(units)),
            "target" => parse_share(value).map(|share| self.target = Some(share)),
            "byte-target" => parse_share(value).map(|share| self.byte_target = Some(share)),
            "price-stored" => parse_rent(value).map(|rent| self.price_stored = Some(rent)),
            "price-fetched" => parse_price(value).map(|price| self.price_fetched = Some(price)),
            "sample" => parse_share(value).map(|share| self.sample = Some(share)),
            "verify" => (value.to_ascii_lowercase().parse().map(|flag| self.verify = flag))
                .map_err(|_| SpecError::invalid(value, "true or false")),
            setting if Self::NAMES.contains(&setting) => return self.settings.set(setting, value),
            _ => return Err(SpecError::unknown("option", &name, Self::NAMES.iter().copied())),
        };
        outcome.map_err(|error| error.within(&name))
    }

    /// Refuses options that do not go together. [`curve`](crate::curve) starts with this.
    pub fn check(&self) -> Result<(), SpecError> {
        let (priced, is_server) = (self.price_stored.is_some(), self.settings.system.is_server());
        let conflicts = [
            (
                priced != self.price_fetched.is_some(),
                "give both --price-stored and --price-fetched, or neither",
            ),
            (
                !self.capacities.is_empty() && (self.points.is_some() || self.units.is_some()),
                "capacities say their own number and unit; leave out --points and --unit",
            ),
            (
                self.verify && self.sample.is_none(),
                "--verify measures the error of --sample; add that",
            ),
            (
                self.settings.warmup == hitmiss_replay::Warmup::Full,
                "--warmup full would count other requests at each size; give a number, a share \
                 or a duration",
            ),
            (
                !self.is_single() && !is_server && (priced || self.sample.is_some()),
                "prices and --sample are for one cache, so they need the system single",
            ),
            (
                priced && self.settings.system.times_fetches(),
                "prices would count a delayed hit as a fetch; leave out fetch-time",
            ),
            (
                is_server && self.sample.is_some(),
                "a server's pages, timers and fixed costs do not shrink with a sample; leave out --sample",
            ),
            (
                is_server && self.units.iter().flatten().any(|&unit| unit == Unit::Objects),
                "a server's limit is in bytes; leave out --unit",
            ),
        ];
        let found = conflicts.into_iter().find(|conflict| conflict.0);
        found.map_or(Ok(()), |conflict| Err(SpecError::new(conflict.1)))
    }

    pub(super) fn is_single(&self) -> bool {
        self.settings.system.spec().name() == "single"
    }
}

fn parse_points(text: &str) -> Result<u64, SpecError> {
    let count = parse_count(text).ok().filter(|count| (2..=MAX_POINTS).contains(count));
    count.ok_or_else(|| SpecError::invalid(text, &format!("a number from 2 to {MAX_POINTS}")))
}

fn parse_units(text: &str) -> Result<Vec<Unit>, SpecError> {
    match text {
        "bytes" => Ok(vec![Unit::Bytes]),
        "objects" => Ok(vec![Unit::Objects]),
        "both" => Ok(vec![Unit::Bytes, Unit::Objects]),
        _ => Err(SpecError::unknown("value", text, ["bytes", "objects", "both"])),
    }
}

fn parse_share(text: &str) -> Result<f64, SpecError> {
    let share = Percent::parse(text).map(Percent::fraction).ok().or(text.parse().ok());
    let share = share.filter(|&share| share > 0.0 && share <= 1.0);
    share.ok_or_else(|| {
        SpecError::invalid(text, "a share above 0 and up to 100%, such as 90% or 0.9")
    })
}

fn parse_price(text: &str) -> Result<f64, SpecError> {
    let price = text.trim().parse().ok().filter(|price| (0.0..=1e18).contains(price));
    price.ok_or_else(|| SpecError::invalid(text, "a price such as 0.08"))
}

fn parse_rent(text: &str) -> Result<(f64, Option<i64>), SpecError> {
    let Some((price, period)) = text.split_once('/') else { return Ok((parse_price(text)?, None)) };
    let period_us = match period.trim() {
        "hour" => Some(MONTH_US / 720),
        "day" => Some(MONTH_US / 30),
        "month" => Some(MONTH_US),
        other => parse_duration_us(other).ok().filter(|&micros| micros > 0),
    };
    let expected = || SpecError::invalid(period, "hour, day, month or a duration such as 7d");
    Ok((parse_price(price)?, Some(period_us.ok_or_else(expected)?)))
}
