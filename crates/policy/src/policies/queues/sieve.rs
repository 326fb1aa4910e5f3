//! SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024).

use crate::{Declaration, Key, Policy, Queue, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let summary = "a hand sweeps a FIFO queue and evicts the first object without a recent hit";
    Registration::new(Declaration::new("sieve", summary, &[]), |_, _| Sieve::default())
}

type Visited = bool;

#[derive(Default)]
struct Sieve {
    queue: Queue,
    hand: Option<Key>,
}

impl Policy for Sieve {
    type State = Visited;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Visited>, request: &Request) {
        store[request.key].state = true;
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Visited>, request: &Request) {
        self.queue.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Visited>, _: &Request) -> Option<Key> {
        loop {
            let key = self.hand.or_else(|| self.queue.oldest(store))?;
            if !std::mem::take(&mut store[key].state) {
                self.hand = Some(key);
                return self.hand;
            }
            self.hand = self.queue.newer(store, key);
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<Visited>, key: Key) {
        if self.hand == Some(key) {
            self.hand = self.queue.newer(store, key);
        }
        self.queue.remove(store, key);
    }
}
