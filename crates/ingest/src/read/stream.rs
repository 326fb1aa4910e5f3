//! An input's bytes, decompressed by content.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use hitmiss_trace::Progress;

use crate::error::IngestError;
use crate::parts::Head;

pub(super) type Reader = Box<dyn Read + Send>;

/// Detection sees this much of an input.
const HEAD_BYTES: usize = 256 << 10;
/// Or this much, if its first lines are that long.
const LONG_HEAD_BYTES: usize = 2 << 20;
const MAGIC_BYTES: usize = 10;
const MAX_LAYERS: usize = 3;
/// Enough for `zstd --long=31` and any xz preset.
const MAX_WINDOW_LOG: u32 = 31;

pub(super) struct Stream {
    pub name: String,
    pub reader: Reader,
    pub compression: Option<&'static str>,
}

struct Counted<R>(R, Progress);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        self.1.advance(read as u64).map_err(io::Error::other)?;
        Ok(read)
    }
}

/// Turns a stream into another as it is read.
pub(super) trait Rewriter: Send + 'static {
    /// Appends what it makes of some more of `source`, and says whether there may be more.
    fn rewrite(&mut self, source: &mut dyn BufRead, output: &mut Vec<u8>) -> io::Result<bool>;
}

struct Rewritten<R> {
    rewriter: R,
    /// None once it has ended.
    source: Option<BufReader<Reader>>,
    output: Cursor<Vec<u8>>,
}

impl<R: Rewriter> Read for Rewritten<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.output.read(buffer)?;
            let (0, Some(source), false) = (read, &mut self.source, buffer.is_empty()) else {
                return Ok(read);
            };
            self.output.set_position(0);
            self.output.get_mut().clear();
            let more = self.rewriter.rewrite(source, self.output.get_mut())?;
            self.source.take_if(|_| !more);
        }
    }
}

impl Stream {
    /// Opens `path`, or standard input for `-`. `progress` advances by the bytes as stored.
    pub fn open(path: &Path, name: &str, progress: &Progress) -> Result<Self, IngestError> {
        let reader: Reader = if path == Path::new("-") {
            Box::new(Counted(io::stdin(), progress.clone()))
        } else {
            let file = File::open(path);
            let file = file.map_err(|cause| IngestError::Read { input: name.to_owned(), cause })?;
            Box::new(Counted(file, progress.clone()))
        };
        Self::new(reader, name)
    }

    pub fn new(reader: Reader, name: &str) -> Result<Self, IngestError> {
        let mut stream = Self { name: name.to_owned(), reader, compression: None };
        for _ in 0..=MAX_LAYERS {
            let Some(compression) = compression(&stream.peek(MAGIC_BYTES)?) else {
                return Ok(stream);
            };
            let decoder = decompress(compression, stream.take_reader());
            stream.reader = decoder.map_err(|cause| stream.error(cause))?;
            stream.compression = Some(compression);
        }
        Err(IngestError::unsuitable(name, "it is compressed more than 3 times over"))
    }

    pub fn take_reader(&mut self) -> Reader {
        std::mem::replace(&mut self.reader, Box::new(io::empty()))
    }

    pub fn rewrite(&mut self, rewriter: impl Rewriter) {
        let source = Some(BufReader::with_capacity(64 << 10, self.take_reader()));
        self.reader = Box::new(Rewritten { rewriter, source, output: Cursor::default() });
    }

    /// Appends up to `length` bytes to `bytes`, and says whether there were that many.
    pub fn fill(&mut self, bytes: &mut Vec<u8>, length: usize) -> Result<bool, IngestError> {
        bytes.reserve(length);
        let read = self.reader.by_ref().take(length as u64).read_to_end(bytes);
        Ok(read.map_err(|cause| self.error(cause))? == length)
    }

    fn peek(&mut self, length: usize) -> Result<Vec<u8>, IngestError> {
        let mut bytes = Vec::new();
        // A terminal gives more after its end, so do not ask again.
        let rest =
            if self.fill(&mut bytes, length)? { self.take_reader() } else { Box::new(io::empty()) };
        self.reader = Box::new(Cursor::new(bytes.clone()).chain(rest));
        Ok(bytes)
    }

    /// The start of the stream, which stays unread.
    pub fn head(&mut self) -> Result<Head, IngestError> {
        let mut bytes = self.peek(HEAD_BYTES)?;
        let mut complete = bytes.len() < HEAD_BYTES;
        if !complete && memchr::memchr_iter(b'\n', &bytes).nth(1).is_none() {
            bytes = self.peek(LONG_HEAD_BYTES)?;
            complete = bytes.len() < LONG_HEAD_BYTES;
        }
        Ok(Head { bytes, complete, mixed: false })
    }

    fn error(&self, cause: io::Error) -> IngestError {
        let input = self.name.clone();
        match (cause.downcast::<hitmiss_trace::Cancelled>(), self.compression) {
            (Ok(cancelled), _) => cancelled.into(),
            (Err(cause), _) if cause.raw_os_error().is_some() => IngestError::Read { input, cause },
            (Err(cause), Some(layer)) => {
                IngestError::Damaged { input, cause: format!("{layer}: {cause}") }
            }
            (Err(cause), None) => IngestError::Damaged { input, cause: cause.to_string() },
        }
    }
}

fn compression(start: &[u8]) -> Option<&'static str> {
    match start {
        [0x1f, 0x8b, 8, ..] => Some("gzip"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => Some("bzip2"),
        _ => None,
    }
}

/// Each decoder goes on through every member or frame.
fn decompress(compression: &str, stored: Reader) -> io::Result<Reader> {
    let stored = BufReader::with_capacity(128 << 10, stored);
    Ok(match compression {
        "gzip" => Box::new(flate2::bufread::MultiGzDecoder::new(stored)),
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(stored)),
        "xz" => {
            use liblzma::stream::{CONCATENATED, Stream};
            let stream = Stream::new_stream_decoder(1 << MAX_WINDOW_LOG, CONCATENATED)?;
            Box::new(liblzma::bufread::XzDecoder::new_stream(stored, stream))
        }
        _ => {
            let mut decoder = zstd::Decoder::with_buffer(stored)?;
            decoder.window_log_max(MAX_WINDOW_LOG)?;
            Box::new(decoder)
        }
    })
}
