//! Each row's next use, found by reading the trace backwards and kept in a temporary file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use hitmiss_policy::{Action, Key, NEVER, Table};
use hitmiss_trace::{Columns, Progress, Totals, Trace};

use super::rows::Rows;
use crate::systems::Sites;
use crate::{OnWrite, ReplayError};

const LOOKAHEAD: usize = 16;

/// The trace, and what decides which of its rows use the same copy.
#[derive(Clone, Copy)]
pub(crate) struct Accesses<'a> {
    pub trace: &'a Trace,
    /// One more than the largest cache key.
    pub keys: u32,
    pub sites: Sites,
    pub on_write: OnWrite,
}

pub(crate) struct Future {
    file: Mutex<File>,
    /// Bytes a row.
    width: usize,
}

/// A tick in `W` little-endian bytes. Ticks start at 1, so 0 stands for never.
#[derive(Clone, Copy)]
struct Tick<const W: usize>([u8; W]);

impl<const W: usize> Default for Tick<W> {
    fn default() -> Self {
        Self([0; W])
    }
}

impl<const W: usize> Tick<W> {
    #[inline]
    fn new(tick: u64) -> Self {
        Self(std::array::from_fn(|index| tick.to_le_bytes()[index]))
    }

    #[inline]
    fn get(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..W].copy_from_slice(&self.0);
        if bytes == [0; 8] { NEVER } else { u64::from_le_bytes(bytes) }
    }

    fn all(bytes: &[u8]) -> Vec<u64> {
        bytes.as_chunks::<W>().0.iter().map(|&tick| Self(tick).get()).collect()
    }
}

fn width(totals: &Totals) -> usize {
    if totals.rows <= u64::from(u32::MAX) { 4 } else { 8 }
}

impl Future {
    /// The memory that finding it takes, which is freed before the runs start.
    pub fn memory(accesses: Accesses<'_>) -> u64 {
        let totals = accesses.trace.totals();
        let by_key = 2 * u64::from(accesses.keys) * width(totals) as u64;
        match accesses.sites {
            Sites::ByClient(sites) => {
                by_key + 32 * totals.rows.min(u64::from(sites) * u64::from(accesses.keys))
            }
            _ => by_key,
        }
    }

    pub fn find(accesses: Accesses<'_>, progress: &Progress) -> Result<Self, ReplayError> {
        let mut file = tempfile::tempfile().map_err(ReplayError::spill)?;
        let width = width(accesses.trace.totals());
        match width {
            4 => spill::<4>(accesses, &mut file, progress)?,
            _ => spill::<8>(accesses, &mut file, progress)?,
        }
        Ok(Self { file: Mutex::new(file), width })
    }

    pub fn next_uses(&self, rows: &Rows) -> Result<Vec<u64>, ReplayError> {
        let mut bytes = vec![0; rows.len() * self.width];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(rows.batch.first_row() * self.width as u64))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(ReplayError::spill)?;
        drop(file);
        Ok(if self.width == 4 { Tick::<4>::all(&bytes) } else { Tick::<8>::all(&bytes) })
    }
}

/// A copy's next use is the next read at the same site, unless the object changes first.
fn spill<const W: usize>(
    accesses: Accesses<'_>,
    file: &mut File,
    progress: &Progress,
) -> Result<(), ReplayError> {
    let (trace, totals, sites) = (accesses.trace, accesses.trace.totals(), accesses.sites);
    let by_client = matches!(sites, Sites::ByClient(_));
    let changes = totals.writes + totals.deletes + totals.no_values > 0;
    let mut next_read: Table<Tick<W>> = Table::dense(if by_client { 0 } else { accesses.keys });
    let mut next_read_at: HashMap<(Option<u32>, Key), Tick<W>> = HashMap::new();
    let mut next_change: Table<Tick<W>> =
        Table::dense(if changes { totals.object_bound } else { 0 });
    let columns = if by_client { Columns::CLIENT } else { Columns::OBJECT };
    for index in (0..trace.batch_count()).rev() {
        let rows = Rows::read(trace, index, columns, accesses.on_write)?;
        let (keys, objects) = (rows.keys(), rows.batch.objects());
        let mut found = vec![[0; W]; rows.len()];
        for row in (0..rows.len()).rev() {
            next_read.prefetch(keys[row.saturating_sub(LOOKAHEAD)]);
            let read = if by_client {
                next_read_at.entry((sites.of(rows.batch.event(row).client), keys[row])).or_default()
            } else {
                &mut next_read[keys[row]]
            };
            if !changes || read.get() < next_change[objects[row]].get() {
                found[row] = read.0;
            }
            let tick = Tick::new(rows.batch.first_row() + row as u64 + 1);
            match rows.action(row) {
                Action::Read if !rows.has_no_value(row) => *read = tick,
                Action::Skip | Action::Renew => {}
                _ => next_change[objects[row]] = tick,
            }
        }
        file.seek(SeekFrom::Start(rows.batch.first_row() * W as u64))
            .and_then(|_| file.write_all(found.as_flattened()))
            .map_err(ReplayError::spill)?;
        progress.advance(rows.len() as u64)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_past_32_bits_survive() {
        assert_eq!(Tick::<8>::all(&Tick::<8>::new(1 << 40).0), [1 << 40]);
        assert_eq!(Tick::<4>::all(&[255, 255, 255, 255, 0, 0, 0, 0]), [u32::MAX.into(), NEVER]);
    }
}
