//! SIEVE in one array: the survivors that the hand has passed, a gap, and the rest from the hand on.

use std::hint::select_unpredictable as choose;

use super::{ABSENT, BLOCK, Block, Item, LOOKAHEAD, Lane, absent_states};
use crate::{Setup, Spec};

/// A request raises a state by one, up to this; the hand lowers it by one.
const VISITED: u8 = ABSENT + 2;

pub(crate) struct Sieve {
    states: Vec<u8>,
    queue: Vec<Item>,
    passed: usize,
    hand: usize,
    tail: usize,
    capacity: u64,
    free: u64,
}

impl Sieve {
    /// Closes the gap, and leaves at least as much space as that took work.
    #[cold]
    fn make_space(&mut self) {
        self.queue.copy_within(self.hand..self.tail, self.passed);
        (self.hand, self.tail) = (self.passed, self.residents());
        let length = 2 * self.tail - self.hand + 2 * BLOCK;
        self.queue.resize(self.queue.len().max(length), Item::default());
    }
}

impl Lane for Sieve {
    const BYTES_PER_KEY: u64 = 25;

    fn new(_: &Spec, setup: &Setup) -> Self {
        let Setup { capacity, keys, .. } = *setup;
        Self {
            states: absent_states(keys),
            queue: Vec::new(),
            passed: 0,
            hand: 0,
            tail: 0,
            capacity,
            free: capacity,
        }
    }

    #[inline(never)]
    fn serve(&mut self, block: &mut Block) {
        if self.tail + BLOCK + LOOKAHEAD >= self.queue.len() {
            self.make_space();
        }
        let Self { mut passed, mut hand, mut tail, mut free, capacity, .. } = *self;
        let (queue, states) = (&mut self.queue[..], &mut self.states[..]);
        let (mut row, rows) = (0, block.len.min(BLOCK));
        while row < rows {
            if hand == tail {
                std::hint::cold_path();
                (passed, hand, tail) = (0, 0, passed);
            }
            block.items[row + LOOKAHEAD].prefetch(states);
            queue[hand + LOOKAHEAD].prefetch(states);
            let (wanted, next) = (block.items[row], queue[hand]);
            let (state, next_state) = (states[wanted.key()], states[next.key()]);
            let misses = state == ABSENT;
            block.missed[row] = misses;
            if wanted.room() > capacity {
                row += 1;
                continue;
            }
            let needed = choose(misses, wanted.room(), 0);
            let (serves, stays) = (needed <= free, next_state == VISITED);
            let item = choose(serves, wanted, next);
            states[item.key()] =
                choose(serves, VISITED - u8::from(misses), next_state.wrapping_sub(1));
            queue[choose(serves, tail, passed)] = item;
            tail += usize::from(serves & misses);
            passed += usize::from(!serves & stays);
            free = choose(serves, free.wrapping_sub(needed), free + choose(stays, 0, next.room()));
            (row, hand) = (row + usize::from(serves), hand + usize::from(!serves));
        }
        (self.passed, self.hand, self.tail, self.free) = (passed, hand, tail, free);
    }

    fn residents(&self) -> usize {
        self.passed + self.tail - self.hand
    }
}
