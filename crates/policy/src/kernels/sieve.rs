//! SIEVE in one array: the survivors that the hand has passed, a gap, and the rest from the hand on.
//!
//! A cache that lacks room counts on the victims in a whole [`Zone`] ahead of the hand, more than it
//! needs. How far the hand has truly come is worked out only if one of the zone is asked for.

use std::hint::select_unpredictable as choose;

use super::one_lane::{BLOCK, Block, Item, LOOKAHEAD, Lane, by_key};
use super::zone::Zone;
use crate::{Setup, Spec};

const ABSENT: u8 = 0;
const UNVISITED: u8 = 1;
const VISITED: u8 = 2;
/// Added to the state of a resident in the zone.
const IN_ZONE: u8 = 4;

pub(super) struct Sieve {
    states: Vec<u8>,
    queue: Vec<Item>,
    passed: usize,
    /// The zone is from here to `zone_end`, and never holds the newest.
    hand: usize,
    zone_end: usize,
    tail: usize,
    zone: Zone,
    capacity: u64,
    /// With `promised`.
    free: u64,
    /// The room of the zone's victims.
    promised: u64,
}

impl Sieve {
    /// Gives the first row that is in the zone, or needs more than is free.
    #[inline(always)]
    fn take_until_trouble(&mut self, mut row: usize, block: &mut Block) -> usize {
        let Self { mut tail, mut free, .. } = *self;
        let (queue, states) = (&mut self.queue[..], &mut self.states[..]);
        while row < block.len.min(BLOCK) {
            block.items[row + LOOKAHEAD].prefetch(states);
            let item = block.items[row];
            let state = states[item.key()];
            let misses = state == ABSENT;
            let needed = choose(misses, item.room(), 0);
            if needed > free || state > VISITED {
                break;
            }
            (states[item.key()], block.missed[row]) = (VISITED - u8::from(misses), misses);
            queue[tail] = item;
            (row, tail, free) = (row + 1, tail + usize::from(misses), free - needed);
        }
        (self.tail, self.free) = (tail, free);
        row
    }

    /// The hand passes the whole zone, and the next one follows it.
    #[inline(always)]
    fn write_off(&mut self) {
        let (queue, states, mut passed) =
            (&mut self.queue[..self.tail], &mut self.states[..], self.passed);
        for place in self.hand..self.zone_end {
            let item = queue[place];
            let state = &mut states[item.key()];
            *state -= IN_ZONE + 1;
            queue[passed] = item;
            passed += usize::from(*state);
        }
        (self.passed, self.hand, self.promised) = (passed, self.zone_end, 0);
        self.zone_end = (self.hand + self.zone.next_length()).min(self.tail - 1);
        for item in &queue[self.hand..self.zone_end] {
            let state = &mut states[item.key()];
            self.promised += choose(*state == UNVISITED, item.room(), 0);
            *state += IN_ZONE;
        }
        self.free += self.promised;
    }

    /// Moves the hand by one object, and gives the room that this frees. After the newest it starts over.
    #[inline(always)]
    fn pass_one(&mut self) -> u64 {
        let item = self.queue[self.hand];
        let state = self.states[item.key()] % IN_ZONE - 1;
        (self.states[item.key()], self.queue[self.passed]) = (state, item);
        (self.hand, self.passed) = (self.hand + 1, self.passed + usize::from(state));
        if self.hand == self.tail {
            (self.passed, self.hand, self.tail) = (0, 0, self.passed);
        }
        choose(state == ABSENT, item.room(), 0)
    }

    /// Moves the hand to where it truly is, which leaves no zone.
    fn settle(&mut self) {
        while self.promised > self.free {
            self.promised -= self.pass_one();
        }
        for item in &self.queue[self.hand..self.zone_end] {
            self.states[item.key()] -= IN_ZONE;
        }
        (self.free, self.promised, self.zone_end) = (self.free - self.promised, 0, self.hand);
    }

    #[inline(always)]
    fn make_room(&mut self, needed: u64) {
        while needed > self.free {
            if self.hand + 1 < self.tail {
                self.write_off();
            } else {
                self.free += self.pass_one();
                self.zone_end = self.hand;
            }
        }
    }

    /// Closes the gap, and leaves at least as much space as that took work.
    #[cold]
    fn make_space(&mut self) {
        self.queue.copy_within(self.hand..self.tail, self.passed);
        let gap = self.hand - self.passed;
        (self.hand, self.zone_end, self.tail) = (self.passed, self.zone_end - gap, self.tail - gap);
        let length = 2 * self.tail - self.hand + 2 * BLOCK;
        self.queue.resize(self.queue.len().max(length), Item::default());
    }
}

impl Lane for Sieve {
    const BYTES_PER_KEY: u64 = 25;

    fn new(_: &Spec, setup: &Setup) -> Self {
        Self {
            states: by_key(setup.keys),
            queue: Vec::new(),
            passed: 0,
            hand: 0,
            zone_end: 0,
            tail: 0,
            zone: Zone::default(),
            capacity: setup.capacity,
            free: setup.capacity,
            promised: 0,
        }
    }

    #[inline(never)]
    fn serve(&mut self, block: &mut Block) {
        if self.tail + BLOCK >= self.queue.len() {
            self.make_space();
        }
        let mut row = self.take_until_trouble(0, block);
        while row < block.len {
            let item = block.items[row];
            if self.states[item.key()] > VISITED {
                self.zone.was_asked_for();
                self.settle();
            } else if item.room() <= self.capacity {
                self.make_room(item.room());
            } else {
                (block.missed[row], row) = (true, row + 1);
            }
            row = self.take_until_trouble(row, block);
        }
    }

    fn residents(&self) -> usize {
        let zone = self.queue[self.hand..self.zone_end].iter();
        let victims = zone.filter(|item| self.states[item.key()] == UNVISITED + IN_ZONE);
        let mut promised = self.promised;
        let gone = victims.take_while(|item| {
            let was_needed = promised > self.free;
            promised -= item.room();
            was_needed
        });
        self.passed + self.tail - self.hand - gone.count()
    }
}
