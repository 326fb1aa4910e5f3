//! 2Q. Only a ghost's return depends on the ghosts, so they are trimmed then.

use super::{BLOCK, BYTES_PER_KEY, Block, Item, LOOKAHEAD, Lane, Lists, MOST_KEYS};
use crate::{Setup, Spec};

const NEWCOMERS: usize = 0;
const MAIN: usize = 1;

pub(crate) struct TwoQ {
    queues: Lists<2>,
    capacity: u64,
    in_target: u64,
    ghost_limit: u64,
}

impl Lane for TwoQ {
    const BYTES_PER_KEY: u64 = BYTES_PER_KEY;
    const MOST_KEYS: u32 = MOST_KEYS;

    fn new(spec: &Spec, setup: &Setup) -> Self {
        Self {
            queues: Lists::new(setup.keys),
            capacity: setup.capacity,
            in_target: setup.share(spec.number("in")).min(setup.capacity),
            ghost_limit: setup.share(spec.number("ghost")),
        }
    }

    #[inline(always)]
    fn serve(&mut self, block: &mut Block) {
        let mut free = self.capacity - self.queues.room.iter().sum::<u64>();
        for row in 0..block.len.min(BLOCK) {
            block.items[row + LOOKAHEAD].prefetch(&self.queues.places);
            let item = block.items[row];
            let found = self.queues.find(item);
            block.missed[row] = !self.queues.is_resident(found);
            if !block.missed[row] {
                if found.list == MAIN {
                    self.queues.take(found, item);
                    self.queues.push(MAIN, item);
                }
            } else if self.queues.is_known(found) {
                free = self.take_back(item, free);
            } else if item.room() <= self.capacity {
                free = self.make_room(item, free) - item.room();
                self.queues.push(NEWCOMERS, item);
            }
        }
        self.trim_ghosts();
    }

    fn residents(&self) -> usize {
        self.queues.residents()
    }
}

impl TwoQ {
    /// Stores what was a ghost when they were last trimmed, and gives the room that is then free.
    #[inline(always)]
    fn take_back(&mut self, item: Item, free: u64) -> u64 {
        self.trim_ghosts();
        let (found, main_limit) = (self.queues.find(item), self.capacity - self.in_target);
        let is_ghost = self.queues.is_known(found);
        if is_ghost {
            self.queues.forget_ghost(found, item);
        }
        let mut free = self.make_room(item, free);
        let enters_main = is_ghost && item.room() <= main_limit;
        while enters_main && self.queues.room[MAIN] + item.room() > main_limit {
            free += self.queues.drop_oldest(MAIN).room();
        }
        self.queues.push(if enters_main { MAIN } else { NEWCOMERS }, item);
        free - item.room()
    }

    #[inline(always)]
    fn trim_ghosts(&mut self) {
        while self.queues.ghost_room[NEWCOMERS] > self.ghost_limit {
            self.queues.drop_oldest_ghost(NEWCOMERS);
        }
    }

    /// Gives the room that is then free.
    #[inline(always)]
    fn make_room(&mut self, item: Item, mut free: u64) -> u64 {
        while item.room() > free {
            let [newcomers, main] = self.queues.room;
            if newcomers <= self.in_target && main > 0 {
                free += self.queues.drop_oldest(MAIN).room();
                continue;
            }
            let victim = self.queues.bury_oldest(NEWCOMERS);
            if victim.room() > self.ghost_limit {
                self.queues.forget_ghost(self.queues.find(victim), victim);
            }
            free += victim.room();
        }
        free
    }
}
