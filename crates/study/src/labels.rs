//! Turns swept parameters into columns of the results.

use hitmiss_replay::{Label, Results};
use hitmiss_spec::{Kind, Spec};

use crate::sweep::Combination;

pub(crate) const EXPERIMENT: &str = "experiment";

/// Whose parameter a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Owner {
    Workload,
    Trace,
    System,
    Policy,
    Replay,
}

/// The parameters that are given a list anywhere in a study, in the order met.
#[derive(Debug, Default)]
pub(crate) struct Swept(Vec<(Owner, String)>);

impl Swept {
    pub fn add(&mut self, owner: Owner, keys: impl IntoIterator<Item = String>) {
        for key in keys {
            if !self.0.iter().any(|known| (known.0, &known.1) == (owner, &key)) {
                self.0.push((owner, key));
            }
        }
    }

    /// The parameter's name, after its owner's where that alone would be ambiguous.
    fn column(&self, owner: Owner, key: &str) -> String {
        let name = key.replace('-', "_");
        let shared = self.0.iter().any(|other| other.0 != owner && other.1 == key);
        if shared || name == EXPERIMENT || Results::is_own_column(&name) {
            format!("{owner:?}_{name}").to_lowercase()
        } else {
            name
        }
    }

    fn labels(&self, owner: Owner, value: impl Fn(&str) -> Option<Label>) -> Vec<(String, Label)> {
        let keys = self.0.iter().filter(|entry| entry.0 == owner);
        keys.filter_map(|(_, key)| Some((self.column(owner, key), value(key)?))).collect()
    }

    /// The swept parameters that `spec` has, whether or not this one was swept. Sizes are in bytes
    /// and durations in seconds.
    pub fn of_spec(&self, owner: Owner, spec: &Spec) -> Vec<(String, Label)> {
        self.labels(owner, |key| {
            let param =
                spec.params().find(|p| p.name.replace('_', "-").eq_ignore_ascii_case(key))?;
            let text = spec.text(param.name);
            Some(match param.kind {
                Kind::Number(..) | Kind::Duration if !param.words.contains(&text) => {
                    Label::Number(spec.number(param.name))
                }
                _ => label(text),
            })
        })
    }

    pub fn of_values(&self, owner: Owner, values: &Combination) -> Vec<(String, Label)> {
        self.labels(owner, |key| values.iter().find(|entry| entry.0 == key).map(|e| label(&e.1)))
    }
}

fn label(text: &str) -> Label {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite()).map(Label::Number);
    let plain = text.parse().map(Label::Whole).or_else(|_| text.parse().map(Label::Flag));
    plain.ok().or(number).unwrap_or_else(|| Label::Text(text.to_owned()))
}
