use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use arrow_array::RecordBatch;
use hitmiss_trace::Progress;
use tempfile::NamedTempFile;

use super::chunks::{Chunk, Chunks};
use super::stream::Stream;
use super::{documents, encoding, pipeline, wrappers};
use crate::error::Refusal;
use crate::formats;
use crate::formats::tables::{arrow, parquet};
use crate::parts::{Fit, Format, Head, Plan, Reading, Records, Traits};
use crate::sink::{Parsed, Sink};
use crate::table::{Batches, Frame};
use crate::{IngestError, Options};

/// An input whose format and layout are settled.
pub(crate) struct Input<'a> {
    pub name: String,
    pub format: &'static str,
    pub traits: Traits,
    /// What messages count: lines, records or rows.
    pub unit: &'static str,
    /// The time of its first row, if one is near its start.
    pub first_time_us: Option<i64>,
    pub source: Source<'a>,
}

pub(crate) enum Source<'a> {
    Bytes(Box<Bytes>),
    Arrow(Box<Frame>, Batches<'a>),
}

pub(crate) struct Bytes {
    chunks: Chunks,
    plan: Plan,
}

impl<'a> Input<'a> {
    pub fn open(
        path: &Path,
        name: &str,
        options: &Options,
        progress: &Progress,
    ) -> Result<Self, IngestError> {
        let file = Some(path).filter(|path| path.is_file() && *path != Path::new("-"));
        Self::of_stream(Stream::open(path, name, progress)?, file, options, progress)
    }

    #[cfg(feature = "fuzzing")]
    pub fn of_bytes(bytes: &[u8], options: &Options) -> Result<Self, IngestError> {
        let stream = Stream::new(Box::new(std::io::Cursor::new(bytes.to_vec())), "bytes")?;
        Self::of_stream(stream, None, options, &Progress::new())
    }

    /// `file` is where the stream comes from, if that can be opened again.
    fn of_stream(
        mut stream: Stream,
        file: Option<&Path>,
        options: &Options,
        progress: &Progress,
    ) -> Result<Self, IngestError> {
        let name = &stream.name.clone();
        let head = stream.head()?;
        let mut is_document = false;
        let (format, mut plan, head) = match binary_format(&head, options)
            .map_err(|refusal| refusal.of(name))?
        {
            Some(format @ Format { reading: Reading::Parquet | Reading::Arrow, .. }) => {
                let open = if matches!(format.reading, Reading::Parquet) {
                    parquet::open
                } else {
                    arrow::open
                };
                let (frame, batches) = match file.filter(|_| stream.compression.is_none()) {
                    Some(path) => open(path, name, options, progress)?,
                    // The reader keeps the file open after its name is gone.
                    None => open(copied_out(stream)?.path(), name, options, &progress.silent())?,
                };
                return Ok(Self::arrow(name, format.name, frame, batches));
            }
            Some(format) => (
                format,
                formats::plan(format, &head, options).map_err(|refusal| refusal.of(name))?,
                head,
            ),
            None => {
                let mut head = encoding::decode(&mut stream, head)?;
                if options.format != Some("keys")
                    && let Some(flat) = documents::flatten(&mut stream, &head)?
                {
                    (head, is_document) = (flat, true);
                }
                if head.complete && head.lines().next().is_none() {
                    return Err(Refusal::Empty.of(name));
                }
                wrappers::plan(&mut stream, head, options)?
            }
        };
        plan.traits.settle(options);
        let chunks = Chunks::new(stream, &plan)?;
        Ok(Self {
            name: name.to_owned(),
            format: format.name,
            traits: plan.traits.clone(),
            unit: if is_document { "record" } else { plan.framing.unit() },
            first_time_us: head.trial(&plan).rows.first().map(|row| row.time_us),
            source: Source::Bytes(Box::new(Bytes { chunks, plan })),
        })
    }

    /// An input of Arrow batches, which `frame` reads.
    pub fn arrow(name: &str, format: &'static str, frame: Frame, batches: Batches<'a>) -> Self {
        Self {
            name: name.to_owned(),
            format,
            traits: frame.traits(),
            unit: "row",
            first_time_us: frame.first_time_us,
            source: Source::Arrow(Box::new(frame), batches),
        }
    }
}

