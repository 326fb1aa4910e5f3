//! Numbers and lists as they read in a sentence.

use hitmiss_spec::units::{format_bytes, format_count};

pub(crate) fn percent(ratio: f64) -> String {
    format!("{:.1}%", 100.0 * ratio)
}

/// Three significant digits, or all those before the point.
pub(crate) fn significant(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if size < 1e-5 => format!("{value:.2e}"),
        size => format!("{value:.*}", (2.0 - libm::log10(size).floor()).max(0.0) as usize),
    }
}

/// `1 trace`, `2 traces`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", format_count(count as u64), if count == 1 { "" } else { "s" })
}

/// `a, b and c`; of a long list, the first few.
pub(crate) fn listed(names: &[&str]) -> String {
    match names {
        [] => String::new(),
        [only] => (*only).to_owned(),
        [first @ .., last] if names.len() <= 4 => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} others", names[..3].join(", "), names.len() - 3),
    }
}

/// A capacity in its unit, `bytes` or `objects`.
pub(crate) fn capacity(amount: u64, unit: &str) -> String {
    if unit == "objects" { counted(amount as usize, "object") } else { format_bytes(amount) }
}
