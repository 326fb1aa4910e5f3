//! CLOCK. A resident's state is one more than its counter.

use std::hint::select_unpredictable as choose;

use super::ring::Ring;
use super::{ABSENT, BLOCK, Block, LOOKAHEAD, Lane, by_key};
use crate::{Setup, Spec};

pub(crate) struct Clock {
    states: Vec<u8>,
    queue: Ring,
    capacity: u64,
    free: u64,
    /// By a key's state: its state after a request.
    after_request: [u8; 256],
}

impl Lane for Clock {
    const BYTES_PER_KEY: u64 = 25;

    fn accepts(spec: &Spec) -> bool {
        spec.whole("bits") < 8
    }

    fn new(spec: &Spec, setup: &Setup) -> Self {
        let mut after_request =
            std::array::from_fn(|state| (state + 1).min(1 << spec.whole("bits")) as u8);
        after_request[usize::from(ABSENT)] = 1 + spec.whole("initial") as u8;
        let Setup { capacity, keys, .. } = *setup;
        Self {
            states: by_key(keys),
            queue: Ring::default(),
            capacity,
            free: capacity,
            after_request,
        }
    }

    #[inline(never)]
    fn serve(&mut self, block: &mut Block) {
        let Ring { mut head, mut tail, .. } = self.queue;
        let ((queue, mask), states) = (self.queue.with_space(BLOCK), &mut self.states[..]);
        let (mut row, rows, mut free) = (0, block.len.min(BLOCK), self.free);
        let (mut wanted, mut oldest) = (block.items[0], queue[head & mask]);
        while row < rows {
            block.items[row + LOOKAHEAD].prefetch(states);
            queue[(head + LOOKAHEAD) & mask].prefetch(states);
            let (state, oldest_state) = (states[wanted.key()], states[oldest.key()]);
            let misses = state == ABSENT;
            block.missed[row] = misses;
            if wanted.room() > self.capacity {
                (row, wanted) = (row + 1, block.items[row + 1]);
                continue;
            }
            let needed = choose(misses, wanted.room(), 0);
            let (serves, stays) = (needed <= free, oldest_state > 1);
            let item = choose(serves, wanted, oldest);
            states[item.key()] = choose(
                serves,
                self.after_request[usize::from(state)],
                oldest_state.wrapping_sub(1),
            );
            queue[tail & mask] = item;
            tail += usize::from(choose(serves, misses, stays));
            free =
                choose(serves, free.wrapping_sub(needed), free + choose(stays, 0, oldest.room()));
            // Loading both candidates need not wait for the choice.
            wanted = choose(serves, block.items[row + 1], wanted);
            oldest = choose(serves, queue[head & mask], queue[(head + 1) & mask]);
            (row, head) = (row + usize::from(serves), head + usize::from(!serves));
        }
        (self.queue.head, self.queue.tail, self.free) = (head, tail, free);
    }

    fn residents(&self) -> usize {
        self.queue.len()
    }
}
