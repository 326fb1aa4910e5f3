//! Text as Windows and spreadsheets save it, turned into UTF-8 with line feeds.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::stream::{Reader, Stream};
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
            let decoder = Some(encoding.new_decoder_without_bom_handling());
            let source = stream.take_reader();
            stream.reader = Box::new(Utf16 { source, decoder, decoded: Cursor::default() });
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

struct Utf16 {
    source: Reader,
    /// None once the source has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.decoded.read(buffer)?;
            let (0, Some(decoder), false) = (read, &mut self.decoder, buffer.is_empty()) else {
                return Ok(read);
            };
            let mut stored = [0; 1 << 14];
            let length = self.source.read(&mut stored)?;
            let mut text = vec![0; 2 * length + 16];
            let (outcome, _, written) = decoder.decode_to_utf8_without_replacement(
                &stored[..length],
                &mut text,
                length == 0,
            );
            if outcome != DecoderResult::InputEmpty {
                return Err(io::Error::other("it is not valid UTF-16"));
            }
            text.truncate(written);
            self.decoded = Cursor::new(text);
            self.decoder.take_if(|_| length == 0);
        }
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
