use std::marker::PhantomData;

use super::prefetch;
use crate::{Entry, Key, Store};

/// Says where in an entry a [`Queue`] notes the object's position. An object that stands in two
/// queues at once needs a second link, to a field of the policy's state.
pub trait Link<S> {
    /// The position.
    fn get(entry: &Entry<S>) -> u32;
    /// Notes the position.
    fn set(entry: &mut Entry<S>, position: u32);
}

/// The link that every entry has.
#[derive(Debug)]
pub struct Main;

impl<S> Link<S> for Main {
    #[inline]
    fn get(entry: &Entry<S>) -> u32 {
        entry.place
    }

    #[inline]
    fn set(entry: &mut Entry<S>, position: u32) {
        entry.place = position;
    }
}

const WORD: u32 = u64::BITS;
const MAX_SLOTS: usize = 1 << 31;

/// Keys from oldest to newest, any of which can leave or move to the newest end in constant time.
///
/// It is a ring of keys with a bit for each live slot. Unlike a linked list it touches no
/// neighbour's entry, and the next victims are known early enough to prefetch.
#[derive(Debug)]
pub struct Queue<L = Main> {
    keys: Vec<Key>,
    live: Vec<u64>,
    /// Positions wrap. This one starts a word, and no live slot comes before it.
    head: u32,
    tail: u32,
    len: u32,
    link: PhantomData<fn() -> L>,
}

impl<L> Default for Queue<L> {
    fn default() -> Self {
        Self { keys: Vec::new(), live: Vec::new(), head: 0, tail: 0, len: 0, link: PhantomData }
    }
}

impl<L> Queue<L> {
    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether there are no keys.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    fn slot(&self, position: u32) -> usize {
        position as usize & self.keys.len().wrapping_sub(1)
    }

    #[inline(always)]
    fn word(&self, position: u32) -> u64 {
        self.live[self.slot(position) / WORD as usize]
    }

