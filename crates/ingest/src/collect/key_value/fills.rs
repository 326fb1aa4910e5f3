//! A client that misses fetches the value and sets it. That write is part of the read, and only
//! stands in the log where the real cache missed, so it is folded into the read. So is an `EXPIRE`
//! into the write just before it.

use std::collections::VecDeque;

use hitmiss_trace::Op;

use super::Settled;
use super::values::CouldFill;
use crate::row::{NO_CLIENT, Row};
use crate::tally::FILL;

const TTL_OF_A_WRITE: &str = "expiry folded into the write before it";
/// How long after a row another can belong to it.
const BELONGS_US: u64 = 1_000_000;
/// Long enough for a read, its fill and that one's expiry.
const HELD_US: u64 = 2 * BELONGS_US;
const MOST_HELD_ROWS: usize = 1 << 19;

/// Rows are numbered from 1, and 0 is none.
#[derive(Clone, Copy, Default)]
struct Latest {
    read: u64,
    /// The write, or the filled read, since which the key was not read.
    store: u64,
    /// Recent reads that no write has filled: clients that miss together each send one.
    unfilled: u32,
}

#[derive(Default)]
pub(super) struct Fills {
    pub cache_aside: bool,
    held: VecDeque<Row>,
    released: u64,
    latest: Vec<Latest>,
    /// By client. One that never reads is updating values, not filling.
    has_read: Vec<bool>,
}

impl Fills {
    pub fn memory(&self, objects: usize) -> usize {
        let latest = if self.cache_aside { objects * size_of::<Latest>() } else { 0 };
        latest + self.held.capacity() * size_of::<Row>()
    }

    pub fn make_room(&mut self, objects: usize, clients: usize) {
        if self.cache_aside {
            self.latest.resize(objects, Latest::default());
            self.has_read.resize(clients, false);
        }
    }

    #[inline]
    pub fn push(&mut self, row: Row, could_fill: CouldFill, settled: &mut impl Settled) {
        if !self.cache_aside || !row.op.has_object() {
            return if self.held.is_empty() {
                settled(row, None)
            } else {
                self.held.push_back(row)
            };
        }
        match self.fold(&row, could_fill) {
            Some(reason) => settled(row, Some(reason)),
            None => self.held.push_back(row),
        }
        let mut excess = self.held.len().saturating_sub(MOST_HELD_ROWS);
        while let Some(oldest) = self
            .held
            .pop_front_if(|held| excess > 0 || held.time_us.abs_diff(row.time_us) > HELD_US)
        {
            (self.released, excess) = (self.released + 1, excess.saturating_sub(1));
            settled(oldest, None);
        }
    }

    pub fn drain(&mut self, settled: &mut impl Settled) {
        self.released += self.held.len() as u64;
        self.held.drain(..).for_each(|row| settled(row, None));
    }

    /// The held row with this number, if it came at most `span_us` before `row`.
    fn recent(&mut self, number: u64, row: &Row, span_us: u64) -> Option<&mut Row> {
        let held = self.held.get_mut(number.checked_sub(self.released + 1)? as usize)?;
        (held.time_us.abs_diff(row.time_us) <= span_us).then_some(held)
    }

    /// Why `row` needs no row of its own, if so.
    fn fold(&mut self, row: &Row, could_fill: CouldFill) -> Option<&'static str> {
        let number = self.released + self.held.len() as u64 + 1;
        let latest = self.latest[row.object as usize];
        let (next, reason) = match row.op {
            Op::Read => {
                if let Some(has_read) = self.has_read.get_mut(row.client as usize) {
                    *has_read = true;
                }
                let waiting =
                    self.recent(latest.read, row, BELONGS_US).map_or(0, |_| latest.unfilled);
                let unfilled = waiting.saturating_add(could_fill.awaited.into());
                (Latest { read: number, store: 0, unfilled }, None)
            }
            Op::Write if self.fill(latest, row, could_fill) => {
                let unfilled = latest.unfilled.saturating_sub(1);
                (Latest { store: latest.read, unfilled, ..latest }, Some(FILL))
            }
            Op::Write => (Latest { store: number, ..Latest::default() }, None),
            Op::Expire => {
                let span_us = if latest.store == latest.read { HELD_US } else { BELONGS_US };
                let folded = self.recent(latest.store, row, span_us).map(|stored| {
                    stored.ttl_s = row.ttl_s;
                    TTL_OF_A_WRITE
                });
                (latest, folded)
            }
            _ => (Latest::default(), None),
        };
        self.latest[row.object as usize] = next;
        reason
    }

    /// Gives the key's last read what `write` stores, if that is its fill.
    fn fill(&mut self, latest: Latest, write: &Row, could_fill: CouldFill) -> bool {
        let is_reader = write.client == NO_CLIENT || self.has_read[write.client as usize];
        let starts = latest.unfilled > 0 && (could_fill.surely || could_fill.perhaps && is_reader);
        let goes_on = could_fill.in_parts && latest.store == latest.read;
        let read = self.recent(latest.read, write, BELONGS_US).filter(|_| starts || goes_on);
        read.map(|read| {
            (read.size, read.ttl_s, read.elements) = (write.size, write.ttl_s, write.elements);
            (read.sizing, read.no_value) = (write.sizing, false);
        })
        .is_some()
    }
}
