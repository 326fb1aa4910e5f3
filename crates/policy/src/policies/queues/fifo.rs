//! First in, first out.

use crate::{Declaration, Key, Policy, Queue, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("fifo", "evicts the object stored first", &[]);
    Registration::new(about, |_, _| Fifo(Queue::default()))
}

struct Fifo(Queue);

impl Policy for Fifo {
    type State = ();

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

    fn rank(&mut self, _: &Store<()>, _: Key, _: &Request) -> Rank {
        Rank::FirstIn
    }

    fn queue(&self) -> Option<&Queue> {
        Some(&self.0)
    }
}