    /// Adds a key that is not in the queue, as the newest.
    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        if self.tail.wrapping_sub(self.head) as usize == self.keys.len() {
            self.make_space(store);
        }
        let (position, slot) = (self.tail, self.slot(self.tail));
        self.keys[slot] = key;
        self.live[slot / WORD as usize] |= 1 << (position % WORD);
        self.tail = position.wrapping_add(1);
        self.len += 1;
        L::set(&mut store[key], position);
    }

    /// Takes out a key that is in the queue.
    #[inline(always)]
    pub fn remove<S: Copy + Default>(&mut self, store: &Store<S>, key: Key)
    where
        L: Link<S>,
    {
        let position = L::get(&store[key]);
        let slot = self.slot(position);
        debug_assert!(self.keys[slot] == key && self.word(position) >> (position % WORD) & 1 == 1);
        self.live[slot / WORD as usize] &= !(1 << (position % WORD));
        self.len -= 1;
    }

    /// Makes a key that is in the queue the newest.
    #[inline(always)]
    pub fn renew<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.remove(store, key);
        self.push(store, key);
    }

    /// The oldest key.
    #[inline(always)]
    pub fn oldest<S: Copy + Default>(&mut self, store: &Store<S>) -> Option<Key> {
        if self.is_empty() {
            return None;
        }
        let mut word = self.word(self.head);
        if word == 0 {
            word = self.advance_head(store);
        }
        Some(self.keys[self.slot(self.head + word.trailing_zeros())])
    }

    /// The newest key.
    #[inline]
    pub fn newest(&mut self) -> Option<Key> {
        while !self.is_empty() {
            let last = self.tail.wrapping_sub(1);
            if self.word(last) >> (last % WORD) & 1 == 1 {
                return Some(self.keys[self.slot(last)]);
            }
            self.tail = last;
        }
        None
    }

    /// The next newer key after one that is in the queue.
    #[inline(always)]
    pub fn newer<S: Copy + Default>(&self, store: &Store<S>, key: Key) -> Option<Key>
    where
        L: Link<S>,
    {
        let position = L::get(&store[key]);
        let mut start = position - position % WORD;
        let mut word = self.word(position) & (!1 << (position % WORD));
        while word == 0 {
            if self.tail.wrapping_sub(start) <= WORD {
                return None;
            }
            start = start.wrapping_add(WORD);
            word = self.word(start);
            self.prefetch_word(store, start.wrapping_add(WORD));
        }
        Some(self.keys[self.slot(start + word.trailing_zeros())])
    }

    /// Starts loading the marks at both ends, and where the next key will go.
    pub(crate) fn prefetch_ends(&self) {
        for position in [self.head, self.tail] {
            self.live.get(self.slot(position) / WORD as usize).into_iter().for_each(prefetch);
        }
        self.keys.get(self.slot(self.tail)).into_iter().for_each(prefetch);
    }

    /// The place of the oldest key, which this does not read.
    pub(crate) fn oldest_place(&self) -> Option<&Key> {
        let words = self.tail.wrapping_sub(self.head).div_ceil(WORD);
        let mut starts = (0..words).map(|index| self.head.wrapping_add(index * WORD));
        let start = starts.find(|&start| self.word(start) != 0)?;
        self.keys.get(self.slot(start + self.word(start).trailing_zeros()))
    }

    /// Every key, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = Key> {
        let words = self.tail.wrapping_sub(self.head).div_ceil(WORD);
        (0..words).flat_map(|index| self.keys_in_word(self.head.wrapping_add(index * WORD)))
    }

    #[inline]
    fn keys_in_word(&self, start: u32) -> impl Iterator<Item = Key> {
        let mut word = self.word(start);
        let keys = &self.keys[self.slot(start)..][..WORD as usize];
        std::iter::from_fn(move || {
            let key = keys.get(word.trailing_zeros() as usize).copied();
            word &= word.wrapping_sub(1);
            key
        })
    }

    #[inline]
    fn prefetch_word<S: Copy + Default>(&self, store: &Store<S>, start: u32) {
        self.keys_in_word(start).for_each(|key| store.prefetch(key));
    }

    /// Moves to the first word with a live slot, and returns it. The queue is not empty.
    #[inline(never)]
    fn advance_head<S: Copy + Default>(&mut self, store: &Store<S>) -> u64 {
        while self.word(self.head) == 0 {
            self.head = self.head.wrapping_add(WORD);
            self.prefetch_word(store, self.head.wrapping_add(WORD));
        }
        self.word(self.head)
    }

    /// Frees slots at the head, or else packs the keys into a ring that is at most a quarter full.
    #[cold]
    #[inline(never)]
    fn make_space<S: Copy + Default>(&mut self, store: &mut Store<S>)
    where
        L: Link<S>,
    {
        if !self.is_empty() && self.word(self.head) == 0 {
            self.advance_head(store);
            return;
        }
        let slots = (self.len() * 4).next_power_of_two().clamp(WORD as usize, MAX_SLOTS);
        assert!(self.len() < slots, "a queue holds fewer than 2^31 objects");
        let mut keys = Vec::with_capacity(slots);
        keys.extend(self.iter());
        for (position, &key) in (0..).zip(&keys) {
            L::set(&mut store[key], position);
        }
        keys.resize(slots, 0);
        self.keys = keys;
        self.live.clear();
        self.live.resize((self.len / WORD) as usize, u64::MAX);
        self.live.push((1 << (self.len % WORD)) - 1);
        self.live.resize(slots / WORD as usize, 0);
        (self.head, self.tail) = (0, self.len);
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;
    use crate::Setup;

    #[test]
    fn follows_a_vector_even_where_positions_wrap() {
        for (keys, start) in [(3, 0), (70, u32::MAX - 63), (300, u32::MAX - 255)] {
            let mut store = Store::<()>::new(&Setup::new(1, keys));
            let (keys_ring, live) = (vec![0; 1024], vec![0; 16]);
            let mut queue: Queue =
                Queue { keys: keys_ring, live, head: start, tail: start, ..Queue::default() };
            let mut model: Vec<Key> = Vec::new();
            let mut rng = Rng::new(keys.into());
            for _ in 0..8000 {
                let key = rng.below(keys.into()) as Key;
                if let Some(index) = model.iter().position(|&known| known == key) {
                    assert_eq!(queue.newer(&store, key), model.get(index + 1).copied());
                    model.remove(index);
                    queue.remove(&store, key);
                }
                if rng.below(4) > 0 {
                    model.push(key);
                    queue.push(&mut store, key);
                }
                assert_eq!(queue.oldest(&store), model.first().copied());
                if rng.below(8) == 0 {
                    assert_eq!(queue.newest(), model.last().copied());
                    assert_eq!(queue.iter().collect::<Vec<_>>(), model);
                }
            }
        }
    }
}
