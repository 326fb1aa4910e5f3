//! The Parquet decoder allocates whatever a page header asks for, so one damaged byte can ask for
//! gigabytes. This walks the headers first and holds them against the file's footer. Other damage
//! is left for the decoder to report.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use crate::{TraceError, footer};

/// Claims up to this do no harm, and are allowed even where a writer's totals are wrong.
const HARMLESS: i64 = 1 << 22;
const MAX_DEPTH: usize = 8;

pub(crate) fn check(path: &Path, metadata: &ParquetMetaData) -> Result<(), TraceError> {
    // A trace's checksums already guard its pages.
    if footer::is_ours(metadata) {
        return Ok(());
    }
    let file = File::open(path).map_err(TraceError::reading(path))?;
    let mut thrift = Thrift(BufReader::with_capacity(512, file));
    let mut chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    match chunks.find_map(|chunk| thrift.overstated_page(chunk)) {
        Some(offset) => Err(TraceError::Damaged {
            path: path.to_owned(),
            cause: format!("the page at byte {offset} claims more than its column holds"),
        }),
        None => Ok(()),
    }
}

/// Reads as much of Thrift's compact protocol as page headers use.
struct Thrift(BufReader<File>);

impl Thrift {
    fn overstated_page(&mut self, chunk: &ColumnChunkMetaData) -> Option<u64> {
        let mut offset =
            u64::try_from(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()))
                .ok()?;
        let end = offset.checked_add_signed(chunk.compressed_size())?;
        while offset < end {
            self.0.seek(SeekFrom::Start(offset)).ok()?;
            let (mut bytes, mut stored_bytes, mut dictionary_values) = (0, 0, 0);
            self.fields(&mut Vec::new(), &mut |field, value| match field {
                [2] => bytes = value,
                [3] => stored_bytes = value,
                [7, 1] => dictionary_values = value,
                _ => {}
            })?;
            if bytes > chunk.uncompressed_size().max(HARMLESS)
                || dictionary_values > bytes.max(HARMLESS)
            {
                return Some(offset);
            }
            offset = self.0.stream_position().ok()?.checked_add(stored_bytes.try_into().ok()?)?;
        }
        None
    }

    /// Visits each integer of a struct with the numbers of the fields that lead to it.
    fn fields(&mut self, path: &mut Vec<i64>, visit: &mut impl FnMut(&[i64], i64)) -> Option<()> {
        let mut field: i64 = 0;
        loop {
            let tag = self.byte()?;
            field = match tag >> 4 {
                _ if tag & 15 == 0 => return Some(()),
                0 => self.integer()?,
                step => field + i64::from(step),
            };
            path.push(field);
            match tag & 15 {
                // A boolean is all in its tag.
                1 | 2 => {}
                4..=6 => visit(path, self.integer()?),
                8 => {
                    let length = self.varint()?;
                    self.0.seek_relative(length.try_into().ok()?).ok()?;
                }
                12 if path.len() < MAX_DEPTH => self.fields(path, visit)?,
                _ => return None,
            }
            path.pop();
        }
    }

    fn byte(&mut self) -> Option<u8> {
        (&mut self.0).bytes().next()?.ok()
    }

    fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    /// Cut to 32 bits, as the decoder cuts the fields that matter here.
    fn integer(&mut self) -> Option<i64> {
        let zigzag = self.varint()?;
        Some(i64::from(((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)) as i32))
    }
}
