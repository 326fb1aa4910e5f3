//! What papers call the policies, where that differs by more than case and hyphens.

use std::borrow::Cow;

use hitmiss_spec::{Declaration, same_name};

const ALIASES: &[(&str, &[&str])] = &[
    ("belady", &["OPT", "MIN", "Bélády", "Belady's", "Belady's MIN"]),
    ("clock", &["Second-Chance", "FIFO-Reinsertion"]),
    ("2q", &["TwoQ"]),
    ("slru", &["Segmented-LRU"]),
    ("gds", &["GD-Size", "GreedyDual-Size"]),
    ("gdsf", &["GreedyDual-Size-Frequency"]),
    ("wtinylfu", &["Window-TinyLFU"]),
    ("clock2q-plus", &["Clock2Q+"]),
    ("3l-cache", &["3L", "ThreeLCache"]),
    ("random", &["RAND"]),
];
/// The letters around a number in a name, and the parameter that the number sets.
const NUMBERED: [(&str, &str, &str); 2] = [("lru", "", "lru-k:k"), ("s", "lru", "slru:segments")];

/// `spec` with an alias replaced, unless one of the `known` policies has that name.
pub(crate) fn resolved<'a>(spec: &'a str, known: &[Declaration]) -> Cow<'a, str> {
    let (name, parameters) = spec.split_at(spec.find(':').unwrap_or(spec.len()));
    if known.iter().any(|declared| same_name(declared.name, name)) {
        return spec.into();
    }
    let listed = ALIASES.iter().find(|entry| entry.1.iter().any(|alias| same_name(alias, name)));
    let number: String = name.chars().filter(char::is_ascii_digit).collect();
    let numbered = NUMBERED
        .iter()
        .find(|(before, after, _)| same_name(&format!("{before}{number}{after}"), name));
    match (listed, numbered) {
        (Some((own, _)), _) => format!("{own}{parameters}").into(),
        (_, Some((.., parameter))) => format!("{parameter}={number}{parameters}").into(),
        _ => spec.into(),
    }
}
