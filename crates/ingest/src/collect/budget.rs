//! Stops a conversion before it outgrows `--memory`.

use super::resolver::Resolver;
use crate::IngestError;
use crate::row::Row;

/// The program and the Parquet encoder.
const BASE: usize = 16 << 20;
/// A row that waits to be sorted, and its share of the sort's scratch space and of the queues.
const BYTES_PER_HELD_ROW: usize = 5 * size_of::<Row>() / 2;

pub(super) struct Budget {
    limit: u64,
    most_held_rows: usize,
    rows: usize,
    /// The last estimate holds up to this many rows.
    covered_rows: usize,
}

impl Budget {
    pub fn new(limit: u64, most_held_rows: usize) -> Self {
        Self { limit, most_held_rows, rows: 0, covered_rows: 0 }
    }

    /// Before `rows` more rows of `input` are resolved, any of which may have a new key.
    pub fn admit(
        &mut self,
        input: &str,
        rows: usize,
        resolver: &Resolver,
    ) -> Result<(), IngestError> {
        self.rows += rows;
        if self.rows <= self.covered_rows {
            return Ok(());
        }
        // An estimate may visit every object, so it is made to last.
        let objects = resolver.objects.count();
        self.covered_rows = self.rows + objects / 16;
        let held = self.covered_rows.min(self.most_held_rows) * BYTES_PER_HELD_ROW;
        let needed = (BASE + held + resolver.memory(rows + objects / 16)) as u64;
        if needed <= self.limit {
            return Ok(());
        }
        let (input, objects) = (input.to_owned(), objects as u64);
        Err(IngestError::Memory { input, objects, needed, limit: self.limit })
    }
}
