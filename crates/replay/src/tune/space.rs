//! The parameters under search, each mapped to a gene from 0 to 1.

use hitmiss_policy::PolicySpec;
use hitmiss_spec::{Kind, Param, Spec, SpecError};

/// A positive range whose ends are this many times apart is searched by ratio, not by difference.
const WIDE: f64 = 100.0;

struct Axis {
    name: &'static str,
    low: f64,
    high: f64,
    is_whole: bool,
}

pub(super) struct Space<'a> {
    pub start: &'a PolicySpec,
    axes: Vec<Axis>,
}

fn is_numeric(param: &Param) -> bool {
    matches!(param.kind, Kind::Count(..) | Kind::Number(..) | Kind::Bytes | Kind::Duration)
}

/// The parameter's value, unless it is a word such as `all`.
fn value(spec: &Spec, param: &Param) -> Option<f64> {
    (!param.words.contains(&spec.text(param.name))).then(|| spec.number(param.name))
}

impl Axis {
    fn new(param: &Param, (low, high): (f64, f64)) -> Self {
        let is_whole = matches!(param.kind, Kind::Count(..) | Kind::Bytes);
        Self { name: param.name, low, high, is_whole }
    }

    /// `name`, or `name=low..high`.
    fn parse(text: &str, spec: &Spec) -> Result<Self, SpecError> {
        let (name, range) = text.split_once('=').map_or((text, None), |(a, b)| (a.trim(), Some(b)));
        let numeric = || spec.params().filter(|param| is_numeric(param));
        let named = |param: &&Param| param.name.eq_ignore_ascii_case(&name.replace('_', "-"));
        let param = numeric().find(named).ok_or_else(|| {
            SpecError::unknown("numeric parameter", name, numeric().map(|param| param.name))
        })?;
        let Some(range) = range else {
            let message = format!("'{0}' has no usual range; write {0}=LOW..HIGH", param.name);
            return param
                .search
                .map(|range| Self::new(param, range))
                .ok_or(SpecError::new(message));
        };
        let invalid = || SpecError::invalid(range, "a range LOW..HIGH, with LOW below HIGH");
        let end =
            |text: &str| value(&spec.with(param.name, text.trim())?, param).ok_or_else(invalid);
        let (low, high) = range.split_once("..").ok_or_else(invalid)?;
        let (low, high) = (end(low)?, end(high)?);
        if low < high { Ok(Self::new(param, (low, high))) } else { Err(invalid()) }
    }

    fn is_wide(&self) -> bool {
        self.low > 0.0 && self.high >= WIDE * self.low
    }

    /// The ends on the scale of the search. Each whole number gets a full stretch of it.
    fn ends(&self) -> [f64; 2] {
        let margin = if self.is_whole { 0.5 } else { 0.0 };
        [self.low - margin, self.high + margin].map(|end| self.scale(end))
    }

    fn scale(&self, value: f64) -> f64 {
        if self.is_wide() { libm::log(value) } else { value }
    }

    fn gene(&self, value: f64) -> f64 {
        let [low, high] = self.ends();
        (self.scale(value.clamp(self.low, self.high)) - low) / (high - low)
    }

    /// A value with no more digits than the search can tell apart.
    fn text(&self, gene: f64) -> String {
        let [low, high] = self.ends();
        let point = low * (1.0 - gene) + high * gene;
        let exact = if self.is_wide() { libm::exp(point) } else { point };
        let span = if self.is_wide() { exact } else { self.high - self.low };
        let places = if self.is_whole { 0.0 } else { 2.0 - libm::log10(span).floor() };
        let rounded = format!("{exact:.*}", places.max(0.0) as usize).parse().unwrap_or(exact);
        (rounded.clamp(self.low, self.high) + 0.0).to_string()
    }
}

impl<'a> Space<'a> {
    /// Without `wanted` items, every parameter that declares a range and was not given.
    pub fn new(start: &'a PolicySpec, wanted: &[String]) -> Result<Self, SpecError> {
        let spec = start.spec();
        let mut axes: Vec<Axis> = Vec::new();
        for text in wanted {
            let axis = Axis::parse(text, spec).map_err(|error| error.within("search"))?;
            if axes.iter().any(|known| known.name == axis.name) {
                return Err(SpecError::new(format!("search: '{}' is given twice", axis.name)));
            }
            axes.push(axis);
        }
        if wanted.is_empty() {
            let free = spec.params().filter(|param| !spec.is_given(param.name));
            axes.extend(free.filter_map(|param| Some(Axis::new(param, param.search?))));
        }
        if axes.is_empty() { Err(nothing_to_search(spec)) } else { Ok(Self { start, axes }) }
    }

    pub fn ranges(&self) -> Vec<(&'static str, f64, f64)> {
        self.axes.iter().map(|axis| (axis.name, axis.low, axis.high)).collect()
    }

    /// The genes nearest to the policy as given.
    pub fn start_genes(&self) -> Vec<f64> {
        let spec = self.start.spec();
        let gene = |axis: &Axis| {
            let param = spec.params().find(|param| param.name == axis.name)?;
            Some(axis.gene(value(spec, param)?))
        };
        self.axes.iter().map(|axis| gene(axis).unwrap_or(0.5)).collect()
    }

    /// The policy with these genes, unless it refuses those values together.
    pub fn policy(&self, genes: &[f64]) -> Option<PolicySpec> {
        // As text, so that the policy checks only the finished combination.
        let changed = (self.axes.iter().zip(genes))
            .try_fold(self.start.spec().clone(), |spec, (axis, &gene)| {
                spec.with(axis.name, &axis.text(gene))
            });
        PolicySpec::parse(&changed.ok()?.to_string()).ok()
    }
}

fn nothing_to_search(spec: &Spec) -> SpecError {
    let numeric: Vec<&str> = spec.params().filter(|p| is_numeric(p)).map(|p| p.name).collect();
    let name = spec.name();
    SpecError::new(match numeric.first() {
        None => format!("{name} has no numeric parameter to tune; see `hitmiss list policies`"),
        Some(first) => format!(
            "nothing is left to tune in {name}, as a parameter given in -p stays fixed; name one \
             of {} with --search, as in --search {first}=LOW..HIGH",
            numeric.join(", ")
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis(text: &str) -> Axis {
        Axis::parse(text, PolicySpec::parse("ebha-pt").unwrap().spec()).unwrap()
    }

    #[test]
    fn genes_map_to_short_values_and_back() {
        for (range, gene, text) in [
            ("f", 1.0 / 7.0, "0.43"),
            ("f=-1..1", 0.4999, "0"),
            ("f=1.001..1.002", 0.5, "1.0015"),
            ("t", 0.25, "1"),
            ("t", 0.9, "398"),
            ("t=0.001234..5", 0.0, "0.001234"),
            ("sample=1..4", 0.24, "1"),
            ("sample=1..4", 0.26, "2"),
            ("sample=1..4", 1.0, "4"),
        ] {
            let axis = axis(range);
            assert_eq!(axis.text(gene), text, "{range}");
            assert_eq!(axis.text(axis.gene(text.parse().unwrap())), text, "{range}");
        }
    }

    #[test]
    fn every_declared_range_holds_valid_values() {
        for declared in hitmiss_policy::declarations() {
            let policy = PolicySpec::parse(declared.name).unwrap();
            let Ok(space) = Space::new(&policy, &[]) else { continue };
            for (axis, gene) in space.axes.iter().flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
                policy.spec().with(axis.name, &axis.text(gene)).unwrap();
            }
        }
    }
}
