//! Cuts a line of unknown layout into its fields.

use std::ops::Range;

use crate::parts::http;

const MAX_TOKENS: usize = 200;
/// By byte, whether a label may hold it.
const IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// What stands between fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Spaces,
    Byte(u8),
}

#[derive(Debug, Clone, Copy)]
struct Span {
    start: usize,
    /// Where the value starts after a label; otherwise `start`.
    value: usize,
    end: usize,
    label_length: usize,
    /// The quote or bracket around it, or 0.
    opener: u8,
}

/// Room for the fields of one line at a time.
#[derive(Debug, Clone, Default)]
pub(super) struct Spans(Vec<Span>);

/// The fields of a line.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    line: &'a [u8],
    spans: &'a [Span],
}

impl<'a> Tokens<'a> {
    #[inline]
    pub fn len(self) -> usize {
        self.spans.len()
    }

    /// A field without its label, its quotes or its brackets; empty if there is none.
    #[inline]
    pub fn value(self, at: usize) -> &'a [u8] {
        self.spans.get(at).map_or(&[], |span| &self.line[span.value..span.end])
    }

    /// A field with what looked like its label, which `localhost:80` and `fe80::1` do not have.
    #[inline]
    pub fn whole(self, at: usize) -> &'a [u8] {
        self.spans.get(at).map_or(&[], |span| &self.line[span.start..span.end])
    }

    #[inline]
    pub fn label(self, at: usize) -> &'a [u8] {
        self.spans.get(at).map_or(&[], |span| &self.line[span.start..][..span.label_length])
    }

    #[inline]
    pub fn opener(self, at: usize) -> u8 {
        self.spans.get(at).map_or(0, |span| span.opener)
    }

    /// The text from one field's value to the end of the one `more` later.
    #[inline]
    pub fn joined(self, at: usize, more: usize) -> &'a [u8] {
        match (self.spans.get(at), self.spans.get(at + more)) {
            (Some(first), Some(last)) => &self.line[first.value..last.end],
            _ => &[],
        }
    }
}

impl Spans {
    #[inline]
    pub fn cut<'a>(&'a mut self, line: &'a [u8], separator: Separator) -> Tokens<'a> {
        self.0.clear();
        match separator {
            Separator::Spaces => self.cut_at_spaces(line),
            Separator::Byte(byte) => self.cut_at(line, byte),
        }
        Tokens { line, spans: &self.0 }
    }

    #[inline]
    fn cut_at_spaces(&mut self, line: &[u8]) {
        let mut at = 0;
        while let Some(&first) = line.get(at).filter(|_| self.0.len() < MAX_TOKENS) {
            at = match first {
                b' ' | b'\t' | b',' | b';' | b'*' => at + 1,
                b'{' => self.take_captures(line, at),
                b'"' | b'\'' | b'(' | b'[' => {
                    self.take_enclosed(line, at).unwrap_or_else(|| self.take_word(line, at))
                }
                _ => self.take_word(line, at),
            };
        }
    }

    fn cut_at(&mut self, line: &[u8], separator: u8) {
        let mut at = 0;
        while at <= line.len() && self.0.len() < MAX_TOKENS {
            at += line[at..].iter().take_while(|&&byte| byte == b' ').count();
            let enclosed = self.take_enclosed(line, at);
            let from = enclosed.unwrap_or(at).min(line.len());
            let end =
                memchr::memchr(separator, &line[from..]).map_or(line.len(), |found| from + found);
            if enclosed.is_none() {
                self.push(line, at..at + line[at..end].trim_ascii_end().len(), 0);
            }
            at = end + 1;
        }
    }

    /// Takes what a quote or a bracket at `at` encloses, and gives the position after it.
    #[inline]
    fn take_enclosed(&mut self, line: &[u8], at: usize) -> Option<usize> {
        let inner = enclosed(line, at)?;
        self.push(line, inner.clone(), line[at]);
        Some(inner.end + 1)
    }

    /// HAProxy logs the headers that it captures as `{one|two}`.
    fn take_captures(&mut self, line: &[u8], at: usize) -> usize {
        let Some(length) = memchr::memchr(b'}', &line[at..]) else {
            return self.take_word(line, at);
        };
        let mut start = at + 1;
        for capture in line[start..at + length].split(|&byte| byte == b'|').take(MAX_TOKENS) {
            self.push(line, start..start + capture.len(), b'{');
            start += capture.len() + 1;
        }
        at + length + 1
    }

