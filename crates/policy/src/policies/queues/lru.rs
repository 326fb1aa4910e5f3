//! Least recently used.

use crate::{Declaration, Key, Policy, Queue, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("lru", "evicts the least recently used object", &[]);
    Registration::new(about, |_, _| Lru(Queue::default()))
}

struct Lru(Queue);

impl Policy for Lru {
    type State = ();

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<()>, request: &Request) {
        self.0.renew(store, request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        self.0.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<()>, _: &Request) -> Option<Key> {
        self.0.oldest(store)
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        self.0.remove(store, key);
    }

    fn queue(&self) -> Option<&Queue> {
        Some(&self.0)
    }
}
