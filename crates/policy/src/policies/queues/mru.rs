//! Most recently used, which suits loops larger than the cache.

use crate::{Declaration, Key, Policy, Queue, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("mru", "evicts the most recently used object", &[]);
    Registration::new(about, |_, _| Mru { by_last_use: Queue::default() })
}

struct Mru {
    by_last_use: Queue,
}

impl Policy for Mru {
    type State = ();

    #[inline(always)]
    fn victim(&mut self, _: &mut Store<()>, _: &Request) -> Option<Key> {
        self.by_last_use.newest()
    }

    fn rank(&mut self, _: &Store<()>, _: Key, _: &Request) -> Rank {
        Rank::MostRecent
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<()>, request: &Request) {
        self.by_last_use.renew(store, request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        self.by_last_use.push(store, request.key);
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        self.by_last_use.remove(store, key);
    }
}
