//! CLOCK with adaptive replacement (Bansal and Modha, FAST 2004). As in `arc`, a ghost hit moves
//! the target by a multiple of the object's size.

use crate::parts::Segment;
use crate::{Declaration, Key, Policy, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let summary = "arc on two clocks, so that a hit only sets a bit";
    Registration::new(Declaration::new("car", summary, &[]), |_, _| Car::default())
        .extra_memory(0, 48)
}

/// The paper's names: T is resident, B a ghost; 1 was seen once lately, 2 more often.
#[derive(Clone, Copy, Default, PartialEq)]
enum List {
    #[default]
    T1,
    T2,
    B1,
    B2,
}

use List::{B1, B2, T1, T2};

#[derive(Clone, Copy, Default)]
struct State {
    list: List,
    marked: bool,
}

#[derive(Default)]
struct Car {
    lists: [Segment; 4],
    /// The size that T1 should have.
    target: u64,
    /// The list and size of the ghost that the object being stored had.
    ghost: Option<(List, u64)>,
}

impl Car {
    #[inline]
    fn list(&mut self, list: List) -> &mut Segment {
        &mut self.lists[list as usize]
    }

    #[inline]
    fn size(&self, list: List) -> u64 {
        self.lists[list as usize].size()
    }

    #[inline]
    fn place(&mut self, store: &mut Store<State>, key: Key, list: List) {
        store[key].state = State { list, marked: false };
        self.list(list).push(store, key);
    }

    /// Forgets the oldest of `ghosts` until they fit in `limit` with `others`.
    #[inline]
    fn trim(&mut self, store: &mut Store<State>, ghosts: List, others: u64, limit: u64) {
        while self.size(ghosts) + others > limit
            && let Some(oldest) = self.list(ghosts).pop(store)
        {
            store.forget(oldest);
        }
    }
}

impl Policy for Car {
    type State = State;

    #[inline]
    fn remembers(&self, state: &State) -> bool {
        matches!(state.list, B1 | B2)
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<State>, request: &Request) {
        store[request.key].state.marked = true;
    }

    #[inline]
    fn miss(&mut self, store: &mut Store<State>, request: &Request) {
        let list = store[request.key].state.list;
        self.ghost = (list != T1).then(|| (list, store.size(request.key)));
        if self.ghost.is_some() {
            self.remove(store, request.key);
            store.forget(request.key);
        }
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<State>, request: &Request) {
        let capacity = store.capacity();
        let Some((source, ghost_size)) = self.ghost else {
            self.place(store, request.key, T1);
            self.trim(store, B1, self.size(T1), capacity);
            return self.trim(store, B2, store.used() + self.size(B1), capacity.saturating_mul(2));
        };
        // The paper adapts after the eviction, while the ghost is still in its list.
        let other = self.size(if source == B1 { B2 } else { B1 });
        let step = request.size.saturating_mul((other / (self.size(source) + ghost_size)).max(1));
        self.target = match source {
            B1 => self.target.saturating_add(step).min(capacity),
            _ => self.target.saturating_sub(step),
        };
        self.place(store, request.key, T2);
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<State>, _: &Request) -> Option<Key> {
        loop {
            let from_t1 = self.size(T1) >= self.target.max(1) || self.size(T2) == 0;
            let key = self.list(if from_t1 { T1 } else { T2 }).oldest(store)?;
            if !store[key].state.marked {
                return Some(key);
            }
            self.remove(store, key);
            self.place(store, key, T2);
        }
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<State>, key: Key) {
        self.remove(store, key);
        self.place(store, key, if store[key].state.list == T1 { B1 } else { B2 });
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<State>, key: Key) {
        self.list(store[key].state.list).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<State>, key: Key, old_size: u64) {
        self.list(store[key].state.list).resized(store, key, old_size);
    }
}
