//! Cuts a stream into chunks of whole records.

use memchr::{memchr, memchr_iter, memmem, memrchr};

use super::long_lines::Shortener;
use super::stream::Stream;
use crate::error::IngestError;
use crate::parts::{Framing, Plan, Records, quoted_end};

const CHUNK_BYTES: usize = 256 << 10;
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;
/// A line that may be long has these limits instead, before and after it is shortened.
const MAX_LONG_LINE_BYTES: u64 = 4 << 30;
const MAX_SHORTENED_BYTES: usize = 64 << 20;

pub(super) struct Chunk {
    pub bytes: Vec<u8>,
    pub first_number: u64,
    /// The last directive of each kind before it.
    pub directives: Vec<Vec<u8>>,
}

pub(super) struct Chunks {
    stream: Stream,
    framing: Framing,
    /// The start of a record whose end is not read yet.
    carried: Vec<u8>,
    number: u64,
    directives: Vec<Vec<u8>>,
    ended: bool,
    long_lines: bool,
}

impl Chunks {
    /// Cuts what follows the header of `stream`.
    pub fn new(mut stream: Stream, plan: &Plan) -> Result<Self, IngestError> {
        let Plan { framing, start, long_lines, .. } = *plan;
        let mut header = Vec::new();
        stream.fill(&mut header, start)?;
        let lines = if framing.is_text() { memchr_iter(b'\n', &header).count() } else { 0 };
        let (carried, directives) = Default::default();
        let number = lines as u64 + 1;
        Ok(Self { stream, framing, carried, number, directives, ended: false, long_lines })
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
    fn check_length(&mut self, bytes: &mut Vec<u8>) -> Result<(), IngestError> {
        let Some(allowed) = bytes.get(..=MAX_LINE_BYTES) else { return Ok(()) };
        let cause = match (self.framing, memchr(b'\n', allowed)) {
            (_, None) if self.long_lines => return self.shorten(bytes),
            (_, None) => "it is longer than the line length limit of 1 MiB",
            (Framing::Quoted(delimiter), _) if quoted_end(allowed, delimiter).is_none() => {
                "a quote is not closed within the line length limit of 1 MiB"
            }
            _ => return Ok(()),
        };
        Err(self.too_long(cause))
    }

    fn too_long(&self, cause: &str) -> IngestError {
        let (input, cause) = (self.stream.name.clone(), cause.to_owned());
        IngestError::BadRow { input, unit: "line", number: self.number, cause }
    }

    /// Reads the rest of the line that `bytes` start, and leaves it there shortened.
    fn shorten(&mut self, bytes: &mut Vec<u8>) -> Result<(), IngestError> {
        let (mut shortener, mut length) = (Shortener::default(), 0);
        loop {
            length += bytes.len() as u64;
            let rest = shortener.take(bytes);
            if length > MAX_LONG_LINE_BYTES || shortener.line.len() > MAX_SHORTENED_BYTES {
                return Err(self.too_long(
                    "it is longer than the limit of 4 GiB, or of 64 MiB without its long values",
                ));
            }
            if rest.is_some() || self.ended {
                shortener.line.extend_from_slice(rest.unwrap_or_default());
                *bytes = shortener.line;
                return Ok(());
            }
            bytes.clear();
            self.ended = !self.stream.fill(bytes, CHUNK_BYTES)?;
        }
    }

    fn note_directive(&mut self, bytes: &[u8], prefix: &[u8]) {
        let starts_line = |&at: &usize| at == 0 || matches!(bytes[at - 1], b'\n' | 0xbf);
        if let Some(at) = memmem::find_iter(bytes, prefix).filter(starts_line).last() {
            let line = Records::new(&bytes[at..], Framing::Lines, 0).next();
            self.directives.retain(|directive| !directive.starts_with(prefix));
            self.directives.extend(line.map(|(_, line)| line.to_vec()));
        }
    }

    pub fn next(&mut self) -> Result<Option<Chunk>, IngestError> {
        let mut bytes = std::mem::take(&mut self.carried);
        let mut whole = 0;
        while whole == 0 && !self.ended {
            self.ended = !self.stream.fill(&mut bytes, CHUNK_BYTES)?;
            self.check_length(&mut bytes)?;
            whole = self.whole(&bytes);
        }
        if whole == 0 {
            let Some(stray) = Some(bytes.len()).filter(|&stray| stray > 0) else { return Ok(None) };
            let cause = format!("it ends {stray} bytes into record {}", self.number);
            return Err(IngestError::Damaged { input: self.stream.name.clone(), cause });
        }
        self.carried = bytes.split_off(whole);
        let (first_number, directives) = (self.number, self.directives.clone());
        self.number += match self.framing {
            Framing::Fixed(length) => whole / length,
            _ => memchr_iter(b'\n', &bytes).count(),
        } as u64;
        if let Framing::Directed(prefixes) = self.framing {
            prefixes.iter().for_each(|prefix| self.note_directive(&bytes, prefix));
        }
        Ok(Some(Chunk { bytes, first_number, directives }))
    }
}
