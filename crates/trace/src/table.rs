//! Any Parquet table, read without trusting it.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{
    ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use crate::{OutputFile, TraceError};

thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread would be caught and returned as [`TraceError::Damaged`], so that a
/// panic hook need not print it.
pub fn is_decoding() -> bool {
    DECODING.get()
}

/// Runs a Parquet or Arrow decoder, which may panic on a damaged file as well as fail.
pub fn decoding<T, E: Display>(
    path: &Path,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, TraceError> {
    let was_decoding = DECODING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(was_decoding);
    match outcome {
        Ok(outcome) => outcome.map_err(|cause| TraceError::damaged(path, cause)),
        Err(_) => Err(TraceError::damaged(path, "the decoder rejected it")),
    }
}

/// Streams the record batches of any Parquet file. A damaged file is an error, never a panic.
pub struct TableReader {
    path: PathBuf,
    batches: Option<ParquetRecordBatchReader>,
    schema: SchemaRef,
    metadata: Vec<KeyValue>,
    rows: u64,
    rows_read: u64,
}

impl TableReader {
    /// Opens `path` to read the top-level columns whose names are `wanted`.
    pub fn open(path: &Path, wanted: impl Fn(&str) -> bool) -> Result<Self, TraceError> {
        let open = |skips_hints| {
            let file = File::open(path).map_err(TraceError::reading(path))?;
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(skips_hints);
            decoding(path, || ParquetRecordBatchReaderBuilder::try_new_with_options(file, options))
        };
        // polars notes types of its own there, such as 128-bit integers, that Arrow does not have.
        let builder = open(false).or_else(|error| open(true).map_err(|_| error))?;
        crate::pages::check(path, builder.metadata())?;
        let about = builder.metadata().file_metadata();
        let metadata = about.key_value_metadata().cloned().unwrap_or_default();
        let rows = about.num_rows().try_into().unwrap_or(0);
        let schema = builder.schema().clone();
        let roots = (0..schema.fields().len()).filter(|&index| wanted(schema.field(index).name()));
        let batches = decoding(path, || {
            let mask = parquet::arrow::ProjectionMask::roots(builder.parquet_schema(), roots);
            builder.with_projection(mask).with_batch_size(1 << 16).build()
        })?;
        Ok(Self {
            path: path.to_owned(),
            batches: Some(batches),
            schema,
            metadata,
            rows,
            rows_read: 0,
        })
    }

    /// All the file's columns, wanted or not.
    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The file's metadata entry under `key`.
    pub fn metadata(&self, key: &str) -> Option<&str> {
        self.metadata.iter().find(|entry| entry.key == key)?.value.as_deref()
    }
}

impl Iterator for TableReader {
    type Item = Result<RecordBatch, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut batches = self.batches.take()?;
        match decoding(&self.path, || batches.next().transpose()) {
            Ok(Some(batch)) => {
                self.rows_read += batch.num_rows() as u64;
                self.batches = Some(batches);
                Some(Ok(batch))
            }
            Ok(None) if self.rows_read == self.rows => None,
            Ok(None) => {
                let cause = format!("it promises {} rows and holds {}", self.rows, self.rows_read);
                Some(Err(TraceError::damaged(&self.path, cause)))
            }
            Err(error) => Some(Err(error)),
        }
    }
}

/// Writes `batches` to `output` as zstd Parquet with these `metadata` entries, and commits it.
pub fn write_table(
    output: OutputFile,
    schema: SchemaRef,
    batches: impl IntoIterator<Item = RecordBatch>,
    metadata: &[(&str, String)],
) -> Result<(), TraceError> {
    let path = output.path().to_owned();
    let entries =
        metadata.iter().map(|(key, value)| KeyValue::new((*key).to_owned(), value.clone()));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_key_value_metadata(Some(entries.collect()))
        .build();
    let written = ArrowWriter::try_new(output, schema, Some(properties)).and_then(|mut writer| {
        batches.into_iter().try_for_each(|batch| writer.write(&batch))?;
        writer.into_inner()
    });
    written.map_err(TraceError::encoding(&path))?.commit()
}
