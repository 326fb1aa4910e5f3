//! Cuts bytes into records.

use memchr::{memchr, memchr_iter, memchr2};

/// How an input is divided into records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    Lines,
    /// Lines, where one with any of these prefixes says how to read those after it.
    Directed(&'static [&'static [u8]]),
    /// Lines, except that a quoted field, which starts after this delimiter, may hold line breaks.
    Quoted(u8),
    /// Binary records of this length.
    Fixed(usize),
}

impl Framing {
    pub fn is_text(self) -> bool {
        !matches!(self, Self::Fixed(_))
    }

    /// What messages count.
    pub fn unit(self) -> &'static str {
        if self.is_text() { "line" } else { "record" }
    }
}

/// The position of the line feed that ends the CSV record at the start of `bytes`.
pub(crate) fn quoted_end(bytes: &[u8], delimiter: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr2(b'\n', b'"', &bytes[at..])?;
        if bytes[at] == b'\n' {
            return Some(at);
        }
        let before = bytes[..at].iter().rfind(|&&byte| byte != b' ' || delimiter == b' ');
        at += 1;
        if before.is_none_or(|&byte| byte == delimiter) {
            loop {
                at += memchr(b'"', &bytes[at..])? + 1;
                if bytes.get(at) != Some(&b'"') {
                    break;
                }
                at += 1;
            }
        }
    }
}

/// The records of a chunk with their numbers, less blank lines and line endings.
pub(crate) struct Records<'a> {
    pub rest: &'a [u8],
    framing: Framing,
    number: u64,
}

impl<'a> Records<'a> {
    pub fn new(bytes: &'a [u8], framing: Framing, first_number: u64) -> Self {
        let unquoted = matches!(framing, Framing::Quoted(_)) && memchr(b'"', bytes).is_none();
        let framing = if unquoted { Framing::Lines } else { framing };
        Self { rest: bytes, framing, number: first_number }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = (u64, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let (rest, number) = (self.rest, self.number);
            self.number += 1;
            let end = match self.framing {
                Framing::Fixed(length) => {
                    self.rest = rest.get(length..)?;
                    return Some((number, &rest[..length]));
                }
                Framing::Quoted(delimiter) => quoted_end(rest, delimiter)
                    .inspect(|&end| self.number += memchr_iter(b'\n', &rest[..end]).count() as u64),
                Framing::Lines | Framing::Directed(_) => memchr(b'\n', rest),
            };
            let mut line = &rest[..end.unwrap_or(rest.len())];
            self.rest = rest.get(line.len() + 1..).unwrap_or_default();
            // DOS ends a file with Ctrl-Z, and joined files have byte-order marks in the middle.
            while let [start @ .., b'\r' | 0x1a] = line {
                line = start;
            }
            let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line);
            if !line.iter().all(u8::is_ascii_whitespace) {
                return Some((number, line));
            }
        }
        None
    }
}
