//! What an HTTP request means for a cache, the same in every log format.

use std::ops::Range;

use hitmiss_trace::Op;

use super::fields::split_at_byte;
use crate::error::{Fault, not_a};
use crate::row::{Row, Sizing};
use crate::value::{Action, action, date_us, digits, whole};

pub(crate) const NOT_HTTP: &str = "not an HTTP request";
pub(crate) const NO_TIME: &str = "no time found: rows are one second apart";

/// The row for a request whose response had `size` bytes, or why it is skipped.
#[inline]
pub(crate) fn row(
    time_us: i64,
    method: &[u8],
    status: u16,
    size: Option<u64>,
) -> Result<Row, &'static str> {
    let op = match if method == b"GET" { Some(Action::Do(Op::Read)) } else { action(method) } {
        Some(Action::Do(op)) if op.has_object() => op,
        Some(Action::Skip(reason)) => return Err(reason),
        _ => return Err("other method"),
    };
    let (size, sizing) = match (op, status, size) {
        (Op::Read, 200, Some(size)) => (size, Sizing::Exact),
        (Op::Read, 206, Some(size)) => (size, Sizing::AtLeast),
        // A PUT logs the size of its response, not of the upload.
        (Op::Read, 200 | 206, None) | (Op::Write, 200..300, _) => (0, Sizing::KnownOr),
        (Op::Read, 304, _) => (0, Sizing::Known),
        (Op::Delete, 200..300, _) => (0, Sizing::Exact),
        // The real cache had no copy to purge, but a replayed one may.
        (Op::Delete, 404, _) if method.eq_ignore_ascii_case(b"PURGE") => (0, Sizing::Exact),
        (_, 300..400, _) => return Err("redirect (3xx)"),
        (_, 400..500, _) => return Err("client error (4xx)"),
        (_, 500..600, _) => return Err("server error (5xx)"),
        _ => return Err("other status"),
    };
    Ok(Row { sizing, ..Row::new(time_us, op, size) })
}

#[inline]
pub(crate) fn status(text: &[u8]) -> Result<u16, Fault> {
    let status = digits(text.strip_suffix(b".0").unwrap_or(text)).filter(|&status| status < 1000);
    status.map(|status| status as u16).ok_or_else(|| not_a("status", text, "an HTTP status"))
}

/// Whether `text` is a status that servers send, and so unlikely to be some other number.
#[inline]
pub(crate) fn is_status(text: &[u8]) -> bool {
    text.len() == 3
        && matches!(
            digits(text),
            Some(100..=103 | 200..=208 | 300..=308 | 400..=431 | 444 | 451 | 460..=511 | 520..=530)
        )
}

#[inline]
pub(crate) fn is_method(text: &[u8]) -> bool {
    matches!(
        text,
        b"GET"
            | b"HEAD"
            | b"POST"
            | b"PUT"
            | b"DELETE"
            | b"PURGE"
            | b"OPTIONS"
            | b"PATCH"
            | b"CONNECT"
            | b"TRACE"
            | b"PROPFIND"
            | b"BAN"
    )
}

/// A size, or `-` for none.
#[inline]
pub(crate) fn size(text: &[u8]) -> Result<Option<u64>, Fault> {
    if text == b"-" { Ok(None) } else { whole("size", text).map(Some) }
}

/// The method and target of `GET /a b HTTP/1.1`, which may lack its protocol.
#[inline]
pub(crate) fn request_line(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = line.iter().take_while(|&&byte| byte.is_ascii_uppercase() || byte == b'-').count();
    let target = line[length..].strip_prefix(b" ").filter(|_| length > 0)?;
    let target = match target.iter().rposition(|&byte| byte == b' ') {
        Some(space) if target[space + 1..].starts_with(b"HTTP/") => &target[..space],
        _ => target,
    };
    (!target.is_empty()).then_some((&line[..length], target))
}

pub(crate) fn is_request_line(text: &[u8]) -> bool {
    request_line(text).is_some() && memchr::memmem::find(text, b" HTTP/").is_some()
}

#[inline]
pub(crate) fn is_absolute(target: &[u8]) -> bool {
    after_scheme(target).is_some()
}

#[inline]
pub(crate) fn after_scheme(target: &[u8]) -> Option<&[u8]> {
    target.strip_prefix(b"http://").or_else(|| target.strip_prefix(b"https://"))
}

