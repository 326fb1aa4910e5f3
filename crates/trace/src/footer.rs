//! What hitmiss records in a trace's Parquet metadata, and how it knows that the record is true.
//!
//! Other tools copy metadata into the files they filter, but never the name of the writer. So the
//! record is used only in a file that names hitmiss as its writer, and there a seal over the record
//! and the file's layout tells a whole file from a damaged one.

use std::path::Path;

use parquet::file::metadata::{KeyValue, ParquetMetaData, RowGroupMetaData};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::key_hashes::Place;
use crate::{Totals, TraceError};

/// The newest version of the trace format. A trace that needs nothing of it is written as version 1.
pub const FORMAT_VERSION: u64 = 2;

pub(crate) const CREATED_BY: &str = concat!("hitmiss version ", env!("CARGO_PKG_VERSION"));
const RECORD_KEY: &str = "hitmiss.trace";
const CHECKSUMS_KEY: &str = "hitmiss.checksums";
const SEAL_KEY: &str = "hitmiss.seal";
const CHECKSUM_DIGITS: usize = 8;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Footer {
    pub format_version: u64,
    pub origin: String,
    pub digest: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub server: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key_hashes: Option<Place>,
    #[serde(flatten)]
    pub totals: Totals,
    /// One per column chunk, row group by row group.
    #[serde(skip)]
    pub checksums: Vec<u32>,
}

pub(crate) fn checksum(chunk: &[u8]) -> u32 {
    xxhash_rust::xxh3::xxh3_64(chunk) as u32
}

pub(crate) fn is_ours(metadata: &ParquetMetaData) -> bool {
    let writer = metadata.file_metadata().created_by();
    writer.is_some_and(|writer| writer.starts_with("hitmiss version"))
}

fn seal(record: &str, checksums: &str, groups: &[RowGroupMetaData]) -> String {
    let mut hash = Xxh3::new();
    hash.update(record.as_bytes());
    hash.update(checksums.as_bytes());
    for group in groups {
        for chunk in group.columns() {
            hash.update(chunk.column_descr().name().as_bytes());
            let dictionary = chunk.dictionary_page_offset().unwrap_or(0);
            for number in
                [group.num_rows(), dictionary, chunk.data_page_offset(), chunk.compressed_size()]
            {
                hash.update(&number.to_le_bytes());
            }
        }
    }
    format!("{:016x}", hash.digest())
}

impl Footer {
    pub fn entries(&self, groups: &[RowGroupMetaData]) -> [KeyValue; 3] {
        let record = serde_json::to_string(self).expect("numbers and strings serialise");
        let checksums: String = self.checksums.iter().map(|sum| format!("{sum:08x}")).collect();
        let seal = seal(&record, &checksums, groups);
        [(RECORD_KEY, record), (CHECKSUMS_KEY, checksums), (SEAL_KEY, seal)]
            .map(|(key, value)| KeyValue::new(key.to_owned(), value))
    }

    /// The file's record, or `None` if another tool wrote the file.
    pub fn read(path: &Path, metadata: &ParquetMetaData) -> Result<Option<Self>, TraceError> {
        let file = metadata.file_metadata();
        if !is_ours(metadata) {
            return Ok(None);
        }
        let entry = |key: &str| {
            let found = file.key_value_metadata().and_then(|all| all.iter().find(|e| e.key == key));
            found.and_then(|entry| entry.value.as_deref()).unwrap_or_default()
        };
        let damaged = || TraceError::damaged(path, "its metadata does not match its seal");
        let (record, checksums) = (entry(RECORD_KEY), entry(CHECKSUMS_KEY));
        let fields: serde_json::Value = serde_json::from_str(record).map_err(|_| damaged())?;
        if let Some(version) = fields["format_version"].as_u64().filter(|&v| v > FORMAT_VERSION) {
            return Err(TraceError::NewerFormat { path: path.to_owned(), version });
        }
        if entry(SEAL_KEY) != seal(record, checksums, metadata.row_groups()) {
            return Err(damaged());
        }
        let parse = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let checksums: Option<_> =
            checksums.as_bytes().chunks(CHECKSUM_DIGITS).map(parse).collect();
        let footer = Self::deserialize(fields).map_err(|_| damaged())?;
        Ok(Some(Self { checksums: checksums.ok_or_else(damaged)?, ..footer }))
    }
}
