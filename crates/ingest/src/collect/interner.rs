use std::hash::{BuildHasher, RandomState};

use hitmiss_trace::MAX_OBJECTS;

use crate::fingerprint::{Fingerprint, Fingerprints};

/// The id of [`Fingerprint::NONE`], which also marks an empty slot.
const NO_ID: u32 = u32::MAX;
/// Slots are fetched this many at a time, so that their cache misses overlap.
const LOOKAHEAD: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Slot {
    key: Fingerprint,
    id: u32,
}

const EMPTY: Slot = Slot { key: Fingerprint::NONE, id: NO_ID };

/// Numbers fingerprints from 0 by first appearance, with linear probing in 16 bytes a slot.
pub(super) struct Interner {
    slots: Vec<Slot>,
    count: u32,
    /// Logs hold keys that strangers chose, so where a key goes is not fixed. Ids do not depend on it.
    scatter: u64,
}

impl Interner {
    pub fn new() -> Self {
        Self { slots: vec![EMPTY; 1024], count: 0, scatter: RandomState::new().hash_one(0) | 1 }
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// Its peak in bytes until it has `more` new keys: the old table beside the new one as it grows,
    /// or else the table beside the hashes that are taken from it.
    pub fn memory(&self, more: usize) -> usize {
        let count = self.count() + more + LOOKAHEAD;
        let slots = (count * 4 / 3).next_power_of_two().max(self.slots.len());
        let old_slots = if slots > self.slots.len() { slots / 2 } else { 0 };
        slots * size_of::<Slot>() + (old_slots * size_of::<Slot>()).max(count * size_of::<u64>())
    }

    /// The high bits choose the slot, so that growing the table walks both tables in order.
    #[inline]
    fn home(&self, key: Fingerprint) -> usize {
        let hash = (key.kept() ^ u64::from(key.0[2])).wrapping_mul(self.scatter);
        (hash >> (64 - self.slots.len().trailing_zeros())) as usize
    }

    #[inline]
    fn slot(&mut self, key: Fingerprint) -> &mut Slot {
        let mut at = self.home(key);
        while self.slots[at].key != key && self.slots[at].id != NO_ID {
            at = (at + 1) & (self.slots.len() - 1);
        }
        &mut self.slots[at]
    }

    /// Calls `found` with the position and id of each key; `None` if the ids run out.
    #[inline]
    pub fn intern(
        &mut self,
        keys: &[Fingerprint],
        mut found: impl FnMut(usize, u32),
    ) -> Option<()> {
        for (group, keys) in keys.chunks(LOOKAHEAD).enumerate() {
            if self.count() + LOOKAHEAD > self.slots.len() / 4 * 3 {
                self.grow();
            }
            std::hint::black_box(
                keys.iter().fold(0, |all, &key| all ^ self.slots[self.home(key)].id),
            );
            for (offset, &key) in keys.iter().enumerate() {
                let next = self.count;
                let slot = self.slot(key);
                let mut id = slot.id;
                if id == NO_ID && key != Fingerprint::NONE {
                    id = (next < MAX_OBJECTS).then_some(next)?;
                    *slot = Slot { key, id };
                    self.count += 1;
                }
                found(group * LOOKAHEAD + offset, id);
            }
        }
        Some(())
    }

    /// If the keys are exactly the numbers from 0 up: by id, each one's number.
    pub fn own_numbers(&mut self, fingerprints: &Fingerprints) -> Option<Vec<u32>> {
        let mut numbers = vec![0; self.count()];
        for number in 0..self.count {
            let key = fingerprints.of_text(itoa::Buffer::new().format(number).as_bytes());
            *numbers.get_mut(self.slot(key).id as usize)? = number;
        }
        Some(numbers)
    }

    /// By id, the part of each fingerprint that a trace keeps.
    pub fn into_hashes(self) -> Vec<u64> {
        let mut hashes = vec![0; self.count()];
        for slot in self.slots.into_iter().filter(|slot| slot.id != NO_ID) {
            hashes[slot.id as usize] = slot.key.kept();
        }
        hashes
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.id != NO_ID {
                *self.slot(slot.key) = slot;
            }
        }
    }
}

/// The text of each key, by id.
#[derive(Default)]
pub(super) struct KeyTexts {
    text: String,
    ends: Vec<usize>,
}

impl KeyTexts {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn memory(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    /// Bytes that are not UTF-8 are spelled `\xff`.
    pub fn push(&mut self, key: &[u8]) {
        for part in key.utf8_chunks() {
            self.text.push_str(part.valid());
            self.text.extend(part.invalid().escape_ascii().map(char::from));
        }
        self.ends.push(self.text.len());
    }

    pub fn get(&self, id: u32) -> Option<&str> {
        let end = *self.ends.get(id as usize)?;
        Some(&self.text[id.checked_sub(1).map_or(0, |before| self.ends[before as usize])..end])
    }
}
