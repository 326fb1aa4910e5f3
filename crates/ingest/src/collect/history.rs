//! What earlier rows said about each key, for rows that leave something out.

use std::collections::BTreeMap;

use hitmiss_trace::Op;

use crate::row::{Row, Sizing};

pub(super) const UNKNOWN_SIZE: &str = "304 for an object of unknown size";
const UNKNOWN: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Known {
    size: u64,
    miss_cost: f32,
}

/// Follows rows in the order they were logged, which is the order the server answered in.
#[derive(Default)]
pub(super) struct History(Vec<Known>);

impl History {
    pub const BYTES_PER_OBJECT: usize = size_of::<Known>();

    pub fn make_room(&mut self, objects: usize) {
        self.0.resize(objects, Known { size: UNKNOWN, miss_cost: f32::NAN });
    }

    /// Completes `row`. Its sizing is still [`Sizing::Known`] afterwards if no size is known.
    #[inline]
    pub fn complete(&mut self, row: &mut Row) {
        if !matches!(row.op, Op::Read | Op::Write) {
            return;
        }
        let known = &mut self.0[row.object as usize];
        match (row.sizing, known.size) {
            (Sizing::Known, UNKNOWN) => {}
            (Sizing::KnownOr, UNKNOWN) if row.op == Op::Write => {}
            (Sizing::Exact, _) | (_, UNKNOWN) => known.size = row.size,
            (Sizing::AtLeast, size) => {
                row.size = row.size.max(size);
                known.size = row.size;
            }
            (Sizing::Known | Sizing::KnownOr, size) => {
                (row.size, row.sizing) = (size, Sizing::KnownOr);
            }
        }
        if row.cost_is_elapsed && row.op == Op::Read {
            match row.hit {
                Some(false) => known.miss_cost = row.cost,
                Some(true) if !known.miss_cost.is_nan() => row.cost = known.miss_cost,
                _ => {}
            }
        }
    }
}

/// Follows merged rows in time order, so that inputs which overlap in time share their sizes.
pub(super) struct SharedSizes(Vec<(u64, u16)>);

impl SharedSizes {
    pub fn new(objects: usize) -> Self {
        Self(vec![(UNKNOWN, 0); objects])
    }

    /// Gives `row` its object's latest size, if another input logged that.
    pub fn complete(&mut self, row: &mut Row) {
        if !matches!(row.op, Op::Read | Op::Write) || row.no_value {
            return;
        }
        let latest = &mut self.0[row.object as usize];
        let elsewhere = latest.0 != UNKNOWN && latest.1 != row.input;
        match row.sizing {
            Sizing::AtLeast if elsewhere && latest.0 >= row.size => row.size = latest.0,
            Sizing::Exact | Sizing::AtLeast => *latest = (row.size, row.input),
            _ if elsewhere => (row.size, row.sizing) = (latest.0, Sizing::KnownOr),
            _ => {}
        }
    }
}

/// The objects that each keyspace may hold, for commands that empty one.
#[derive(Default)]
pub(super) struct Keyspaces {
    members: BTreeMap<u64, Vec<u32>>,
    listed: Vec<bool>,
}

impl Keyspaces {
    pub fn add(&mut self, keyspace: u64, object: u32) {
        self.listed.resize(self.listed.len().max(object as usize + 1), false);
        if !std::mem::replace(&mut self.listed[object as usize], true) {
            self.members.entry(keyspace).or_default().push(object);
        }
    }

    /// Empties one keyspace or all, and gives the objects that were there.
    pub fn flush(&mut self, keyspace: Option<u64>) -> Vec<u32> {
        let objects = match keyspace {
            Some(keyspace) => self.members.remove(&keyspace).unwrap_or_default(),
            None => std::mem::take(&mut self.members).into_values().flatten().collect(),
        };
        objects.iter().for_each(|&object| self.listed[object as usize] = false);
        objects
    }
}
