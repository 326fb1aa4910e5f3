//! Cuts a stream into chunks of whole records, and a chunk into records.

use memchr::{memchr, memchr_iter, memchr2, memmem, memrchr};

use super::stream::Stream;
use crate::IngestError;

const CHUNK_BYTES: usize = 256 << 10;
const MAX_LINE_BYTES: usize = 1 << 20;

/// How an input is divided into records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    Lines,
    /// Lines, where one with this prefix says how to read those after it.
    Directed(&'static [u8]),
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
fn quoted_end(bytes: &[u8], delimiter: u8) -> Option<usize> {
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

pub(super) struct Chunk {
    pub bytes: Vec<u8>,
    pub first_number: u64,
    /// The last directive before it, or nothing.
    pub directive: Vec<u8>,
}

pub(super) struct Chunks {
    stream: Stream,
    framing: Framing,
    /// The start of a record whose end is not read yet.
    carried: Vec<u8>,
    number: u64,
    directive: Vec<u8>,
    ended: bool,
}

impl Chunks {
    /// Cuts what follows the first `start` bytes of `stream`.
    pub fn new(mut stream: Stream, framing: Framing, start: usize) -> Result<Self, IngestError> {
        let mut header = Vec::new();
        stream.fill(&mut header, start)?;
        let lines = if framing.is_text() { memchr_iter(b'\n', &header).count() } else { 0 };
        let (carried, directive) = Default::default();
        Ok(Self { stream, framing, carried, number: lines as u64 + 1, directive, ended: false })
    }

    /// The length of the whole records at the start of `bytes`.
    fn whole(&self, bytes: &[u8]) -> usize {
        match self.framing {
            Framing::Fixed(length) => bytes.len() - bytes.len() % length,
            _ if self.ended => bytes.len(),
            Framing::Quoted(delimiter) if memchr(b'"', bytes).is_some() => {
                let mut whole = 0;
                while let Some(end) = quoted_end(&bytes[whole..], delimiter) {
                    whole += end + 1;
                }
                whole
            }
            _ => memrchr(b'\n', bytes).map_or(0, |end| end + 1),
        }
    }

    /// Only a chunk's first record can be longer than one read.
    fn check_length(&self, bytes: &[u8]) -> Result<(), IngestError> {
        let Some(allowed) = bytes.get(..=MAX_LINE_BYTES) else { return Ok(()) };
        let cause = match (self.framing, memchr(b'\n', allowed)) {
            (_, None) => "it is longer than the line length limit of 1 MiB",
            (Framing::Quoted(delimiter), _) if quoted_end(allowed, delimiter).is_none() => {
                "a quote is not closed within the line length limit of 1 MiB"
            }
            _ => return Ok(()),
        };
        let input = self.stream.name.clone();
        Err(IngestError::BadRow {
            input,
            unit: "line",
            number: self.number,
            cause: cause.to_owned(),
        })
    }

    fn note_directive(&mut self, bytes: &[u8], prefix: &[u8]) {
        let starts_line = |&at: &usize| at == 0 || matches!(bytes[at - 1], b'\n' | 0xbf);
        if let Some(at) = memmem::find_iter(bytes, prefix).filter(starts_line).last() {
            let line = Records::new(&bytes[at..], Framing::Lines, 0).next();
            self.directive = line.map_or_else(Vec::new, |(_, line)| line.to_vec());
        }
    }

    pub fn next(&mut self) -> Result<Option<Chunk>, IngestError> {
        let mut bytes = std::mem::take(&mut self.carried);
        let mut whole = 0;
        while whole == 0 && !self.ended {
            self.ended = !self.stream.fill(&mut bytes, CHUNK_BYTES)?;
            self.check_length(&bytes)?;
            whole = self.whole(&bytes);
        }
        if whole == 0 {
            let Some(stray) = Some(bytes.len()).filter(|&stray| stray > 0) else { return Ok(None) };
            let cause = format!("it ends {stray} bytes into record {}", self.number);
            return Err(IngestError::Damaged { input: self.stream.name.clone(), cause });
        }
        self.carried = bytes.split_off(whole);
        let (first_number, directive) = (self.number, self.directive.clone());
        self.number += match self.framing {
            Framing::Fixed(length) => whole / length,
            _ => memchr_iter(b'\n', &bytes).count(),
        } as u64;
        if let Framing::Directed(prefix) = self.framing {
            self.note_directive(&bytes, prefix);
        }
        Ok(Some(Chunk { bytes, first_number, directive }))
    }
}
