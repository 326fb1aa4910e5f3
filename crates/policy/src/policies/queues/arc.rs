//! The adaptive replacement cache (Megiddo and Modha, FAST 2003). A ghost hit moves the target by a
//! multiple of the object's size, so that it adapts alike in any unit.

use crate::parts::Segment;
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[Param::new(
    "step",
    Kind::Choice(&["size", "one"]),
    "size",
    "the least that a ghost hit moves the target; libCacheSim's is one",
)
.quiet()];

pub(crate) fn registration() -> Registration {
    let summary = "balances recency and frequency, guided by what it evicted lately";
    Registration::new(Declaration::new("arc", summary, PARAMS), |spec, _| Adaptive {
        steps_by_one: spec.text("step") == "one",
        ..Adaptive::default()
    })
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

#[derive(Default)]
struct Adaptive {
    lists: [Segment; 4],
    steps_by_one: bool,
    /// The size that T1 should have.
    target: f64,
    /// The list that the object being stored came from; T1 if it is new.
    source: List,
    /// Its size; 0 while a resident grows.
    incoming: u64,
}

impl Adaptive {
    #[inline(always)]
    fn list(&mut self, list: List) -> &mut Segment {
        &mut self.lists[list as usize]
    }

    #[inline(always)]
    fn size(&self, list: List) -> u64 {
        self.lists[list as usize].size()
    }

    #[inline(always)]
    fn place(&mut self, store: &mut Store<List>, key: Key, list: List) {
        store[key].state = list;
        self.list(list).push(store, key);
    }

    /// Whether T1 and B1 together have no room for a new object.
    #[inline(always)]
    fn recent_side_is_full(&self, store: &Store<List>) -> bool {
        self.source == T1 && self.size(T1) + self.size(B1) + self.incoming > store.capacity()
    }

    #[inline(always)]
    fn drop_ghost(&mut self, store: &mut Store<List>, list: List) -> bool {
        self.list(list).pop(store).map(|oldest| store.forget(oldest)).is_some()
    }
}

impl Policy for Adaptive {
    type State = List;

    #[inline]
    fn remembers(&self, list: &List) -> bool {
        matches!(list, B1 | B2)
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<List>, request: &Request) {
        self.remove(store, request.key);
        self.place(store, request.key, T2);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<List>, request: &Request) {
        (self.source, self.incoming) = (store[request.key].state, request.size);
        if self.source == T1 {
            return;
        }
        let (b1, b2) = (self.size(B1) as f64, self.size(B2) as f64);
        let step = if self.steps_by_one { 1.0 } else { request.size as f64 };
        self.target = match self.source {
            B1 => (self.target + step * (b2 / b1).max(1.0)).min(store.capacity() as f64),
            _ => (self.target - step * (b1 / b2).max(1.0)).max(0.0),
        };
        self.remove(store, request.key);
        store.forget(request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<List>, request: &Request) {
        self.place(store, request.key, if self.source == T1 { T1 } else { T2 });
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<List>, _: &Request) -> Option<Key> {
        let t1 = self.size(T1) as f64;
        let over_target = t1 > self.target || (t1 == self.target && self.source == B2);
        let t1_is_all = self.recent_side_is_full(store) && self.size(B1) == 0;
        let from_t1 = self.size(T2) == 0 || (self.size(T1) > 0 && (over_target || t1_is_all));
        self.list(if from_t1 { T1 } else { T2 }).oldest(store)
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<List>, key: Key) {
        if self.recent_side_is_full(store) {
            if !self.drop_ghost(store, B1) {
                return self.remove(store, key);
            }
        } else if self.source == T1
            && self.lists.iter().map(Segment::size).sum::<u64>() / 2 >= store.capacity()
        {
            self.drop_ghost(store, B2);
        }
        self.remove(store, key);
        self.place(store, key, if store[key].state == T1 { B1 } else { B2 });
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<List>, key: Key) {
        self.list(store[key].state).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<List>, key: Key, old_size: u64) {
        (self.source, self.incoming) = (T1, 0);
        self.list(store[key].state).resized(store, key, old_size);
    }
}
