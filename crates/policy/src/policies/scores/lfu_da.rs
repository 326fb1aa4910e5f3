//! LFU with dynamic aging (Arlitt, Cherkasova, Dilley, Friedrich and Jin 2000).

use crate::parts::{Priority, Tiers};
use crate::{Declaration, Entry, Key, Link, Policy, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let summary = "evicts the lowest count, aged by the last victim's";
    Registration::new(Declaration::new("lfu-da", summary, &[]), |_, _| LfuDa::default())
        .extra_memory(0, 48)
}

#[derive(Clone, Copy, Default)]
struct Worth {
    score: u64,
    last_use: u64,
    hits: u32,
    position: u32,
}

impl Worth {
    #[inline]
    fn priority(&self) -> Priority {
        Priority::whole(self.score, self.last_use)
    }
}

struct InTier;

impl Link<Worth> for InTier {
    #[inline]
    fn get(entry: &Entry<Worth>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<Worth>, position: u32) {
        entry.state.position = position;
    }
}

/// The age never falls, so objects with equal counts come in order of score.
#[derive(Default)]
struct LfuDa {
    tiers: Tiers<InTier>,
    /// The last victim's score.
    age: u64,
    clock: u64,
}

impl LfuDa {
    #[inline]
    fn rescore(&mut self, worth: &mut Worth, hits: u32) -> Priority {
        self.clock += 1;
        (worth.score, worth.last_use, worth.hits) =
            (self.age + u64::from(hits) + 1, self.clock, hits);
        worth.priority()
    }
}

impl Policy for LfuDa {
    type State = Worth;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Worth>, request: &Request) {
        let hits = store[request.key].state.hits;
        let priority = self.rescore(&mut store[request.key].state, hits.saturating_add(1));
        self.tiers.hit(store, request.key, hits, priority);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Worth>, request: &Request) {
        self.rescore(&mut store[request.key].state, 0);
        self.tiers.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Worth>, _: &Request) -> Option<Key> {
        let order = |worth: &Worth| u128::from(worth.score) << 64 | u128::from(worth.last_use);
        let lowest = self.tiers.lowest_of_each(store, |entry| entry.state.priority());
        lowest.min_by_key(|&key| order(&store[key].state))
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Worth>, key: Key) {
        self.age = store[key].state.score;
        self.remove(store, key);
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Worth>, key: Key) {
        self.tiers.remove(store, key, store[key].state.hits);
    }

    /// Each cache has its own age, so only the part above it compares.
    fn rank(&mut self, store: &Store<Worth>, key: Key, _: &Request) -> Rank {
        Rank::Score((store[key].state.score - self.age) as f64)
    }
}
