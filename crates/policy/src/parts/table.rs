use std::hash::{BuildHasherDefault, Hasher};
use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

use super::memory::{huge_vec, prefetch};
use crate::Key;

/// A value for every key, which is the default until it is set.
///
/// A key past the end of the dense array goes to a hash map. The bounds check that indexing needs
/// anyway picks between them, so a policy is compiled once and its dense case pays nothing.
#[derive(Debug, Clone)]
pub struct Table<T> {
    dense: Vec<T>,
    hashed: HashMap<Key, T, BuildHasherDefault<KeyHasher>>,
    absent: T,
}

#[derive(Default)]
struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn write_u32(&mut self, key: u32) {
        let product = (self.0 ^ u64::from(key)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 = product ^ (product >> 32);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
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
        Self { dense: Vec::new(), hashed: HashMap::default(), absent: T::default() }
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
            prefetch(value);
        }
    }

    /// The keys whose values are `wanted`, in order. The default must not be wanted.
    pub(crate) fn keys_where(&self, wanted: impl Fn(&T) -> bool) -> Vec<Key> {
        let all =
            (0..).zip(&self.dense).chain(self.hashed.iter().map(|(&key, value)| (key, value)));
        let mut keys: Vec<Key> = all.filter(|(_, v)| wanted(v)).map(|(key, _)| key).collect();
        keys.sort_unstable();
        keys
    }

    #[cold]
    #[inline(never)]
    fn get_hashed(&self, key: Key) -> &T {
        self.hashed.get(&key).unwrap_or(&self.absent)
    }

    #[cold]
    #[inline(never)]
    fn get_hashed_mut(&mut self, key: Key) -> &mut T {
        self.hashed.entry(key).or_default()
    }

    #[cold]
    #[inline(never)]
    fn remove_hashed(&mut self, key: Key) {
        self.hashed.remove(&key);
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
