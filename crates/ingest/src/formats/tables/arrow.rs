//! Arrow's IPC file (Feather) and stream. The library's own readers allocate whatever a length in the
//! file asks for, so the messages are found and checked here, and only decoded there.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{FileDecoder, read_footer_length};
use arrow_ipc::{Block, Message, root_as_footer, root_as_message};
use hitmiss_trace::{Progress, decoding};

use crate::error::{IngestError, Refusal};
use crate::options::Options;
use crate::parts::fields::{u32_at, u64_at};
use crate::parts::{Fit, Format, Reading};
use crate::table::{Batches, Frame};

pub(crate) const FORMAT: Format = Format {
    name: "arrow",
    summary: "An Arrow IPC file (Feather) or stream, with columns named or mapped as for csv",
    fit: |head| {
        let is_stream =
            || message(&head.bytes).is_ok_and(|first| first.header_as_schema().is_some());
        Fit::sure_if(
            head.bytes.starts_with(MAGIC) || head.bytes.starts_with(&MARKER) && is_stream(),
        )
    },
    reading: Reading::Arrow,
};

const MAGIC: &[u8] = b"ARROW1\0\0";
/// Before each message's length.
const MARKER: [u8; 4] = [0xff; 4];
const CUT_SHORT: &str = "it ends within a message";
/// Neither zstd nor lz4 shrinks anything further than this.
const MAX_RATIO: u64 = 1 << 16;
const MAX_BUFFER_BYTES: u64 = 8 << 30;

type Outcome<T> = Result<T, Box<dyn Error>>;

pub(crate) fn open<'a>(
    path: &Path,
    name: &str,
    options: &Options,
    progress: &Progress,
) -> Result<(Frame, Batches<'a>), IngestError> {
    let file =
        File::open(path).map_err(|cause| IngestError::Read { input: name.to_owned(), cause })?;
    let (shown, progress) = (Path::new(name).to_owned(), progress.clone());
    let Reader { mut source, mut decoder, blocks } = decoding(&shown, || Reader::new(file))?;
    let batches = blocks.into_iter().map(move |block| {
        let batch = decoding(&shown, || decode(&block, &mut source, &mut decoder))?;
        progress.advance(block.bodyLength().unsigned_abs())?;
        Ok(batch.filter(|batch| batch.num_rows() > 0))
    });
    let mut batches = batches.filter_map(Result::<_, IngestError>::transpose);
    let first = batches.next().ok_or_else(|| Refusal::Empty.of(name))??;
    let frame = Frame::new(&first, options).map_err(|refusal| refusal.of(name))?;
    Ok((frame, Frame::in_slices([Ok(first)].into_iter().chain(batches))))
}

struct Source {
    file: File,
    length: u64,
}

impl Source {
    fn bytes(&mut self, start: u64, length: u64) -> Outcome<Vec<u8>> {
        if start.saturating_add(length) > self.length {
            return Err(CUT_SHORT.into());
        }
        let mut bytes = vec![0; length.try_into()?];
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

struct Reader {
    source: Source,
    decoder: FileDecoder,
    /// Where the dictionaries and the batches are, in the order to decode them.
    blocks: Vec<Block>,
}

impl Reader {
    fn new(file: File) -> Outcome<Self> {
        let mut source = Source { length: file.metadata()?.len(), file };
        if source.bytes(0, 8)? == MAGIC { Self::of_file(source) } else { Self::of_stream(source) }
    }

    fn of_file(mut source: Source) -> Outcome<Self> {
        let end = source.length.saturating_sub(10);
        let length = read_footer_length(source.bytes(end, 10)?[..].try_into()?)? as u64;
        let bytes = source.bytes(end.checked_sub(length).ok_or(CUT_SHORT)?, length)?;
        let footer = root_as_footer(&bytes).map_err(|_| "its footer cannot be read")?;
        let schema = try_fb_to_schema(footer.schema().ok_or("it has no schema")?)?;
        let blocks =
            [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
        let decoder = FileDecoder::new(Arc::new(schema), footer.version());
        Ok(Self { source, decoder, blocks: blocks.copied().collect() })
    }

    fn of_stream(mut source: Source) -> Outcome<Self> {
        let (mut decoder, mut blocks, mut start) = (None, Vec::new(), 0);
        while start < source.length {
            let length = u64::from(u32_at(&source.bytes(start, 8)?, 4));
            if length == 0 {
                break;
            }
            let bytes = source.bytes(start, 8 + length)?;
            let message = message(&bytes)?;
            match message.header_as_schema() {
                Some(schema) => {
                    decoder = Some(FileDecoder::new(
                        Arc::new(try_fb_to_schema(schema)?),
                        message.version(),
                    ))
                }
                None => blocks.push(Block::new(
                    start.try_into()?,
                    bytes.len().try_into()?,
                    message.bodyLength(),
                )),
            }
            start = (start + 8 + length).saturating_add(message.bodyLength().try_into()?);
        }
        if start.saturating_add(8) < source.length {
            return Err("more follows the end of its stream".into());
        }
        Ok(Self { source, decoder: decoder.ok_or("it has no schema")?, blocks })
    }
}

fn message(bytes: &[u8]) -> Outcome<Message<'_>> {
    let bytes = bytes.strip_prefix(&MARKER).unwrap_or(bytes).get(4..).ok_or(CUT_SHORT)?;
    Ok(root_as_message(bytes).map_err(|_| "a message cannot be read")?)
}

/// `None` for a dictionary, which `decoder` keeps.
fn decode(
    block: &Block,
    source: &mut Source,
    decoder: &mut FileDecoder,
) -> Outcome<Option<RecordBatch>> {
    let body_start = u64::try_from(block.metaDataLength())?;
    let length = body_start + u64::try_from(block.bodyLength())?;
    let bytes = source.bytes(block.offset().try_into()?, length)?;
    let message = message(&bytes)?;
    let dictionary = message.header_as_dictionary_batch();
    let batch = dictionary.map_or_else(|| message.header_as_record_batch(), |found| found.data());
    let compressed =
        batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
    for buffer in compressed.into_iter().flatten().filter(|buffer| buffer.length() >= 8) {
        // Each starts with its full length, or -1 if it is stored as it is.
        let full = u64_at(&bytes, (body_start + u64::try_from(buffer.offset())?).try_into()?);
        let most = buffer.length().unsigned_abs().min(length).saturating_mul(MAX_RATIO);
        if full != u64::MAX && full > most.min(MAX_BUFFER_BYTES) {
            return Err(
                "a column of one batch would take more than is possible, or than 8 GiB".into()
            );
        }
    }
    if dictionary.is_some() {
        decoder.read_dictionary(block, &bytes.into())?;
        return Ok(None);
    }
    Ok(decoder.read_record_batch(block, &bytes.into())?)
}
