//! The policies that results name.

use hitmiss_replay::Contender;
use hitmiss_spec::{SpecError, printable, same_name};

use super::Runs;
use crate::error::{AnalysisError, Result};

#[derive(Debug, Clone)]
pub(crate) struct Policy {
    /// As the results spell it.
    pub spec: String,
    pub name: String,
    /// The name and the parameters that are not at their defaults.
    pub short: String,
    /// By its own account, which covers a registered policy.
    looks_ahead: bool,
}

/// A policy that this program does not know keeps its whole spec.
fn shorten(spec: &str) -> String {
    Contender::parse(spec).map_or_else(|_| spec.to_owned(), |parsed| parsed.spec().short())
}

impl Policy {
    pub fn new(spec: &str, name: &str) -> Self {
        Self {
            spec: spec.to_owned(),
            name: name.to_owned(),
            short: shorten(spec),
            looks_ahead: Contender::parse(spec).is_ok_and(|known| known.is_offline()),
        }
    }

    /// Whether it knows the future, and so is a yardstick rather than a candidate.
    pub fn is_offline(&self) -> bool {
        matches!(self.name.as_str(), "belady" | "belady-size" | "pfoo-l")
            || self.spec.split(':').any(|part| part == "estimator=oracle")
            || self.looks_ahead
    }

    /// Whether no policy can have more hits.
    pub fn is_bound(&self) -> bool {
        self.name == "pfoo-l"
    }

    /// Whether an object that it favours by luck can stay for most of a trace, as under counts that
    /// do not fade. `bench/intervals.py` shows it as a coverage that falls short.
    pub fn keeps_its_luck(&self) -> bool {
        matches!(
            self.name.as_str(),
            "sieve"
                | "arc"
                | "lecar"
                | "lfu"
                | "lfu-da"
                | "perfect-lfu"
                | "urp"
                | "fsr"
                | "wtinylfu"
        )
    }

    /// Whether it has the name and every parameter that `text` gives.
    fn fits(&self, text: &str) -> bool {
        let mut parts = text.split(':').map(str::trim);
        parts.next().is_some_and(|name| same_name(name, &self.name))
            && parts.all(|part| self.spec.split(':').any(|own| own == part))
    }
}

impl Runs {
    /// The policy that `text` names; by default `lru`, or else the first online policy.
    pub(crate) fn baseline(&self, text: Option<&str>) -> Result<usize> {
        let position = |wanted: &dyn Fn(&Policy) -> bool| self.policies.iter().position(wanted);
        let Some(text) = text else {
            let lru = position(&|policy| policy.short == "lru");
            return Ok(lru.or(position(&|policy| !policy.is_offline())).unwrap_or(0));
        };
        let short = shorten(text);
        if let Some(exact) = position(&|p| p.spec == text).or(position(&|p| p.short == short)) {
            return Ok(exact);
        }
        let fitting: Vec<usize> =
            (0..self.policies.len()).filter(|&index| self.policies[index].fits(text)).collect();
        let shown = |&index: &usize| printable(&self.policies[index].short);
        match fitting[..] {
            [only] => Ok(only),
            [] => {
                let known: Vec<_> = self.policies.iter().map(|p| printable(&p.short)).collect();
                Err(SpecError::unknown("baseline", text, known.iter().map(|name| &**name)).into())
            }
            _ => Err(AnalysisError::usage(format!(
                "baseline '{}' could be any of {}; give its parameters",
                printable(text),
                fitting.iter().map(shown).collect::<Vec<_>>().join(", ")
            ))),
        }
    }
}
