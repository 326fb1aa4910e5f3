//! Greedy-Dual-Size-Frequency (Cherkasova 1998).

use crate::parts::{Heap, Priority};
use crate::{Declaration, Key, Policy, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let summary = "evicts the lowest count per byte, aged by the last victim's";
    Registration::new(Declaration::new("gdsf", summary, &[]), |_, _| Gdsf::default())
        .extra_memory(0, 48)
}

#[derive(Clone, Copy, Default)]
struct Worth {
    priority: Priority,
    count: u64,
}

#[derive(Default)]
struct Gdsf {
    heap: Heap,
    /// The last victim's priority.
    inflation: f64,
    clock: u64,
}

impl Gdsf {
    #[inline]
    fn count_request(&mut self, store: &mut Store<Worth>, key: Key) -> Priority {
        self.clock += 1;
        let count = store[key].state.count + 1;
        // The scale changes only the rounding, and keeps it equal to libCacheSim's.
        let score = self.inflation + count as f64 * 1e6 / store.size(key) as f64;
        let priority = Priority::real(score, self.clock);
        store[key].state = Worth { priority, count };
        priority
    }
}

impl Policy for Gdsf {
    type State = Worth;
    const INSERTS_FIRST: bool = true;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Worth>, request: &Request) {
        let before = store[request.key].state.priority.score();
        let priority = self.count_request(store, request.key);
        // Only growth lowers a priority.
        if priority.score() < before {
            self.heap.update(store, request.key, priority);
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Worth>, request: &Request) {
        let priority = self.count_request(store, request.key);
        self.heap.push(store, request.key, priority);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Worth>, _: &Request) -> Option<Key> {
        self.heap.lowest(store, |entry| entry.state.priority)
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Worth>, key: Key) {
        self.inflation = store[key].state.priority.score();
        self.remove(store, key);
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<Worth>, key: Key) {
        self.heap.remove(store, key);
    }

    /// Each cache has its own inflation, so only the part above it compares.
    fn rank(&mut self, store: &Store<Worth>, key: Key, _: &Request) -> Rank {
        Rank::Score(store[key].state.priority.score() - self.inflation)
    }
}
