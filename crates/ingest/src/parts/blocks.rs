//! Ranges of a disk as objects.

use crate::Options;
use crate::error::Fault;
use crate::row::Row;
use crate::sink::{Sink, check_expansion};

pub(crate) const SECTOR_BYTES: u64 = 512;
const MAX_VOLUME_BYTES: usize = 256;

/// Makes a row for each block that a range touches, or with no block size one for the whole range,
/// keyed by where it starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blocks {
    size: Option<u64>,
}

impl Blocks {
    pub fn new(options: &Options, usual_size: Option<u64>) -> Self {
        Self { size: options.block_size.unwrap_or(usual_size) }
    }

    pub fn note(self) -> String {
        match self.size {
            Some(size) => format!("ranges are split into blocks of {size} bytes (--block-size)"),
            None => {
                "each range is one object, keyed by its start (--block-size splits them)".to_owned()
            }
        }
    }

    /// Adds the `row.size` bytes from `start`, which counts in `unit` bytes. `key` holds the volume.
    #[inline]
    pub fn push(
        self,
        mut row: Row,
        key: &mut Vec<u8>,
        start: u64,
        unit: u64,
        client: &[u8],
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let volume = key.len();
        if volume > MAX_VOLUME_BYTES {
            return Err("its volume name is longer than the limit of 256 bytes".to_owned());
        }
        let mut blocks = start..=start;
        if let Some(size) = self.size {
            let Some(span) = row.size.checked_sub(1) else { return sink.skip("empty range") };
            let offset =
                start.checked_mul(unit).filter(|offset| offset.checked_add(span).is_some());
            let offset = offset.ok_or("its range ends beyond 2^64 bytes")?;
            blocks = offset / size..=(offset + span) / size;
            check_expansion(blocks.end() - blocks.start() + 1)?;
            row.size = size;
        }
        blocks.try_for_each(|block| {
            key.truncate(volume);
            key.extend_from_slice(itoa::Buffer::new().format(block).as_bytes());
            sink.push(row, key, client)
        })
    }
}
