use super::Queue;
use crate::{Key, Store};

/// A [`Queue`] that adds up the sizes of its objects.
#[derive(Debug, Default)]
pub(crate) struct Segment {
    queue: Queue,
    size: u64,
}

impl Segment {
    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) {
        self.size += store.size(key);
        self.queue.push(store, key);
    }

    #[inline(always)]
    pub fn remove<S: Copy + Default>(&mut self, store: &Store<S>, key: Key) {
        self.size -= store.size(key);
        self.queue.remove(store, key);
    }

    #[inline(always)]
    pub fn renew<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) {
        self.queue.renew(store, key);
    }

    #[inline(always)]
    pub fn oldest<S: Copy + Default>(&mut self, store: &Store<S>) -> Option<Key> {
        self.queue.oldest(store)
    }

    #[inline(always)]
    pub fn pop<S: Copy + Default>(&mut self, store: &Store<S>) -> Option<Key> {
        let key = self.oldest(store)?;
        self.remove(store, key);
        Some(key)
    }

    /// Accounts for a member whose size has changed.
    pub fn resized<S: Copy + Default>(&mut self, store: &Store<S>, key: Key, old_size: u64) {
        self.size = self.size - old_size + store.size(key);
    }
}

/// Objects that were evicted lately, up to a total size; the oldest are forgotten first.
#[derive(Debug)]
pub(crate) struct Ghosts {
    segment: Segment,
    limit: u64,
}

impl Ghosts {
    pub fn new(limit: u64) -> Self {
        Self { segment: Segment::default(), limit }
    }

    /// Adds a victim, unless it alone exceeds the limit. True if it was added.
    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) -> bool {
        let Some(room) = self.limit.checked_sub(store.size(key)) else { return false };
        while self.segment.size() > room
            && let Some(oldest) = self.segment.pop(store)
        {
            store.forget(oldest);
        }
        self.segment.push(store, key);
        true
    }

    /// Forgets a ghost.
    #[inline(always)]
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) {
        self.segment.remove(store, key);
        store.forget(key);
    }
}
