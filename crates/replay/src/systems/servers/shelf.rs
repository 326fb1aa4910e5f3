//! What a server holds, and what became of each object that it does not hold.

use std::ops::{Index, IndexMut};

use hitmiss_policy::{Key, Setup, Store};

use crate::MissReason;

/// The expiry of a copy that lasts for good.
pub(super) const FOREVER: i64 = i64::MAX;

/// The last thing that happened to an object. When a read misses, this is why; `Held` then means
/// that the copy is there but has expired.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Fate {
    #[default]
    Unseen,
    Held,
    /// Its TTL ran out, or it was idle too long.
    Expired,
    /// It was deleted or replaced.
    Invalidated,
    TooLarge,
    /// A filter, a policy or a rule of the server turned it away.
    NotAdmitted,
    Evicted,
}

impl From<Fate> for MissReason {
    fn from(fate: Fate) -> Self {
        match fate {
            Fate::Unseen => Self::FirstRequest,
            Fate::Held | Fate::Expired => Self::Expired,
            Fate::Invalidated => Self::Invalidated,
            Fate::TooLarge => Self::TooLarge,
            Fate::NotAdmitted => Self::NotAdmitted,
            Fate::Evicted => Self::Evicted,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Record<T> {
    /// When the copy held stops being fresh.
    pub expiry_us: i64,
    pub fate: Fate,
    /// The server's own notes, which outlast the copy.
    pub own: T,
}

pub(super) struct Shelf<T> {
    /// An entry's size is the room that the copy takes.
    pub store: Store<Record<T>>,
    pub evictions: u64,
    /// Whether it has ever lacked room.
    pub has_filled: bool,
}

impl<T: Copy + Default> Shelf<T> {
    pub fn new(keys: u32) -> Self {
        Self { store: Store::new(&Setup::new(0, keys)), evictions: 0, has_filled: false }
    }

    #[inline]
    pub fn holds(&self, key: Key) -> bool {
        self[key].fate == Fate::Held
    }

    /// Whether the copy that expires at `expiry_us` is still the one held.
    #[inline]
    pub fn holds_until(&self, key: Key, expiry_us: i64) -> bool {
        self.holds(key) && self[key].expiry_us == expiry_us
    }

    /// Takes a copy of an object that is not held.
    #[inline]
    pub fn put(&mut self, key: Key, room: u64, expiry_us: i64) {
        debug_assert!(!self.holds(key));
        self.store.occupy(key, room);
        (self[key].fate, self[key].expiry_us) = (Fate::Held, expiry_us);
    }

    /// Notes why an object is absent, and frees the room of any copy.
    #[inline]
    pub fn take(&mut self, key: Key, fate: Fate) {
        debug_assert!(fate != Fate::Held);
        if self.holds(key) {
            self.store.release(key, true);
        }
        self[key].fate = fate;
        self.evictions += u64::from(fate == Fate::Evicted);
        self.has_filled |= fate == Fate::Evicted;
    }
}

impl<T: Copy + Default> Index<Key> for Shelf<T> {
    type Output = Record<T>;

    #[inline]
    fn index(&self, key: Key) -> &Record<T> {
        &self.store[key].state
    }
}

impl<T: Copy + Default> IndexMut<Key> for Shelf<T> {
    #[inline]
    fn index_mut(&mut self, key: Key) -> &mut Record<T> {
        &mut self.store[key].state
    }
}
