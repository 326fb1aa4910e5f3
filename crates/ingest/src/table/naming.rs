//! How well a column suits a role, by its name and its values.

use super::Column;
use crate::parts::http;
use crate::role::{Role, is_about_another_machine, is_response_size, plain_name};
use crate::value::{
    Stopwatch, TimeUnit, action, cache_result, cache_word, digits, is_address, is_host_name,
    is_moment, is_time_of_day, unbracketed,
};

/// Ranks from here on come from the end of a dotted path, and from values alone.
const BY_PATH_END: usize = 100;
const BY_VALUES: usize = 1000;

/// In a table of any kind; lower is better. Only a `nested` one is searched by the ends of its paths.
pub(super) fn rank(role: Role, column: &Column, nested: bool) -> Option<usize> {
    let spellings = column.spellings().take(if nested { usize::MAX } else { 1 });
    let rank = best_spelling(spellings, |plain| role.rank(plain))?;
    let suits = match role {
        Role::Status => column.mostly(is_code),
        // A column with a role's own name is taken on trust, so that bad values in it are errors.
        _ if rank == 0 => true,
        Role::Op => column.mostly(|value| action(value).is_some()),
        Role::Hit if plain_name(&column.name) == "status" => {
            column.mostly(|value| value.len() >= 3 && cache_result(value).is_some())
        }
        _ => true,
    };
    suits.then_some(rank)
}

/// In a log of HTTP requests, whose many fields have names of every kind.
pub(super) fn web_rank(role: Role, column: &Column) -> Option<usize> {
    let named = best_spelling(column.spellings(), |plain| role.web_rank(plain));
    let own = !is_about_another_machine(&column.name);
    match named {
        Some(rank) if (rank < BY_PATH_END || own) && bears_out(role, rank, column) => Some(rank),
        _ => looks_like(role, column).then_some(BY_VALUES + usize::from(!own)),
    }
}

fn best_spelling(
    spellings: impl Iterator<Item = String>,
    rank: impl Fn(&str) -> Option<usize>,
) -> Option<usize> {
    let ranks = spellings
        .enumerate()
        .filter_map(|(dropped, plain)| Some(rank(&plain)? + BY_PATH_END * dropped.min(1)));
    ranks.min()
}

fn is_code(text: &[u8]) -> bool {
    http::status(text).is_ok_and(|status| status >= 100)
}

pub(super) fn is_url(text: &[u8]) -> bool {
    text.starts_with(b"/") || http::is_absolute(text) || http::is_request_line(text)
}

fn is_duration(text: &[u8]) -> bool {
    Stopwatch::of(TimeUnit::SECONDS).seconds(text).is_some() && !is_moment(text)
}

fn is_filesystem_path(column: &Column) -> bool {
    let plain = plain_name(&column.name);
    ["file", "source", "root", "log", "script"].iter().any(|word| plain.contains(word))
}

/// Whether the values allow what the name suggests.
fn bears_out(role: Role, rank: usize, column: &Column) -> bool {
    let (plain, blank) = (plain_name(&column.name), column.values().next().is_none());
    match role {
        Role::Key => column.could(is_url) && (rank < BY_PATH_END || !is_filesystem_path(column)),
        Role::Status => column.could(is_code),
        _ if rank == 0 && role != Role::Time && role != Role::Cut => true,
        Role::Time => {
            column.unit.is_some()
                || column.could(|text| is_moment(unbracketed(text)) || is_time_of_day(text))
        }
        Role::Op => column.could(|value| action(value).is_some() || http::is_method(value)),
        Role::Size if rank >= BY_PATH_END => is_response_size(&column.name) && !blank,
        Role::Size => column.sample.is_empty() || !blank || plain != "contentlength",
        // The Common Log Format calls its client the host.
        Role::Client if plain == "host" || rank >= BY_PATH_END => column.mostly(is_address),
        Role::Hit if plain.ends_with("status") && !plain.contains("cache") => {
            column.mostly(|value| cache_word(value).is_some())
        }
        Role::Hit => blank || column.values().any(|value| cache_result(value).is_some()),
        Role::Duration => column.could(is_duration),
        Role::Cost | Role::Ttl | Role::Rendition => rank < BY_PATH_END,
        _ => true,
    }
}

/// Whether the values, with any hint in the name, leave little doubt.
fn looks_like(role: Role, column: &Column) -> bool {
    let plain = plain_name(&column.name);
    let hints = |words: &[&str]| words.iter().any(|word| plain.contains(word));
    let own = !is_about_another_machine(&column.name);
    match role {
        Role::Key => {
            own && !is_filesystem_path(column)
                && !hints(&["ref", "location"])
                && column.mostly(is_url)
        }
        Role::Time => column.mostly(|text| {
            is_moment(unbracketed(text))
                && (digits(text).is_none() || hints(&["time", "date", "ts", "at", "when"]))
        }),
        Role::Op => column.mostly(http::is_method),
        Role::Status => {
            hints(&["stat", "code", "resp", "result"])
                && !hints(&["byte", "size", "len", "time"])
                && column.mostly(http::is_status)
        }
        Role::Size => {
            is_response_size(&column.name) && column.mostly(|text| digits(text).is_some())
        }
        Role::Hit => {
            !hints(&["control", "user", "agent"])
                && column.mostly(|text| cache_word(text).is_some())
        }
        Role::Client => {
            own && hints(&["client", "remote", "peer", "downstream", "visitor"])
                && !hints(&["local"])
                && column.mostly(is_address)
        }
        Role::Host => {
            own && hints(&["host", "domain"])
                && !hints(&["remote", "client", "ssl", "tls"])
                && column.mostly(is_host_name)
        }
        Role::Duration => {
            own && hints(&["duration", "latency", "elapsed"]) && column.mostly(is_duration)
        }
        _ => false,
    }
}
