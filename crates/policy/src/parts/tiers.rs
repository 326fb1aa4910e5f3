use super::{Heap, Link, Main, Priority, Queue};
use crate::{Entry, Key, Store};

/// Objects with fewer hits than this stand in a queue.
const QUEUES: usize = 3;

/// Residents by a priority that rises with each hit, and among equal numbers of hits with the time
/// of the last request. Most have few hits, and a queue orders each number for less than a heap.
pub(crate) struct Tiers<L = Main> {
    queues: [Queue<L>; QUEUES],
    heap: Heap,
}

impl<L> Default for Tiers<L> {
    fn default() -> Self {
        Self { queues: Default::default(), heap: Heap::default() }
    }
}

impl<L> Tiers<L> {
    /// Adds a newcomer.
    #[inline(always)]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key)
    where
        L: Link<S>,
    {
        self.queues[0].push(store, key);
    }

    /// Notes a hit on a member that had `hits` before it.
    #[inline(always)]
    pub fn hit<S: Copy + Default>(
        &mut self,
        store: &mut Store<S>,
        key: Key,
        hits: u32,
        to: Priority,
    ) where
        L: Link<S>,
    {
        let Some(queue) = self.queues.get_mut(hits as usize) else { return };
        queue.remove(store, key);
        match self.queues.get_mut(hits as usize + 1) {
            Some(queue) => queue.push(store, key),
            None => self.heap.push(store, key, to),
        }
    }

    #[inline(always)]
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key, hits: u32)
    where
        L: Link<S>,
    {
        match self.queues.get_mut(hits as usize) {
            Some(queue) => queue.remove(store, key),
            None => self.heap.remove(store, key),
        }
        // An old position could pass for the stamp of an item left in the heap.
        store[key].place = 0;
    }

    /// The lowest member of each tier that has one, from the fewest hits up. With the [`Main`] link,
    /// only the first may be taken.
    #[inline(always)]
    pub fn lowest_of_each<S: Copy + Default>(
        &mut self,
        store: &Store<S>,
        current: impl Fn(&Entry<S>) -> Priority,
    ) -> impl Iterator<Item = Key> {
        let Self { queues, heap } = self;
        let most_hit = std::iter::once_with(move || heap.lowest(store, current));
        queues.iter_mut().map(move |queue| queue.oldest(store)).chain(most_hit).flatten()
    }
}