    #[inline]
    fn take_word(&mut self, line: &[u8], start: usize) -> usize {
        let label_length = label_length(&line[start..]);
        let mut value = start + label_length + usize::from(label_length > 0);
        if label_length > 0 {
            // `Cache: HIT` is one field.
            value += usize::from(line[value - 1] == b':' && line.get(value) == Some(&b' '));
            if let Some(inner) = enclosed(line, value) {
                self.0.push(Span {
                    start,
                    value: inner.start,
                    end: inner.end,
                    label_length,
                    opener: line[value],
                });
                return inner.end + 1;
            }
        }
        let mut end = word_end(line, value);
        // Addresses, statuses and times of several hops are listed as `a, b` or `a : b`.
        while let Some(next) = next_in_list(line, value..end) {
            end = word_end(line, next);
        }
        // Squid joins its result and the status: TCP_MISS/200.
        if let [b'T', b'C', b'P', b'_', .., b'/', b'0'..=b'9', _, _] = line[value..end] {
            self.0.push(Span { start, value, end: end - 4, label_length, opener: 0 });
            return end - 3;
        }
        let after = end.max(start + 1);
        end -= usize::from(end > value && matches!(line[end - 1], b',' | b';'));
        self.0.push(Span { start, value, end, label_length, opener: 0 });
        after
    }

    #[inline]
    fn push(&mut self, line: &[u8], inner: Range<usize>, opener: u8) {
        let text = &line[inner.clone()];
        let mut label_length = label_length(text);
        // [Length 1000]
        if label_length == 0 && opener == b'[' && text.first().is_some_and(u8::is_ascii_uppercase) {
            let mut spaces = memchr::memchr_iter(b' ', text);
            label_length = spaces.next().filter(|_| spaces.next().is_none()).unwrap_or(0);
        }
        let mut value = inner.start + label_length + usize::from(label_length > 0);
        value += usize::from(label_length > 0 && value < inner.end && line[value] == b' ');
        self.0.push(Span { start: inner.start, value, end: inner.end, label_length, opener });
    }
}

/// The next space, tab or quote. Words are too short for a call to memchr to pay, so eight bytes are
/// tested at once for one that is no greater than a quote.
#[inline]
fn word_end(line: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    loop {
        while let Some(&bytes) = line[at..].first_chunk() {
            let word = u64::from_le_bytes(bytes);
            let low = word.wrapping_sub(ONES * (u64::from(b'"') + 1)) & !word & (ONES * 0x80);
            at += low.trailing_zeros() as usize / 8;
            if low != 0 {
                break;
            }
        }
        match line.get(at) {
            None | Some(b' ' | b'\t' | b'"') => return at,
            _ => at += 1,
        }
    }
}

/// The length of the `name` that starts `name=value` or `name:value`, or 0.
#[inline]
fn label_length(text: &[u8]) -> usize {
    if !text.first().is_some_and(|byte| byte.is_ascii_alphabetic() || *byte == b'_') {
        return 0;
    }
    let start = &text[..text.len().min(40)];
    let length = start.iter().position(|&byte| !IN_NAME[usize::from(byte)]).unwrap_or(start.len());
    match text[length..] {
        [b'=', ..] => length,
        [b':', b'/', b'/', ..] | [b':', b':', ..] => 0,
        [b':', ..] if !text[..length].contains(&b'.') => length,
        _ => 0,
    }
}

/// What the quote or bracket at `at` encloses.
#[inline]
fn enclosed(line: &[u8], at: usize) -> Option<Range<usize>> {
    let rest = line.get(at + 1..)?;
    let length = match line[at] {
        b'"' => closing_quote(rest),
        b'\'' => memchr::memchr(b'\'', rest)?,
        b'(' => memchr::memchr(b')', rest)?,
        // [::1]:80 is an address.
        b'[' => memchr::memchr(b']', rest)
            .filter(|&end| !matches!(rest[end + 1..], [b':', b'0'..=b'9', ..]))?,
        _ => return None,
    };
    Some(at + 1..at + 1 + length)
}

#[inline]
fn closing_quote(rest: &[u8]) -> usize {
    let is_bare =
        |&at: &usize| rest[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0;
    let end = memchr::memchr_iter(b'"', rest).find(is_bare).unwrap_or(rest.len());
    // Some servers do not escape a quote in the request line.
    let goes_on = rest.get(end + 1).is_some_and(|next| !b" \t\",;|".contains(next));
    if goes_on && rest.starts_with(b"GET ") && !http::is_request_line(&rest[..end]) {
        return http::split_at_status(rest).map_or(end, |(request, _)| request.len());
    }
    end
}

/// Where the next item starts, if the one at `item` is not the last of its list.
#[inline]
fn next_in_list(line: &[u8], item: Range<usize>) -> Option<usize> {
    let next = match line[item.end..] {
        [b' ', b':', b' ', ..] => item.end + 3,
        [b' ', ..] if line[item.clone()].ends_with(b",") => item.end + 1,
        _ => return None,
    };
    let is_item = |at: usize| {
        line.get(at).is_some_and(|byte| byte.is_ascii_hexdigit() || b"-:u".contains(byte))
    };
    let is_word = |at: usize| line[at..].starts_with(b"HIT") || line[at..].starts_with(b"MISS");
    (is_item(item.start) && is_item(next) || is_word(item.start) && is_word(next)).then_some(next)
}
