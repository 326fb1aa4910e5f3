//! Cuts a stream into chunks of whole records.

use memchr::{memchr, memchr_iter, memmem, memrchr};

use super::stream::Stream;
use crate::error::IngestError;
use crate::parts::{Framing, Records, quoted_end};

const CHUNK_BYTES: usize = 256 << 10;
const MAX_LINE_BYTES: usize = 1 << 20;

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
