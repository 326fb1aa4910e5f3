use std::ops::RangeInclusive;

use hitmiss_spec::units::{Percent, parse_count};
use hitmiss_spec::{SpecError, split_list};

const POPULATION: RangeInclusive<u64> = 2..=10_000;
const GENERATIONS: RangeInclusive<u64> = 1..=10_000;

/// What [`tune`](crate::tune()) looks for, and how hard. Start from the default, which is the
/// search of Ye, Li and Chen (2007), and [`set`](Self::set) the rest.
#[derive(Debug, Clone)]
pub struct TuneOptions {
    pub(super) objective: String,
    pub(super) search: Vec<String>,
    pub(super) population: u64,
    pub(super) generations: u64,
    pub(super) hold_out: Percent,
}

impl Default for TuneOptions {
    fn default() -> Self {
        Self {
            objective: "hit_ratio".to_owned(),
            search: Vec::new(),
            population: 40,
            generations: 10,
            hold_out: Percent::parse("30%").expect("this is a percentage"),
        }
    }
}

impl TuneOptions {
    /// The names that [`set`](Self::set) takes, which are those of the flags.
    pub const NAMES: &[&str] = &["objective", "search", "population", "generations", "hold-out"];

    /// Sets one option from the text of its flag. `_` may stand for `-` in the name.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SpecError> {
        let (name, value) = (name.replace('_', "-"), value.trim());
        let within = |error: SpecError| error.within(&name);
        match name.as_str() {
            "objective" => self.objective = value.to_owned(),
            "search" => self.search = split_list(value).into_iter().map(str::to_owned).collect(),
            "population" => self.population = count(value, POPULATION).map_err(within)?,
            "generations" => self.generations = count(value, GENERATIONS).map_err(within)?,
            "hold-out" => self.hold_out = share(value).map_err(within)?,
            _ => return Err(SpecError::unknown("option", &name, Self::NAMES.iter().copied())),
        }
        Ok(())
    }
}

fn count(text: &str, allowed: RangeInclusive<u64>) -> Result<u64, SpecError> {
    let expected = format!("a whole number from {} to {}", allowed.start(), allowed.end());
    let count = parse_count(text).ok().filter(|count| allowed.contains(count));
    count.ok_or_else(|| SpecError::invalid(text, &expected))
}

fn share(text: &str) -> Result<Percent, SpecError> {
    let share = Percent::parse(if text == "0" { "0%" } else { text }).ok();
    let share = share.filter(|share| share.fraction() < 1.0);
    share.ok_or_else(|| SpecError::invalid(text, "a share below 100%, such as 30%"))
}
