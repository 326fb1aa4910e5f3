//! SIZE (Williams, Abrams, Standridge, Abdulla and Fox, SIGCOMM 1996).

use crate::{Declaration, Key, Policy, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("size", "evicts the largest object", &[]);
    Registration::new(about, |_, _| Size { heap: Vec::new() })
}

type Member = (u64, Key);

/// A plain binary max-heap, because its layout is what breaks ties in libCacheSim.
struct Size {
    heap: Vec<Member>,
}

impl Size {
    #[inline]
    fn put(&mut self, store: &mut Store<()>, index: usize, member: Member) {
        self.heap[index] = member;
        store[member.1].place = index as u32;
    }

    /// Puts `member` in the `hole`, or as far above or below it as its size takes it.
    #[inline]
    fn settle(&mut self, store: &mut Store<()>, mut hole: usize, member: Member) {
        let size = member.0;
        while hole > 0 && size > self.heap[(hole - 1) / 2].0 {
            self.put(store, hole, self.heap[(hole - 1) / 2]);
            hole = (hole - 1) / 2;
        }
        while let Some(left) = self.heap.get(2 * hole + 1) {
            let right_is_larger = self.heap.get(2 * hole + 2).is_some_and(|right| right.0 > left.0);
            let child = 2 * hole + 1 + usize::from(right_is_larger);
            if size >= self.heap[child].0 {
                break;
            }
            self.put(store, hole, self.heap[child]);
            hole = child;
        }
        self.put(store, hole, member);
    }
}

impl Policy for Size {
    type State = ();

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<()>, request: &Request) {
        let index = store[request.key].place as usize;
        if self.heap[index].0 != request.size {
            self.settle(store, index, (request.size, request.key));
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        self.heap.push((request.size, request.key));
        self.settle(store, self.heap.len() - 1, (request.size, request.key));
    }

    #[inline(always)]
    fn victim(&mut self, _: &mut Store<()>, _: &Request) -> Option<Key> {
        self.heap.first().map(|largest| largest.1)
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        if let Some(last) = self.heap.pop().filter(|last| last.1 != key) {
            self.settle(store, store[key].place as usize, last);
        }
    }

    fn rank(&mut self, store: &Store<()>, key: Key, _: &Request) -> Rank {
        Rank::Score(-(self.heap[store[key].place as usize].0 as f64))
    }
}
