//! memcached looks a key up before it stores it, and logs that as it logs a client's read.

use std::collections::VecDeque;

use hitmiss_trace::Op;

use super::Settled;
use crate::row::{Row, Step};

const OWN_READ: &str = "look-up that is part of a store";
/// Other threads' lines can come between a store and its look-up.
const HELD_ROWS: usize = 1 << 12;

#[derive(Default)]
pub(super) struct OwnReads {
    held: VecDeque<Row>,
    /// A value that was too large is looked up after its refusal, to drop the old one.
    refused_object: Option<u32>,
}

impl OwnReads {
    /// Takes a row, and gives an earlier one that is now known to stay.
    pub fn push(&mut self, row: Row, settled: &mut impl Settled) -> Option<Row> {
        if row.op == Op::Read && self.refused_object.take() == Some(row.object) {
            settled(row, Some(OWN_READ));
            return None;
        }
        if row.step == Step::TooLarge {
            self.refused_object = Some(row.object);
        } else if row.op == Op::Write {
            let before = self.held.iter().rposition(|held| held.client == row.client);
            let is_own =
                |&at: &usize| self.held[at].op == Op::Read && self.held[at].object == row.object;
            if let Some(read) = before.filter(is_own).and_then(|at| self.held.remove(at)) {
                settled(read, Some(OWN_READ));
            }
        }
        self.held.push_back(row);
        (self.held.len() > HELD_ROWS).then(|| self.held.pop_front()).flatten()
    }

    pub fn into_rows(self) -> impl Iterator<Item = Row> {
        self.held.into_iter()
    }
}
