//! ARC. One list holds B1 and T1, and the other B2 and T2.

use super::{BLOCK, BYTES_PER_KEY, Block, Found, Item, LOOKAHEAD, Lane, Lists, MOST_KEYS};
use crate::{Setup, Spec};

const RECENT: usize = 0;
const FREQUENT: usize = 1;

pub(crate) struct Adaptive {
    sides: Lists<2>,
    capacity: u64,
    steps_by_one: bool,
    /// The room that T1 should have.
    target: f64,
}

/// Converting a signed number is one instruction.
#[inline(always)]
fn real(room: u64) -> f64 {
    room.cast_signed() as f64
}

impl Lane for Adaptive {
    const BYTES_PER_KEY: u64 = BYTES_PER_KEY;
    const MOST_KEYS: u32 = MOST_KEYS;

    fn new(spec: &Spec, setup: &Setup) -> Self {
        Self {
            sides: Lists::new(setup.keys),
            capacity: setup.capacity,
            steps_by_one: spec.text("step") == "one",
            target: 0.0,
        }
    }

    #[inline(always)]
    fn serve(&mut self, block: &mut Block) {
        let mut free = self.capacity - self.sides.room.iter().sum::<u64>();
        for row in 0..block.len.min(BLOCK) {
            block.items[row + LOOKAHEAD].prefetch(&self.sides.places);
            let item = block.items[row];
            let found = self.sides.find(item);
            block.missed[row] = !self.sides.is_resident(found);
            if !block.missed[row] {
                self.sides.take(found, item);
                self.sides.push(FREQUENT, item);
            } else if self.sides.is_known(found) {
                self.adapt(found, item);
                while item.room() > free {
                    free += self.replace(found.list == FREQUENT, false);
                }
                free -= item.room();
                self.sides.push(FREQUENT, item);
            } else if item.room() <= self.capacity {
                while item.room() > free {
                    free += self.evict_for_newcomer(item.room());
                }
                free -= item.room();
                self.sides.push(RECENT, item);
            }
        }
    }

    fn residents(&self) -> usize {
        self.sides.residents()
    }
}

impl Adaptive {
    /// A ghost was asked for.
    #[inline(always)]
    fn adapt(&mut self, found: Found, item: Item) {
        let [own, other] = [found.list, found.list ^ 1].map(|side| self.sides.ghost_room[side]);
        let step = if self.steps_by_one { 1.0 } else { real(item.room()) };
        let step = step * (real(other) / real(own)).max(1.0) * [1.0, -1.0][found.list];
        self.target = (self.target + step).min(real(self.capacity)).max(0.0);
        self.sides.forget_ghost(found, item);
    }

    /// Makes a ghost of one resident, and gives its room.
    #[inline(always)]
    fn replace(&mut self, t1_loses_ties: bool, t1_is_all: bool) -> u64 {
        let [t1, t2] = self.sides.room;
        let over_target = real(t1) > self.target || real(t1) == self.target && t1_loses_ties;
        if t1 > 0 && (over_target || t1_is_all) || t2 == 0 {
            self.sides.bury_oldest(RECENT).room()
        } else {
            self.sides.bury_oldest(FREQUENT).room()
        }
    }

    /// Where B1 is empty and must shrink, the victim itself is the ghost that is dropped.
    #[inline(always)]
    fn evict_for_newcomer(&mut self, needed: u64) -> u64 {
        let ([t1, t2], [b1, b2]) = (self.sides.room, self.sides.ghost_room);
        if t1 + b1 + needed > self.capacity {
            let freed = self.replace(false, b1 == 0);
            self.sides.drop_oldest_ghost(RECENT);
            return freed;
        }
        if (t1 + b1 + t2 + b2) / 2 >= self.capacity {
            self.sides.drop_oldest_ghost(FREQUENT);
        }
        self.replace(false, false)
    }
}
