use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Int64Array, RecordBatch, StringArray, UInt8Array,
    UInt32Array, UInt64Array,
};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use xxhash_rust::xxh3::Xxh3;

use crate::footer::{self, Footer};
use crate::prompts::Numbering;
use crate::totals::Tally;
use crate::{Columns, Event, KeyHashes, Op, OutputFile, Totals, TraceError};

/// Rows per row group, which is also the batch that a reader gets.
const GROUP_ROWS: usize = 1 << 16;
/// Long keys end a row group early.
const GROUP_KEY_BYTES: usize = 64 << 20;

/// Streams events into a trace file.
pub struct TraceWriter {
    path: PathBuf,
    parquet: ArrowWriter<Recorder>,
    schema: SchemaRef,
    columns: Columns,
    origin: String,
    server: Option<String>,
    pending: Vec<Event>,
    keys: StringBuilder,
    numbering: Numbering,
    prefixes: Vec<u32>,
    tally: Tally,
    digest: Xxh3,
    checksums: Vec<u32>,
}

/// Keeps what was written until the checksums of its column chunks are taken.
struct Recorder {
    output: OutputFile,
    recent: Vec<u8>,
    recent_start: u64,
}

impl Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.output.write(bytes)?;
        self.recent.extend_from_slice(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

pub(crate) fn field(name: &str) -> Field {
    let (data_type, nullable) = match name {
        "time_us" => (DataType::Int64, false),
        "object" => (DataType::UInt32, false),
        "size" => (DataType::UInt64, false),
        "op" => (DataType::Utf8, false),
        "rendition" => (DataType::UInt8, false),
        "client" | "ttl_s" => (DataType::UInt32, true),
        "key_size" | "elements" | "block_tokens" | "prompt_tokens" | "prefix" => {
            (DataType::UInt32, false)
        }
        "no_value" => (DataType::Boolean, false),
        "cost" => (DataType::Float32, true),
        "logged_hit" => (DataType::Boolean, true),
        _ => (DataType::Utf8, true),
    };
    Field::new(name, data_type, nullable)
}

fn properties() -> WriterProperties {
    let level = |level| Compression::ZSTD(ZstdLevel::try_new(level).unwrap_or_default());
    let mut builder = WriterProperties::builder()
        .set_created_by(footer::CREATED_BY.to_owned())
        .set_compression(level(1))
        .set_data_page_row_count_limit(GROUP_ROWS)
        .set_write_batch_size(GROUP_ROWS / 8)
        .set_offset_index_disabled(true)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_statistics_enabled("time_us".into(), EnabledStatistics::Chunk);
    // Bit-packed deltas under a zstd level that skips entropy coding decode several times faster
    // than plain values, and every common reader knows them.
    for name in ["time_us", "object", "size", "prefix"] {
        builder = builder
            .set_column_dictionary_enabled(name.into(), false)
            .set_column_encoding(name.into(), Encoding::DELTA_BINARY_PACKED)
            .set_column_compression(name.into(), level(-1));
    }
    builder.build()
}

impl TraceWriter {
    /// Starts a trace with the required columns and the optional `columns`; other fields of the
    /// events are left out. `origin` says where the events come from.
    pub fn new(output: OutputFile, columns: Columns, origin: &str) -> Result<Self, TraceError> {
        let path = output.path().to_owned();
        let columns = match columns.contains(Columns::PROMPT_TOKENS) {
            true => columns | Columns::REQUIRED | Columns::PROMPT,
            false => columns.without(Columns::PROMPT) | Columns::REQUIRED,
        };
        let schema = Arc::new(Schema::new(columns.names().map(field).collect::<Vec<_>>()));
        let options =
            ArrowWriterOptions::new().with_properties(properties()).with_skip_arrow_metadata(true);
        let recorder = Recorder { output, recent: Vec::new(), recent_start: 0 };
        let parquet = ArrowWriter::try_new_with_options(recorder, schema.clone(), options)
            .map_err(TraceError::encoding(&path))?;
        Ok(Self {
            path,
            parquet,
            schema,
            columns,
            origin: origin.to_owned(),
            server: None,
            pending: Vec::new(),
            keys: StringBuilder::new(),
            numbering: Numbering::default(),
            prefixes: Vec::new(),
            tally: Tally::default(),
            digest: Xxh3::new(),
            checksums: Vec::new(),
        })
    }

    /// Records which server the events seem to come from; see [`Trace::server`](crate::Trace::server).
    pub fn set_server(&mut self, server: &str) {
        self.server = Some(server.to_owned());
    }

    /// Adds an event, no earlier than the one before.
    #[inline]
    pub fn push(&mut self, event: &Event) -> Result<(), TraceError> {
        self.push_with_key(event, None)
    }

    /// Adds an event with the text for the `key` column, if the trace has one.
    pub fn push_with_key(&mut self, event: &Event, key: Option<&str>) -> Result<(), TraceError> {
        let event = self.as_stored(event);
        let Totals { rows, last_time_us, .. } = self.tally.totals;
        let row = rows + 1;
        if rows > 0 && event.time_us < last_time_us {
            return Err(TraceError::OutOfOrder { path: self.path.clone(), row });
        }
        if let Err(cause) = self.count(&event) {
            return Err(TraceError::BadRow {
                path: self.path.clone(),
                row,
                cause: cause.to_owned(),
            });
        }
        self.pending.push(event);
        if self.columns.contains(Columns::KEY) {
            self.keys.append_option(key);
        }
        if self.pending.len() == GROUP_ROWS || self.keys.values_slice().len() > GROUP_KEY_BYTES {
            self.write_group()?;
        }
        Ok(())
    }

    #[inline]
    fn count(&mut self, event: &Event) -> Result<(), &'static str> {
        self.tally.count(event)?;
        if self.columns.contains(Columns::PREFIX) {
            self.prefixes.push(self.numbering.next(event, &mut self.tally.totals)?);
        }
        Ok(())
    }

    /// The event as a reader will see it, so that the totals describe the file.
    #[inline]
    fn as_stored(&self, event: &Event) -> Event {
        let has = |column| self.columns.contains(column);
        let op = if has(Columns::OP) { event.op } else { Op::Read };
        Event {
            op,
            client: event.client.filter(|_| has(Columns::CLIENT)),
            rendition: if has(Columns::RENDITION) { event.rendition } else { 0 },
            cost: event.cost.filter(|_| has(Columns::COST)),
            ttl_s: event.ttl_s.filter(|_| has(Columns::TTL)),
            logged_hit: event.logged_hit.filter(|_| has(Columns::LOGGED_HIT)),
            key_size: if has(Columns::KEY_SIZE) { event.key_size } else { 0 },
            elements: if has(Columns::ELEMENTS) { event.elements } else { 0 },
            no_value: event.no_value && op == Op::Read && has(Columns::NO_VALUE),
            block_tokens: if has(Columns::PROMPT) { event.block_tokens } else { 0 },
            prompt_tokens: if has(Columns::PROMPT) { event.prompt_tokens } else { 0 },
            ..*event
        }
    }

    fn column(&mut self, name: &str) -> ArrayRef {
        let events = self.pending.iter();
        match name {
            "time_us" => Arc::new(Int64Array::from_iter_values(events.map(|e| e.time_us))),
            "object" => Arc::new(UInt32Array::from_iter_values(events.map(|e| e.object))),
            "size" => Arc::new(UInt64Array::from_iter_values(events.map(|e| e.size))),
            "op" => Arc::new(StringArray::from_iter_values(events.map(|e| e.op.name()))),
            "client" => Arc::new(events.map(|e| e.client).collect::<UInt32Array>()),
            "rendition" => Arc::new(UInt8Array::from_iter_values(events.map(|e| e.rendition))),
            "cost" => Arc::new(events.map(|e| e.cost).collect::<Float32Array>()),
            "ttl_s" => Arc::new(events.map(|e| e.ttl_s).collect::<UInt32Array>()),
            "logged_hit" => Arc::new(events.map(|e| e.logged_hit).collect::<BooleanArray>()),
            "key_size" => Arc::new(UInt32Array::from_iter_values(events.map(|e| e.key_size))),
            "elements" => Arc::new(UInt32Array::from_iter_values(events.map(|e| e.elements))),
            "no_value" => Arc::new(events.map(|e| Some(e.no_value)).collect::<BooleanArray>()),
            "block_tokens" => {
                Arc::new(UInt32Array::from_iter_values(events.map(|e| e.block_tokens)))
            }
            "prompt_tokens" => {
                Arc::new(UInt32Array::from_iter_values(events.map(|e| e.prompt_tokens)))
            }
            "prefix" => Arc::new(UInt32Array::from(std::mem::take(&mut self.prefixes))),
            _ => ArrayBuilder::finish(&mut self.keys),
        }
    }

    /// The digest covers the events alone, so it is the same however they are encoded.
    fn digest_pending(&mut self) {
        let mut bytes = Vec::with_capacity(1024 * 40);
        for events in self.pending.chunks(1024) {
            bytes.clear();
            for event in events {
                let logged = event.logged_hit.map_or(2, u64::from);
                let words = [
                    event.time_us as u64,
                    event.size,
                    u64::from(event.object) << 32 | u64::from(event.client.unwrap_or(u32::MAX)),
                    u64::from(event.cost.map_or(u32::MAX, f32::to_bits)) << 32
                        | u64::from(event.ttl_s.unwrap_or(0)),
                    u64::from(event.key_size) << 32
                        | u64::from(event.no_value) << 24
                        | logged << 16
                        | u64::from(event.rendition) << 8
                        | event.op as u64,
                ];
                bytes.extend_from_slice(words.map(u64::to_le_bytes).as_flattened());
                if event.elements > 0 {
                    bytes.extend_from_slice(&event.elements.to_le_bytes());
                }
                if event.block_tokens > 0 {
                    let tokens = [event.block_tokens, event.prompt_tokens];
                    bytes.extend_from_slice(tokens.map(u32::to_le_bytes).as_flattened());
                }
            }
            self.digest.update(&bytes);
        }
    }

    fn write_group(&mut self) -> Result<(), TraceError> {
        self.tally.count_objects(&self.pending);
        self.digest_pending();
        let arrays = self.columns.names().map(|name| self.column(name)).collect();
        self.pending.clear();
        let batch =
            RecordBatch::try_new(self.schema.clone(), arrays).expect("columns follow the schema");
        let written = self.parquet.write(&batch).and_then(|()| self.parquet.flush());
        written.map_err(TraceError::encoding(&self.path))?;
        self.parquet.sync().map_err(TraceError::writing(&self.path))?;

        let Recorder { recent, recent_start, .. } = self.parquet.inner();
        for chunk in
            self.parquet.flushed_row_groups().last().iter().flat_map(|group| group.columns())
        {
            let (start, length) = chunk.byte_range();
            let bytes = &recent[(start - recent_start) as usize..][..length as usize];
            self.checksums.push(footer::checksum(bytes));
        }
        let recorder = self.parquet.inner_mut();
        recorder.recent_start += recorder.recent.len() as u64;
        recorder.recent.clear();
        Ok(())
    }

    /// Completes the file and puts it in place. A trace with no rows is an error.
    pub fn finish(self) -> Result<Totals, TraceError> {
        self.finish_with(&KeyHashes::default())
    }

    /// As [`finish`](Self::finish), with the hashes of the original keys.
    #[doc(hidden)]
    pub fn finish_with(mut self, hashes: &KeyHashes) -> Result<Totals, TraceError> {
        if self.tally.totals.rows == 0 {
            return Err(TraceError::Empty { path: self.path });
        }
        if !self.pending.is_empty() {
            self.write_group()?;
        }
        let place = hashes.place_at(self.parquet.bytes_written() as u64);
        for piece in hashes.pieces() {
            self.parquet.write_all(&piece).map_err(TraceError::writing(&self.path))?;
            self.parquet.inner_mut().recent.clear();
        }
        let needs_version_2 = self.columns & (Columns::KEY_VALUE | Columns::PROMPT)
            != Columns::OBJECT
            || self.tally.totals.renewals > 0;
        let footer = Footer {
            format_version: if needs_version_2 { 2 } else { 1 },
            server: self.server,
            key_hashes: Some(place).filter(|place| place.objects + place.clients > 0),
            origin: self.origin,
            digest: format!("{:032x}", self.digest.digest128()),
            totals: self.tally.totals,
            checksums: self.checksums,
        };
        for entry in footer.entries(self.parquet.flushed_row_groups()) {
            self.parquet.append_key_value_metadata(entry);
        }
        self.parquet.into_inner().map_err(TraceError::encoding(&self.path))?.output.commit()?;
        Ok(footer.totals)
    }
}