/// Appends host, path and query; the first and last may be empty.
#[inline]
pub(crate) fn append_key(key: &mut Vec<u8>, host: &[u8], target: &[u8], query: &[u8]) {
    if !is_absolute(target) {
        key.extend(host.iter().map(u8::to_ascii_lowercase));
        // Akamai logs a path without its first slash.
        key.extend((!host.is_empty() && !target.starts_with(b"/")).then_some(b'/'));
    }
    key.extend_from_slice(target);
    if !query.is_empty() && !target.contains(&b'?') {
        key.push(b'?');
        key.extend_from_slice(query.strip_prefix(b"?").unwrap_or(query));
    }
}

/// The last time that was read. The next line's is often the same, or in the same minute.
#[derive(Debug, Clone, Default)]
pub(crate) struct LastTime {
    text: Vec<u8>,
    time_us: i64,
}

impl LastTime {
    /// The time of `text`, if it follows from the last.
    #[inline]
    pub fn recall(&self, text: &[u8]) -> Option<i64> {
        // Where they are in 17/May/2015:10:05:03 +0000.
        const SECONDS: Range<usize> = 18..20;
        let (Ok(new), Ok(old)) =
            (<&[u8; 26]>::try_from(text), <&[u8; 26]>::try_from(&self.text[..]))
        else {
            return (text == self.text && !text.is_empty()).then_some(self.time_us);
        };
        let same_minute = new[..SECONDS.start] == old[..SECONDS.start]
            && new[SECONDS.end..] == old[SECONDS.end..];
        let is_common = matches!(
            new,
            [_, _, b'/', _, _, _, b'/', _, _, _, _, b':', _, _, b':', _, _, b':', _, _, b' ', ..]
        );
        let seconds = |text: &[u8; 26]| digits(&text[SECONDS]).filter(|&seconds| seconds < 60);
        (same_minute && is_common).then_some(())?;
        Some(self.time_us + (seconds(new)? as i64 - seconds(old)? as i64) * 1_000_000)
    }

    pub fn keep(&mut self, text: &[u8], time_us: i64) -> i64 {
        text.clone_into(&mut self.text);
        self.time_us = time_us;
        time_us
    }

    /// The time at the start of `rest`, just after its `[`, and what follows its `]`.
    #[inline]
    pub fn read_bracketed<'a>(&mut self, rest: &'a [u8]) -> Result<(i64, &'a [u8]), Fault> {
        let (text, rest) = split_at_byte(rest, b']').ok_or("its [time] is not closed")?;
        let recalled = self.recall(text);
        let read = || Some(self.keep(text, date_us(text, None).filter(|_| text.len() > 12)?));
        let time_us = recalled.or_else(read);
        Ok((time_us.ok_or_else(|| not_a("time", text, "like 17/May/2015:10:05:03 +0000"))?, rest))
    }
}

/// What comes before and after the ` [` that opens the time.
#[inline]
pub(crate) fn split_at_time(line: &[u8]) -> Result<(&[u8], &[u8]), Fault> {
    // IPv6 addresses and user names may hold brackets too.
    let opens_time = |&at: &usize| {
        at > 0
            && line[at - 1] == b' '
            && line.get(at + 1).is_some_and(u8::is_ascii_digit)
            && line[at..].iter().take(6).any(|byte| b"/-".contains(byte))
    };
    let at = memchr::memchr_iter(b'[', line).find(opens_time).ok_or("it has no [time]")?;
    Ok((&line[..at - 1], &line[at + 1..]))
}

/// Splits `request line" 200 rest` into the request line and `200 rest`. Some servers do not escape
/// quotes, so the request line ends at the first unescaped quote that a status follows.
#[inline]
pub(crate) fn split_at_status(rest: &[u8]) -> Result<(&[u8], &[u8]), Fault> {
    let closes = |&at: &usize| {
        let status = match rest[at + 1..] {
            [b' ', a, b, c, b' ', ..] => [a, b, c].iter().all(u8::is_ascii_digit),
            _ => false,
        };
        status && rest[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0
    };
    let at = memchr::memchr_iter(b'"', rest).find(closes);
    at.map(|at| (&rest[..at], &rest[at + 2..]))
        .ok_or_else(|| "no status and size follow its request".to_owned())
}
