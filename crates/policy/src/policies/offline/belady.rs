//! Belady's rule (1966): evict what is needed last. Optimal at unit sizes with `bypass=true`.

use std::collections::BinaryHeap;

use crate::{
    Declaration, Key, Kind, NEVER, Needs, Param, Policy, Queue, Rank, Registration, Request, Store,
};

const PARAMS: &[Param] = &[Param::new(
    "bypass",
    Kind::Flag,
    "false",
    "decline a newcomer that would be among its own victims",
)];

pub(crate) fn registration() -> Registration {
    let summary = "offline: evicts the object whose next request is furthest away";
    Registration::new(Declaration::new("belady", summary, PARAMS), |spec, _| Belady {
        bypass: spec.flag("bypass"),
        ..Belady::default()
    })
    .needs(|_| Needs::FUTURE)
    .extra_memory(0, 48)
}

type NextUse = u64;

#[derive(Default)]
struct Belady {
    bypass: bool,
    unneeded: Queue,
    /// An item counts while it names its resident's next use. A hit leaves behind one that is in
    /// the past, which never reaches the top.
    needed: BinaryHeap<(NextUse, Key)>,
    set_aside: Vec<(NextUse, Key)>,
}

fn is_current(store: &Store<NextUse>, (next_use, key): (NextUse, Key)) -> bool {
    store[key].is_resident() && store[key].state == next_use
}

impl Belady {
    #[inline]
    fn furthest_needed(&mut self, store: &Store<NextUse>) -> Option<(NextUse, Key)> {
        while !is_current(store, *self.needed.peek()?) {
            self.needed.pop();
        }
        self.needed.peek().copied()
    }

    #[cold]
    fn sweep(&mut self, store: &Store<NextUse>) {
        let mut items = std::mem::take(&mut self.needed).into_vec();
        items.retain(|&item| is_current(store, item));
        // A copy that was dropped and stored again before its next use is listed twice.
        if items.len() as u64 > store.residents() {
            items.sort_unstable();
            items.dedup();
        }
        self.needed = items.into();
    }
}

impl Policy for Belady {
    type State = NextUse;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<NextUse>, request: &Request) {
        self.remove(store, request.key);
        self.insert(store, request);
    }

    #[inline(always)]
    fn admit(&mut self, store: &mut Store<NextUse>, request: &Request) -> bool {
        if !self.bypass || store.fits(request.size) {
            return true;
        }
        if request.next_use == NEVER {
            return false;
        }
        let mut lacking = store.used() + request.size - store.capacity();
        self.unneeded.oldest(store);
        for key in self.unneeded.iter() {
            lacking = lacking.saturating_sub(store.size(key));
            if lacking == 0 {
                return true;
            }
        }
        while lacking > 0
            && let Some(item) = self.furthest_needed(store).filter(|item| item.0 > request.next_use)
        {
            self.needed.pop();
            if self.set_aside.last() != Some(&item) {
                lacking = lacking.saturating_sub(store.size(item.1));
                self.set_aside.push(item);
            }
        }
        self.needed.extend(self.set_aside.drain(..));
        lacking == 0
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<NextUse>, request: &Request) {
        store[request.key].state = request.next_use;
        if request.next_use == NEVER {
            return self.unneeded.push(store, request.key);
        }
        self.needed.push((request.next_use, request.key));
        if self.needed.len() as u64 > 3 * store.residents() + 64 {
            self.sweep(store);
        }
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<NextUse>, _: &Request) -> Option<Key> {
        self.unneeded.oldest(store).or_else(|| Some(self.furthest_needed(store)?.1))
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<NextUse>, key: Key) {
        if store[key].state == NEVER {
            self.unneeded.remove(store, key);
        }
    }

    fn rank(&mut self, store: &Store<NextUse>, key: Key, _: &Request) -> Rank {
        Rank::Score(-(store[key].state as f64))
    }
}
