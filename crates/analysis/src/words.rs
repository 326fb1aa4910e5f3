//! Numbers and lists as they read in a sentence.

use hitmiss_replay::Room;
use hitmiss_spec::units::{format_bytes, format_count};

const LONGEST_KEY: usize = 160;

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

pub(crate) fn room(size: Room) -> String {
    capacity(size.amount, size.unit.name())
}

/// A difference of two ratios.
pub(crate) fn points(difference: f64) -> String {
    format!("{:.1} points", 100.0 * difference)
}

/// The same with its sign, and without its unit.
pub(crate) fn signed_points(difference: f64) -> String {
    match format!("{:+.1}", 100.0 * difference) {
        nothing if nothing[1..] == *"0.0" => "0.0".to_owned(),
        text => text.replace('-', "−"),
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(rest).collect()
}

pub(crate) fn uncapitalised(text: &str) -> String {
    let mut rest = text.chars();
    rest.next().map(|first| first.to_ascii_lowercase()).into_iter().chain(rest).collect()
}

/// A message as a sentence of its own. One that starts with a name keeps that as it is.
pub(crate) fn sentence(message: &str) -> String {
    let first = message.split(' ').next().unwrap_or_default();
    let is_word =
        first.bytes().all(|b| b.is_ascii_lowercase()) && !["nginx", "memcached"].contains(&first);
    format!(
        "{}.",
        if is_word { capitalised(message) } else { message.to_owned() }.trim_end_matches('.')
    )
}

/// A key, without the middle of a very long one.
pub(crate) fn clipped(key: &str) -> String {
    let all: Vec<char> = key.chars().collect();
    if all.len() <= LONGEST_KEY {
        return key.to_owned();
    }
    let ends = [&all[..LONGEST_KEY / 2], &['…'], &all[all.len() - LONGEST_KEY / 2..]];
    ends.concat().into_iter().collect()
}
