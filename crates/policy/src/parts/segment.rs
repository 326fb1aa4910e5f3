use super::{Link, Main, Queue};
use crate::{Key, Store};

/// A [`Queue`] that adds up the sizes of its objects.
#[derive(Debug)]
pub(crate) struct Segment<L = Main> {
    queue: Queue<L>,
    size: u64,
}

impl<L> Default for Segment<L> {
    fn default() -> Self {
        Self { queue: Queue::default(), size: 0 }
    }
}

impl<L> Segment<L> {
    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.queue.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.size += store.size(key);
        self.queue.push(store, key);
    }

    #[inline(always)]
    pub fn remove<S: Copy + Default>(&mut self, store: &Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.size -= store.size(key);
        self.queue.remove(store, key);
    }

    #[inline(always)]
    pub fn renew<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.queue.renew(store, key);
    }

    #[inline(always)]
    pub fn oldest<S: Copy + Default>(&mut self, store: &Store<S>) -> Option<Key> {
        self.queue.oldest(store)
    }

    #[inline(always)]
    pub fn pop<S: Copy + Default>(&mut self, store: &Store<S>) -> Option<Key>
    where
        L: Link<S>,
    {
        let key = self.oldest(store)?;
        self.remove(store, key);
        Some(key)
    }

    #[inline(always)]
    pub fn newer<S: Copy + Default>(&self, store: &Store<S>, key: Key) -> Option<Key>
    where
        L: Link<S>,
    {
        self.queue.newer(store, key)
    }

    /// Accounts for a member whose size has changed.
    pub fn resized<S: Copy + Default>(&mut self, store: &Store<S>, key: Key, old_size: u64) {
        self.size = self.size - old_size + store.size(key);
    }
}

/// Objects that were evicted lately, up to a total size; the oldest are forgotten first.
#[derive(Debug)]
pub(crate) struct Ghosts<L = Main> {
    segment: Segment<L>,
    limit: u64,
}

impl<L> Ghosts<L> {
    pub fn new(limit: u64) -> Self {
        Self { segment: Segment::default(), limit }
    }

    /// Adds a victim, unless it alone exceeds the limit. True if it was added.
    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) -> bool
    where
        L: Link<S>,
    {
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
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.segment.remove(store, key);
        store.forget(key);
    }
}
