//! Follows what a key-value store holds, to give each row of its log a size, a TTL and a meaning.

mod fills;
mod own_reads;
mod values;

use fills::Fills;
use own_reads::OwnReads;
use values::Values;

use crate::change::Change;
use crate::options::Options;
use crate::parts::Traits;
use crate::row::Row;

/// Takes each row that is settled, with the reason if it is skipped.
pub(super) trait Settled: FnMut(Row, Option<&'static str>) {}
impl<F: FnMut(Row, Option<&'static str>)> Settled for F {}

/// Rows come out in order, but later than they go in.
#[derive(Default)]
pub(super) struct Store {
    own_reads: Option<OwnReads>,
    values: Values,
    fills: Fills,
}

impl Store {
    /// The rows that follow are of an input with these `traits`.
    pub fn begin(&mut self, traits: &Traits, options: &Options) {
        self.own_reads = traits.own_reads.then(OwnReads::default);
        self.fills.cache_aside = traits.cache_aside;
        self.values.cache_aside = traits.cache_aside;
        self.values.unset_are_present = options.unset_keys_present == Some(true);
    }

    /// An estimate of its bytes once it has this many objects.
    pub fn memory(&self, objects: usize) -> usize {
        self.values.memory(objects) + self.fills.memory(objects)
    }

    pub fn make_room(&mut self, objects: usize, clients: usize) {
        self.values.make_room(objects);
        self.fills.make_room(objects, clients);
    }

    #[inline]
    pub fn push(&mut self, row: Row, changes: &[(u32, Change)], settled: &mut impl Settled) {
        let row = match &mut self.own_reads {
            Some(own_reads) => own_reads.push(row, settled),
            None => Some(row),
        };
        row.into_iter().for_each(|row| self.resolve(row, changes, settled));
    }

    #[inline]
    fn resolve(&mut self, mut row: Row, changes: &[(u32, Change)], settled: &mut impl Settled) {
        match self.values.complete(&mut row, changes) {
            Ok(could_fill) => self.fills.push(row, could_fill, settled),
            Err(reason) => settled(row, Some(reason)),
        }
    }

    /// The input has ended.
    pub fn drain(&mut self, settled: &mut impl Settled) {
        for row in self.own_reads.take().into_iter().flat_map(OwnReads::into_rows) {
            self.resolve(row, &[], settled);
        }
        self.fills.drain(settled);
    }

    /// The reads of keys that have had no value so far.
    pub fn unset_reads(&self) -> u64 {
        self.values.unset_reads()
    }
}