impl Source<'_> {
    /// Gives `visit` each record's number, text and rows in turn, while it asks for more.
    pub fn each_record(
        self,
        sink: &mut Sink,
        mut visit: impl FnMut(u64, &[u8], Parsed) -> bool,
    ) -> Result<(), IngestError> {
        match self {
            Self::Bytes(bytes) => {
                let Bytes { mut chunks, plan } = *bytes;
                let mut parse = (plan.parser)();
                while let Some(chunk) = chunks.next()? {
                    for (number, record) in
                        Records::new(&chunk.bytes, plan.framing, chunk.first_number)
                    {
                        let parsed = sink
                            .try_out(|sink| _ = sink.record(number, |sink| parse(record, sink)));
                        if !visit(number, &plan.shown(record), parsed) {
                            return Ok(());
                        }
                    }
                }
            }
            Self::Arrow(mut frame, batches) => {
                let mut number = 0;
                for batch in batches {
                    let batch = batch?;
                    for row in (0..batch.num_rows()).map(|row| batch.slice(row, 1)) {
                        number += 1;
                        let parsed = sink.try_out(|sink| frame.parse(&row, number, sink));
                        if !visit(number, &frame.shown(&row), parsed) {
                            return Ok(());
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives every row to `collect` in order, until it breaks off.
    pub fn read(
        self,
        new_sink: impl Fn() -> Sink + Sync,
        collect: impl FnMut(Parsed) -> Result<ControlFlow<()>, IngestError>,
    ) -> Result<ControlFlow<()>, IngestError> {
        match self {
            Self::Bytes(bytes) => {
                let Bytes { mut chunks, plan } = *bytes;
                let new_worker = || {
                    let (mut parse, framing) = ((plan.parser)(), plan.framing);
                    let worker = move |chunk: Chunk, sink: &mut Sink| {
                        for directive in &chunk.directives {
                            // The chunk that holds the directive reports any fault in it.
                            let _ = parse(directive, sink);
                        }
                        Records::new(&chunk.bytes, framing, chunk.first_number).all(
                            |(number, record)| sink.record(number, |sink| parse(record, sink)),
                        );
                    };
                    (worker, new_sink())
                };
                pipeline::run(move || chunks.next(), new_worker, collect)
            }
            Self::Arrow(frame, mut batches) => {
                let mut next_number = 1;
                let next = move || {
                    let batch = batches.next().transpose()?;
                    let first_number = next_number;
                    next_number += batch.as_ref().map_or(0, RecordBatch::num_rows) as u64;
                    Ok(batch.map(|batch| (first_number, batch)))
                };
                let new_worker = || {
                    let mut frame = frame.clone();
                    let worker = move |(first_number, batch): (u64, RecordBatch),
                                       sink: &mut Sink| {
                        frame.parse(&batch, first_number, sink);
                    };
                    (worker, new_sink())
                };
                pipeline::run(next, new_worker, collect)
            }
        }
    }
}

/// The format of an input that is not text, if it is given or beyond doubt.
fn binary_format(head: &Head, options: &Options) -> Result<Option<&'static Format>, Refusal> {
    if head.bytes.is_empty() {
        return Err(Refusal::Empty);
    }
    formats::refuse_archives(head)?;
    let Some(given) = options.format.and_then(formats::named) else {
        let mut binary = formats::formats().iter().filter(|format| !format.is_text());
        return Ok(binary.find(|format| (format.fit)(head) == Fit::Sure));
    };
    let plain = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    if !given.is_text() && head.bytes.contains(&b'\n') && head.bytes.iter().all(plain) {
        return Err(format!("it is text, and {} is a binary format", given.name).into());
    }
    Ok(Some(given).filter(|given| !given.is_text()))
}

/// Parquet and Arrow are read from their end, so a pipe or a compressed file is first copied out.
fn copied_out(mut stream: Stream) -> Result<NamedTempFile, IngestError> {
    let mut copy = NamedTempFile::new().map_err(IngestError::temporary)?;
    let (mut bytes, mut more) = (Vec::new(), true);
    while more {
        bytes.clear();
        more = stream.fill(&mut bytes, 1 << 20)?;
        copy.write_all(&bytes).map_err(IngestError::temporary)?;
    }
    Ok(copy)
}
