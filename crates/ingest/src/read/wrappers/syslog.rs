//! Syslog on the wire (RFC 3164 and 5424), as rsyslog stores it, and as journalctl prints it.

use memchr::memmem;

use super::message::{Likeness, Message, Wrapper};
use super::prefixes::after_iso_time;
use crate::parts::fields::split_at_byte;
use crate::value::{digits, is_moment};

pub(super) const SYSLOG: Wrapper = Wrapper { name: "syslog", peel };

/// A bare tag could be the label of a web log's field, unless it is one of these.
const PROGRAMS: [&str; 10] = [
    "nginx", "haproxy", "varnish", "apache", "httpd", "squid", "caddy", "envoy", "traefik",
    "access",
];
const MAX_REPEATS: u64 = 100_000;

fn peel(line: &[u8], message: &mut Message) -> Option<Likeness> {
    let priority = line.strip_prefix(b"<").and_then(|rest| split_at_byte(rest, b'>'));
    let after_priority = priority.filter(|parts| digits(parts.0).is_some()).map(|parts| parts.1);
    if let Some(rest) = after_priority.and_then(|rest| rest.strip_prefix(b"1 ")) {
        let (time, rest) = split_at_byte(rest, b' ')?;
        let rest = (0..4).try_fold(rest, |rest, _| Some(split_at_byte(rest, b' ')?.1))?;
        message.time.extend_from_slice(time);
        take_text(after_structured_data(rest), message);
        return Some(Likeness::Sure);
    }
    let line = after_priority.unwrap_or(line);
    let (time, rest) = after_iso_time(line).or_else(|| after_other_time(line))?;
    let (tag, text) = after_tag(rest).or_else(|| after_tag(split_at_byte(rest, b' ')?.1))?;
    message.time.extend_from_slice(time);
    take_text(text, message);
    let is_program = || PROGRAMS.iter().any(|name| memmem::find(tag, name.as_bytes()).is_some());
    Some(Likeness::sure_if(
        after_priority.is_some()
            || time[0].is_ascii_alphabetic()
            || tag.ends_with(b"]")
            || is_program(),
    ))
}

/// `Mar  1 10:00:00`, `Fri 2024-03-01 10:00:00 UTC` or `1709287200.000000`.
fn after_other_time(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let word_end = |from: usize| Some(from + memchr::memchr(b' ', line.get(from..)?)?);
    let end = match line {
        [b'A'..=b'Z', _, _, b' ', _, _, b' ', _, _, b':', ..] => word_end(7)?,
        [b'A'..=b'Z', _, _, b' ', b'1'..=b'9', b' ', _, _, b':', ..] => word_end(6)?,
        [b'A'..=b'Z', _, _, b' ', b'2', _, _, _, b'-', ..] => word_end(word_end(15)? + 1)?,
        [b'1' | b'2', ..] if line.get(10) == Some(&b'.') => {
            word_end(10).filter(|&end| is_moment(&line[..end]))?
        }
        _ => return None,
    };
    Some((&line[..end], &line[end + 1..]))
}

/// `nginx[12]: text`
fn after_tag(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (word, rest) = split_at_byte(text, b' ').unwrap_or((text, b""));
    let in_tag = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-./[]()@".contains(byte);
    word.strip_suffix(b":")
        .filter(|tag| !tag.is_empty() && tag.iter().all(in_tag))
        .map(|tag| (tag, rest))
}

/// After `-` or `[id name="value"]...`. Heroku's drains leave it out.
fn after_structured_data(text: &[u8]) -> &[u8] {
    let mut rest = text;
    while let [b'[', b'A'..=b'Z' | b'a'..=b'z', ..] = rest {
        let Some(end) = memchr::memchr_iter(b']', rest).find(|&at| rest[at - 1] != b'\\') else {
            break;
        };
        rest = &rest[end + 1..];
    }
    let rest = if rest.len() == text.len() {
        text.strip_prefix(b"- ").unwrap_or(text)
    } else {
        rest.trim_ascii_start()
    };
    rest.strip_prefix(b"\xef\xbb\xbf").unwrap_or(rest)
}

/// rsyslog writes a tab as `#011`, and the same line again as `message repeated 2 times: [ line]`.
fn take_text(mut text: &[u8], message: &mut Message) {
    let repeated = || {
        let (count, rest) = split_at_byte(text.strip_prefix(b"message repeated ")?, b' ')?;
        let count = digits(count).filter(|count| (1..=MAX_REPEATS).contains(count))?;
        Some((
            count as usize - 1,
            rest.strip_prefix(b"times: [")?.strip_suffix(b"]")?.trim_ascii_start(),
        ))
    };
    (message.repeats, text) = repeated().unwrap_or((0, text));
    while let Some(at) = memchr::memchr_iter(b'#', text).find(|&at| text[at..].starts_with(b"#011"))
    {
        message.text.extend_from_slice(&text[..at]);
        message.text.push(b'\t');
        text = &text[at + 4..];
    }
    message.text.extend_from_slice(text);
}
