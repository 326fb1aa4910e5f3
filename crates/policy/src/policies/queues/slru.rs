//! Segmented LRU (Karedla, Love and Wherry 1994; four segments after Huang et al., SOSP 2013).

use crate::parts::Segment;
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] =
    &[Param::new("segments", Kind::Count(1, 16), "4", "how many equal segments").search(1.0, 8.0)];

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("slru", "LRU segments; a hit moves an object up one", PARAMS);
    Registration::new(about, |spec, setup| {
        // A tiny cache has fewer segments rather than empty ones.
        let count = spec.whole("segments").min(setup.capacity).max(1);
        let segments = (0..count).map(|_| Segment::default()).collect();
        Slru { segments, limit: setup.capacity / count }
    })
}

type Level = u8;

struct Slru {
    /// Lowest first.
    segments: Vec<Segment>,
    limit: u64,
}

impl Slru {
    #[inline(always)]
    fn place(&mut self, store: &mut Store<Level>, key: Key, level: usize) {
        store[key].state = level as Level;
        self.segments[level].push(store, key);
    }

    /// Moves what exceeds the limit down from `top`, and out of the lowest segment.
    #[inline]
    fn trim(&mut self, store: &mut Store<Level>, top: usize) {
        for level in (0..=top).rev() {
            if self.segments[level].size() <= self.limit {
                return;
            }
            while self.segments[level].size() > self.limit
                && let Some(oldest) = self.segments[level].pop(store)
            {
                match level {
                    0 => store.evict(oldest),
                    _ => self.place(store, oldest, level - 1),
                }
            }
        }
    }
}

impl Policy for Slru {
    type State = Level;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Level>, request: &Request) {
        let (key, level) = (request.key, usize::from(store[request.key].state));
        if level + 1 == self.segments.len() || store.size(key) > self.limit {
            return self.segments[level].renew(store, key);
        }
        self.segments[level].remove(store, key);
        self.place(store, key, level + 1);
        self.trim(store, level + 1);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Level>, request: &Request) {
        let has_room = |segment: &Segment| segment.size() + request.size <= self.limit;
        let level = self.segments.iter().position(has_room).unwrap_or(0);
        self.place(store, request.key, level);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Level>, _: &Request) -> Option<Key> {
        self.segments.iter_mut().find(|segment| !segment.is_empty())?.oldest(store)
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<Level>, key: Key) {
        self.segments[usize::from(store[key].state)].remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<Level>, key: Key, old_size: u64) {
        self.segments[usize::from(store[key].state)].resized(store, key, old_size);
    }

    fn rank(&mut self, store: &Store<Level>, key: Key, _: &Request) -> Rank {
        Rank::Score(store[key].state.into())
    }
}
