//! Text as Windows and spreadsheets save it, turned into UTF-8 with line feeds.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::stream::{Reader, Rewriter, Stream};
use crate::error::IngestError;
use crate::parts::Head;

/// Makes `stream`, which starts with `head`, plain text, and gives its new head.
pub(super) fn decode(stream: &mut Stream, mut head: Head) -> Result<Head, IngestError> {
    if head.bytes.starts_with(b"\xff\xfe\0\0") || head.bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(IngestError::unsuitable(&stream.name, "it is UTF-32; save it as UTF-8"));
    }
    if let Some((encoding, mark)) = Encoding::for_bom(&head.bytes).or_else(|| bare_utf16(&head)) {
        stream.fill(&mut Vec::new(), mark)?;
        if encoding != UTF_8 {
            stream.rewrite(Utf16(encoding.new_decoder_without_bom_handling()));
        }
        head = stream.head()?;
    }
    let count = |byte| memchr::memchr_iter(byte, &head.bytes).count();
    if count(b'\r') > 0 && count(b'\n') == 0 {
        stream.reader = Box::new(CarriageReturns(stream.take_reader()));
        head = stream.head()?;
    }
    Ok(head)
}

/// With no byte-order mark, UTF-16 shows as ASCII with a zero beside each character.
fn bare_utf16(head: &Head) -> Option<(&'static Encoding, usize)> {
    let pairs = head.bytes[..head.bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly_ascii = |low: usize| {
        let text = |pair: &&[u8; 2]| {
            pair[1 - low] == 0 && (pair[low].is_ascii_graphic() || pair[low].is_ascii_whitespace())
        };
        pairs.iter().filter(text).count() * 4 > pairs.len() * 3 && !pairs.contains(&[0, 0])
    };
    [(UTF_16LE, 0), (UTF_16BE, 1)].into_iter().find(|side| mostly_ascii(side.1)).map(|s| (s.0, 0))
}

struct Utf16(Decoder);

impl Rewriter for Utf16 {
    fn rewrite(&mut self, source: &mut dyn BufRead, text: &mut Vec<u8>) -> io::Result<bool> {
        let stored = source.fill_buf()?;
        let (length, start) = (stored.len(), text.len());
        text.resize(start + 2 * length + 16, 0);
        let (outcome, _, written) =
            self.0.decode_to_utf8_without_replacement(stored, &mut text[start..], length == 0);
        if outcome != DecoderResult::InputEmpty {
            return Err(io::Error::other("it is not valid UTF-16"));
        }
        text.truncate(start + written);
        source.consume(length);
        Ok(length > 0)
    }
}

/// Lines that end in a carriage return alone, as Excel for Mac saves them.
struct CarriageReturns(Reader);

impl Read for CarriageReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        buffer[..read].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(read)
    }
}
