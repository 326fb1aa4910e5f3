//! A column as its first rows show it, and how users name one.

use hitmiss_spec::{SpecError, printable};

use crate::error::Refusal;
use crate::role::plain_name;
use crate::value::{TimeUnit, is_absent};

/// A column's name, which is empty if there is no header, and its first values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Column {
    pub name: String,
    pub sample: Vec<Vec<u8>>,
    /// The unit of its numbers, if its type gives one.
    pub unit: Option<TimeUnit>,
}

impl Column {
    /// The sample less its gaps.
    pub fn values(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().map(|value| value.trim_ascii()).filter(|value| !is_absent(value))
    }

    /// Whether more than half of its values pass `test`.
    pub fn mostly(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        let values = self.values().take(1000);
        values.clone().filter(|value| test(value)).count() * 2 > values.count()
    }

    /// As [`mostly`](Self::mostly), but true where only the name is known.
    pub fn could(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        self.sample.is_empty() || self.mostly(test)
    }

    /// Its plain name, then that of each shorter end of a dotted path: `abc`, `bc`, `c`.
    pub fn spellings(&self) -> impl Iterator<Item = String> {
        let starts = self.name.match_indices('.').map(|(at, _)| at + 1);
        [0].into_iter().chain(starts).take(6).map(|start| plain_name(&self.name[start..]))
    }
}

pub(super) fn shown_name(columns: &[Column], at: usize) -> String {
    match columns[at].name.as_str() {
        "" => (at + 1).to_string(),
        name => printable(&name.chars().take(40).collect::<String>()).into_owned(),
    }
}

pub(super) fn listed(names: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let mut names: Vec<String> = names.collect();
    if names.len() > SHOWN {
        let more = format!("and {} more", names.len() - SHOWN);
        names.splice(SHOWN.., [more]);
    }
    names.join(", ")
}

pub(super) fn key_columns(columns: &[Column], name: &str) -> Result<Vec<usize>, Refusal> {
    match columns.iter().position(|column| column.name == name && !name.is_empty()) {
        Some(at) => Ok(vec![at]),
        None => name.split('+').map(|part| column_named(columns, part.trim())).collect(),
    }
}

/// The column with this name, or failing that this number.
pub(super) fn column_named(columns: &[Column], name: &str) -> Result<usize, Refusal> {
    let plain = Some(plain_name(name)).filter(|plain| !plain.is_empty());
    let number = name.parse::<usize>().ok();
    let found = (columns.iter().position(|column| column.name == name && !name.is_empty()))
        .or_else(|| number.filter(|number| (1..=columns.len()).contains(number)).map(|n| n - 1))
        .or_else(|| columns.iter().position(|column| Some(plain_name(&column.name)) == plain));
    found.ok_or_else(|| {
        if number.is_some() || columns.iter().all(|column| column.name.is_empty()) {
            let (name, count) = (printable(name), columns.len());
            return Refusal::usage(format!(
                "--map: no column '{name}'; they are numbered 1 to {count}"
            ));
        }
        let names: Vec<_> = (0..columns.len().min(200)).map(|at| shown_name(columns, at)).collect();
        Refusal::Usage(
            SpecError::unknown("column", name, names.iter().map(String::as_str)).within("--map"),
        )
    })
}
