//! In-cache LFU: a count is forgotten on eviction, and ties go to the least recently used.

use crate::parts::{Heap, Priority};
use crate::{Declaration, Key, Policy, Queue, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about =
        Declaration::new("lfu", "evicts the object with the fewest hits since it came", &[]);
    Registration::new(about, |_, _| Lfu::default()).extra_memory(0, 48)
}

#[derive(Clone, Copy, Default)]
struct Uses {
    hits: u64,
    last_hit: u64,
}

impl Uses {
    #[inline]
    fn priority(self) -> Priority {
        Priority::whole(self.hits, self.last_hit)
    }
}

/// Most victims were never hit, and a queue orders those for less than a heap.
#[derive(Default)]
struct Lfu {
    never_hit: Queue,
    others: Heap,
    clock: u64,
}

impl Policy for Lfu {
    type State = Uses;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Uses>, request: &Request) {
        self.clock += 1;
        let uses = Uses { hits: store[request.key].state.hits + 1, last_hit: self.clock };
        store[request.key].state = uses;
        if uses.hits == 1 {
            self.never_hit.remove(store, request.key);
            self.others.push(store, request.key, uses.priority());
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Uses>, request: &Request) {
        self.never_hit.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Uses>, _: &Request) -> Option<Key> {
        let never_hit = self.never_hit.oldest(store);
        never_hit.or_else(|| self.others.lowest(store, |entry| entry.state.priority()))
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<Uses>, key: Key) {
        match store[key].state.hits {
            0 => self.never_hit.remove(store, key),
            _ => self.others.remove(store, key),
        }
    }

    fn rank(&mut self, store: &Store<Uses>, key: Key, _: &Request) -> Rank {
        Rank::Score(store[key].state.hits as f64)
    }
}
