//! Admits an object from its second miss on. The record is exact and never forgets.

use super::Admission;
use crate::{Key, Request, Setup, Table};

pub(super) struct SecondHit {
    /// A bit for each key.
    missed: Table<u64>,
}

impl SecondHit {
    pub fn new(setup: &Setup) -> Self {
        let words = setup.keys.div_ceil(u64::BITS);
        Self { missed: if setup.dense { Table::dense(words) } else { Table::hashed() } }
    }
}

impl Admission for SecondHit {
    fn admit(&mut self, request: &Request, _: Option<Key>) -> bool {
        let (word, bit) =
            (&mut self.missed[request.key / u64::BITS], 1 << (request.key % u64::BITS));
        std::mem::replace(word, *word | bit) & bit != 0
    }
}
