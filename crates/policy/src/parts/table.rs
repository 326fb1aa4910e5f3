use std::num::NonZero;
use std::ops::{Index, IndexMut};

use super::memory::{huge_vec, prefetch, prefetch_whole};
use super::slots::Slots;
use crate::Key;

/// A value for every key, which is the default until it is set.
///
/// A key past the end of the dense array goes to a hash map. The bounds check that indexing needs
/// anyway picks between them, so a policy is compiled once and its dense case pays nothing.
#[derive(Debug, Clone)]
pub struct Table<T> {
    dense: Vec<T>,
    hashed: Slots<NonZero<Key>, T>,
    /// The value of the largest key, which has no tag.
    last: T,
    absent: T,
}

#[inline]
fn tag(key: Key) -> Option<NonZero<Key>> {
    NonZero::new(!key)
}

impl<T: Copy + Default> Table<T> {
    /// A table with a slot for each key below `keys`.
    pub fn dense(keys: u32) -> Self {
        let mut dense = huge_vec(keys as usize);
        dense.resize(keys as usize, T::default());
        Self { dense, ..Self::hashed() }
    }

    /// A table whose memory follows the keys that are set.
    pub fn hashed() -> Self {
        Self {
            dense: Vec::new(),
            hashed: Slots::default(),
            last: T::default(),
            absent: T::default(),
        }
    }

    /// Puts a key back to the default, freeing its slot if it is hashed.
    #[inline]
    pub fn reset(&mut self, key: Key) {
        match self.dense.get_mut(key as usize) {
            Some(value) => *value = T::default(),
            None => self.remove_hashed(key),
        }
    }

    /// Frees a hashed key's slot, and spares a dense one the write: it is set before it is read again.
    #[inline]
    pub(crate) fn release(&mut self, key: Key) {
        if key as usize >= self.dense.len() {
            self.remove_hashed(key);
        }
    }

    /// Starts loading a value that will be needed soon.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        if let Some(value) = self.dense.get(key as usize) {
            // An allocation starts at a multiple of 16 bytes, so these sizes never cross a line.
            if 16usize.is_multiple_of(size_of::<T>()) {
                prefetch(value)
            } else {
                prefetch_whole(value)
            }
        }
    }

    /// [`prefetch`](Self::prefetch), of a hashed key too, which the hot loop has no time to ask about.
    pub(crate) fn prefetch_any(&self, key: Key) {
        self.prefetch(key);
        tag(key).into_iter().for_each(|tag| self.hashed.prefetch(tag));
    }

    /// The keys whose values are `wanted`, in order. The default must not be wanted.
    pub(crate) fn keys_where(&self, wanted: impl Fn(&T) -> bool) -> Vec<Key> {
        let hashed = self.hashed.iter().map(|(tag, value)| (!tag.get(), value));
        let all = (0..).zip(&self.dense).chain(hashed).chain([(Key::MAX, &self.last)]);
        let mut keys: Vec<Key> = all.filter(|(_, v)| wanted(v)).map(|(key, _)| key).collect();
        keys.sort_unstable();
        keys
    }

    #[cold]
    #[inline(never)]
    fn get_hashed(&self, key: Key) -> &T {
        tag(key).map_or(&self.last, |tag| self.hashed.get(tag).unwrap_or(&self.absent))
    }

    #[cold]
    #[inline(never)]
    fn get_hashed_mut(&mut self, key: Key) -> &mut T {
        tag(key).map_or(&mut self.last, |tag| self.hashed.entry(tag))
    }

    #[cold]
    #[inline(never)]
    fn remove_hashed(&mut self, key: Key) {
        match tag(key) {
            Some(tag) => _ = self.hashed.remove(tag),
            None => self.last = T::default(),
        }
    }
}

impl<T: Copy + Default> Index<Key> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, key: Key) -> &T {
        match self.dense.get(key as usize) {
            Some(value) => value,
            None => self.get_hashed(key),
        }
    }
}

impl<T: Copy + Default> IndexMut<Key> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, key: Key) -> &mut T {
        if (key as usize) < self.dense.len() {
            &mut self.dense[key as usize]
        } else {
            self.get_hashed_mut(key)
        }
    }
}
