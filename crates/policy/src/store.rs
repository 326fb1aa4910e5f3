use std::ops::{Index, IndexMut};
use std::sync::Arc;

use crate::{Commons, Key, Setup, Table};

const RESIDENT: u32 = 1 << 31;
/// In place of a size that needs more than 31 bits.
const LARGE: u32 = RESIDENT - 1;

/// What a cache knows of one object. Size, position and state share a cache line.
#[derive(Debug, Clone, Copy, Default)]
pub struct Entry<S> {
    resident_and_size: u32,
    /// Where the object stands in the policy's queue, heap or pool.
    pub(crate) place: u32,
    /// The policy's own record.
    pub state: S,
}

impl<S> Entry<S> {
    /// Whether the cache holds the object.
    #[inline]
    pub fn is_resident(&self) -> bool {
        self.resident_and_size & RESIDENT != 0
    }
}

/// A cache's contents, indexed by [`Key`]. An unknown key has a default entry.
pub struct Store<S> {
    entries: Table<Entry<S>>,
    large_sizes: Table<u64>,
    pub(crate) capacity: u64,
    used: u64,
    len: u64,
    pub(crate) evictions: u64,
    pub(crate) expiry_us: Option<Table<i64>>,
    pub(crate) departures: Option<Vec<Key>>,
    /// Whether a departure needs more than its entry cleared.
    watched: bool,
    pub(crate) commons: Arc<Commons>,
}

impl<S: Copy + Default> Store<S> {
    #[doc(hidden)]
    pub fn new(setup: &Setup) -> Self {
        Self {
            entries: setup.table(),
            large_sizes: Table::hashed(),
            capacity: setup.capacity,
            used: 0,
            len: 0,
            evictions: 0,
            expiry_us: setup.expires.then(|| setup.table()),
            departures: setup.logs_departures.then(Vec::new),
            watched: setup.expires || setup.logs_departures,
            commons: setup.commons.clone(),
        }
    }

    /// The room in all.
    #[inline]
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// The room that residents take.
    #[inline]
    pub fn used(&self) -> u64 {
        self.used
    }

    /// The number of residents.
    #[inline]
    pub fn residents(&self) -> u64 {
        self.len
    }

    /// Whether `size` more fits without an eviction.
    #[inline]
    pub fn fits(&self, size: u64) -> bool {
        self.used + size <= self.capacity
    }

    /// The size of a resident, or the last size of a remembered object.
    #[inline]
    pub fn size(&self, key: Key) -> u64 {
        match self[key].resident_and_size & LARGE {
            LARGE => self.large_size(key),
            size => u64::from(size),
        }
    }

    #[cold]
    fn large_size(&self, key: Key) -> u64 {
        self.large_sizes[key]
    }

    /// Starts loading an entry that will be needed soon.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.entries.prefetch(key);
    }

    #[inline]
    pub(crate) fn prefetch_expiry(&self, key: Key) {
        if let Some(expiry) = &self.expiry_us {
            expiry.prefetch(key);
        }
    }

    pub(crate) fn warm(&self, key: Key) {
        self.entries.prefetch_any(key);
        self.expiry_us.iter().for_each(|expiry| expiry.prefetch_any(key));
    }

    /// Evicts a resident that the policy has already taken off its own books, and forgets it. For
    /// policies whose inner limits evict although the cache has room.
    #[inline]
    pub fn evict(&mut self, key: Key) {
        self.evictions += 1;
        self.release(key, false);
    }

    /// Like [`evict`](Self::evict), but keeps the object's state and size.
    #[inline]
    pub fn evict_and_remember(&mut self, key: Key) {
        self.evictions += 1;
        self.release(key, true);
    }

    /// Clears the entry of an object that is not resident.
    #[inline]
    pub fn forget(&mut self, key: Key) {
        debug_assert!(!self[key].is_resident());
        self.entries.reset(key);
    }

    /// Ends the run with an error.
    pub fn fail(&self, cause: impl Into<String>) {
        self.commons.fail(cause);
    }

    #[doc(hidden)]
    #[inline]
    pub fn occupy(&mut self, key: Key, size: u64) {
        self.len += 1;
        self.used += size;
        self.set_size(key, size);
    }

    #[doc(hidden)]
    pub fn resize(&mut self, key: Key, size: u64) {
        self.used = self.used - self.size(key) + size;
        self.set_size(key, size);
    }

    #[inline]
    fn set_size(&mut self, key: Key, size: u64) {
        if size >= u64::from(LARGE) {
            self.large_sizes[key] = size;
        }
        self[key].resident_and_size = RESIDENT | size.min(u64::from(LARGE)) as u32;
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn release(&mut self, key: Key, remember: bool) {
        debug_assert!(self[key].is_resident());
        self.len -= 1;
        self.used -= self.size(key);
        if remember {
            self[key].resident_and_size &= LARGE;
        } else {
            self.entries.reset(key);
        }
        if self.watched {
            self.note_departure(key);
        }
    }

    #[inline(never)]
    fn note_departure(&mut self, key: Key) {
        if let Some(expiry) = &mut self.expiry_us {
            expiry.release(key);
        }
        if let Some(departures) = &mut self.departures {
            departures.push(key);
        }
    }

    pub(crate) fn resident_keys(&self) -> Vec<Key> {
        self.entries.keys_where(Entry::is_resident)
    }
}

impl<S: Copy + Default> Index<Key> for Store<S> {
    type Output = Entry<S>;

    #[inline]
    fn index(&self, key: Key) -> &Entry<S> {
        &self.entries[key]
    }
}

impl<S: Copy + Default> IndexMut<Key> for Store<S> {
    #[inline]
    fn index_mut(&mut self, key: Key) -> &mut Entry<S> {
        &mut self.entries[key]
    }
}
