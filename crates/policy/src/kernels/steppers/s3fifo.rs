//! S3-FIFO. A resident's state counts its hits. The usual steps are a hit, a newcomer, and a victim
//! from the small queue; a row that needs any other is finished with branches.

use std::hint::select_unpredictable as choose;

use super::probation::{GHOST, Probation};
use super::ring::Ring;
use super::{ABSENT, BLOCK, Block, Item, LOOKAHEAD, Lane, by_key};
use crate::{Setup, Spec};

/// A resident with no hits.
const FRESH: u8 = GHOST + 1;
const MOST_ROUNDS: u8 = 3;

pub(crate) struct S3Fifo {
    states: Vec<u8>,
    small: Probation,
    main: Ring,
    capacity: u64,
    free: u64,
    /// The main queue's target less its size.
    main_free: i64,
    /// What the small queue takes before newcomers go to the main one; `None` after an eviction.
    filling: Option<u64>,
    /// The state that moves an object to the main queue.
    promoted: u8,
}

impl Lane for S3Fifo {
    const BYTES_PER_KEY: u64 = 37;

    fn accepts(spec: &Spec) -> bool {
        spec.whole("threshold") <= (u8::MAX - FRESH).into()
    }

    fn new(spec: &Spec, setup: &Setup) -> Self {
        let small_target = setup.share(spec.number("small")).min(setup.capacity);
        Self {
            states: by_key(setup.keys),
            small: Probation::new(setup.share(spec.number("ghost")), setup.keys),
            main: Ring::default(),
            capacity: setup.capacity,
            free: setup.capacity,
            main_free: (setup.capacity - small_target) as i64,
            filling: Some(small_target),
            promoted: FRESH + spec.whole("threshold") as u8,
        }
    }

    #[inline(never)]
    fn serve(&mut self, block: &mut Block) {
        self.small.make_space(&mut self.states);
        let mut row = self.take_usual_steps(0, block);
        while row < block.len {
            self.finish_miss(block.items[row]);
            row = self.take_usual_steps(row + 1, block);
        }
    }

    fn residents(&self) -> usize {
        self.small.tail - self.small.border + self.main.len()
    }
}

impl S3Fifo {
    /// Gives the first row that needs another kind of step, which is a miss.
    #[inline(always)]
    fn take_usual_steps(&mut self, mut row: usize, block: &mut Block) -> usize {
        let Probation { mut border, mut tail, ghost_limit, .. } = self.small;
        let (log, states) = (&mut self.small.log[..], &mut self.states[..]);
        let (rows, mut free) = (block.len.min(BLOCK), self.free);
        let largest = if self.filling.is_some() { 0 } else { self.capacity.min(ghost_limit) };
        let spared = if self.main_free >= 0 { self.promoted } else { ABSENT };
        while row < rows {
            block.items[row + LOOKAHEAD].prefetch(states);
            log[border + LOOKAHEAD].prefetch(states);
            let (wanted, oldest) = (block.items[row], log[border]);
            let (state, oldest_state) = (states[wanted.key()], states[oldest.key()]);
            let misses = state < FRESH;
            block.missed[row] = misses;
            let needed = choose(misses, wanted.room(), 0);
            let serves = needed <= free;
            let is_victim = (oldest_state < spared) & (border < tail) & (oldest.room() <= largest);
            if choose(serves | is_victim, state, GHOST) == GHOST || needed > largest {
                break;
            }
            let next_state = choose(serves, state.saturating_add(1).max(FRESH), GHOST);
            states[choose(serves, wanted, oldest).key()] = next_state;
            log[tail] = wanted;
            tail += usize::from(serves & misses);
            free = choose(serves, free.wrapping_sub(needed), free + oldest.room());
            (row, border) = (row + usize::from(serves), border + usize::from(!serves));
        }
        (self.small.border, self.small.tail, self.free) = (border, tail, free);
        row
    }

    #[inline(always)]
    fn finish_miss(&mut self, item: Item) {
        if item.room() > self.capacity {
            return;
        }
        let returns =
            self.states[item.key()] == GHOST && self.small.take_ghost(item, &mut self.states);
        while self.free < item.room() {
            self.filling = None;
            self.free += self.evict().room();
        }
        self.free -= item.room();
        if returns || self.filling == Some(0) {
            return self.enter_main(item);
        }
        self.filling = self.filling.map(|room| room.saturating_sub(item.room()));
        (self.states[item.key()], self.small.log[self.small.tail]) = (FRESH, item);
        self.small.tail += 1;
    }

    #[inline(always)]
    fn enter_main(&mut self, item: Item) {
        self.states[item.key()] = FRESH;
        self.main_free -= item.room() as i64;
        self.main.push(item);
    }

    #[inline(always)]
    fn evict(&mut self) -> Item {
        let from_small = self.main_free >= 0;
        while from_small && self.small.border < self.small.tail {
            let slot = &mut self.small.log[self.small.border];
            let (item, state) = (*slot, &mut self.states[slot.key()]);
            self.small.border += 1;
            let stays = *state >= self.promoted;
            let haunts = !stays && item.room() <= self.small.ghost_limit;
            (*slot, *state) = if haunts { (item, GHOST) } else { (item.without_room(), ABSENT) };
            if !stays {
                return item;
            }
            self.enter_main(item);
        }
        loop {
            self.main.behind_oldest(LOOKAHEAD).prefetch(&self.states);
            let item = self.main.behind_oldest(0);
            self.main.head += 1;
            let state = &mut self.states[item.key()];
            if *state == FRESH {
                *state = ABSENT;
                self.main_free += item.room() as i64;
                return item;
            }
            *state = (*state).min(FRESH + MOST_ROUNDS) - 1;
            self.main.push(item);
        }
    }
}
