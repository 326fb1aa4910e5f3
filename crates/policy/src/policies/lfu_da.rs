//! LFU with dynamic aging (Arlitt, Cherkasova, Dilley, Friedrich and Jin 2000).

use crate::parts::{Heap, Priority};
use crate::{Declaration, Entry, Key, Link, Policy, Queue, Rank, Registration, Request, Store};

pub(super) fn registration() -> Registration {
    let summary = "evicts the lowest count, aged by the last victim's";
    Registration::new(Declaration::new("lfu-da", summary, &[]), |_, _| LfuDa::default())
        .extra_memory(0, 48)
}

#[derive(Clone, Copy, Default)]
struct Worth {
    score: u64,
    last_use: u64,
    count: u32,
    position: u32,
}

impl Worth {
    #[inline]
    fn priority(&self) -> Priority {
        Priority::whole(self.score, self.last_use)
    }
}

struct ByArrival;

impl Link<Worth> for ByArrival {
    #[inline]
    fn get(entry: &Entry<Worth>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<Worth>, position: u32) {
        entry.state.position = position;
    }
}

/// The age never falls, so objects without a hit arrive in order of score and need no heap.
#[derive(Default)]
struct LfuDa {
    never_hit: Queue<ByArrival>,
    others: Heap,
    /// The last victim's score.
    age: u64,
    clock: u64,
}

impl LfuDa {
    #[inline]
    fn count_request(&mut self, worth: &mut Worth) {
        self.clock += 1;
        worth.count = worth.count.saturating_add(1);
        (worth.score, worth.last_use) = (self.age + u64::from(worth.count), self.clock);
    }
}

impl Policy for LfuDa {
    type State = Worth;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Worth>, request: &Request) {
        self.count_request(&mut store[request.key].state);
        let worth = store[request.key].state;
        if worth.count == 2 {
            self.never_hit.remove(store, request.key);
            self.others.push(store, request.key, worth.priority());
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Worth>, request: &Request) {
        self.count_request(&mut store[request.key].state);
        self.never_hit.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Worth>, _: &Request) -> Option<Key> {
        let with_hits = self.others.lowest(store, |entry| entry.state.priority());
        let both = self.never_hit.oldest(store).into_iter().chain(with_hits);
        both.min_by_key(|&key| (store[key].state.score, store[key].state.last_use))
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Worth>, key: Key) {
        self.age = store[key].state.score;
        self.remove(store, key);
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Worth>, key: Key) {
        match store[key].state.count {
            1 => self.never_hit.remove(store, key),
            _ => self.others.remove(store, key),
        }
    }

    /// Each cache has its own age, so only the part above it compares.
    fn rank(&mut self, store: &Store<Worth>, key: Key, _: &Request) -> Rank {
        Rank::Score((store[key].state.score - self.age) as f64)
    }
}
