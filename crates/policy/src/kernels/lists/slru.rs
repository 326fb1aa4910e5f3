//! Segmented LRU.

use std::hint::select_unpredictable as choose;

use super::{BLOCK, BYTES_PER_KEY, Block, LOOKAHEAD, Lane, Lists, MOST_KEYS};
use crate::{Setup, Spec};

const MOST_SEGMENTS: usize = 4;

pub(crate) struct Slru {
    /// Lowest first.
    segments: Lists<MOST_SEGMENTS>,
    top: usize,
    capacity: u64,
    limit: u64,
}

impl Lane for Slru {
    const BYTES_PER_KEY: u64 = BYTES_PER_KEY;
    const MOST_KEYS: u32 = MOST_KEYS;

    fn accepts(spec: &Spec) -> bool {
        spec.whole("segments") <= MOST_SEGMENTS as u64
    }

    fn new(spec: &Spec, setup: &Setup) -> Self {
        let count = spec.whole("segments").min(setup.capacity).max(1);
        Self {
            segments: Lists::new(setup.keys),
            top: count as usize - 1,
            capacity: setup.capacity,
            limit: setup.capacity / count,
        }
    }

    #[inline(always)]
    fn serve(&mut self, block: &mut Block) {
        let mut free = self.capacity - self.segments.room.iter().sum::<u64>();
        for row in 0..block.len.min(BLOCK) {
            block.items[row + LOOKAHEAD].prefetch(&self.segments.places);
            let item = block.items[row];
            let found = self.segments.find(item);
            block.missed[row] = !self.segments.is_resident(found);
            if !block.missed[row] {
                self.segments.take(found, item);
                let rises = (found.list < self.top) & (item.room() <= self.limit);
                let level = (found.list + usize::from(rises)) % MOST_SEGMENTS;
                self.segments.push(level, item);
                if choose(rises, self.segments.room[level], 0) > self.limit {
                    free += self.trim(level);
                }
            } else if item.room() <= self.capacity {
                while item.room() > free {
                    free += self.evict();
                }
                free -= item.room();
                self.segments.push(self.first_with_room(item.room()), item);
            }
        }
    }

    fn residents(&self) -> usize {
        self.segments.residents()
    }
}

impl Slru {
    /// Gives the room that it frees.
    #[inline(always)]
    fn evict(&mut self) -> u64 {
        match self.segments.room.iter().position(|&room| room > 0) {
            Some(0) | None => self.segments.drop_oldest(0).room(),
            Some(level) => self.segments.drop_oldest(level).room(),
        }
    }

    /// Or else the lowest.
    #[inline(always)]
    fn first_with_room(&self, needed: u64) -> usize {
        let levels = self.segments.room.iter().enumerate().rev();
        let first = levels
            .fold(0, |first, (level, room)| choose(room + needed <= self.limit, level, first));
        choose(first <= self.top, first, 0)
    }

    /// Moves what exceeds the limit down from `top`, and gives the room of what leaves the lowest.
    #[inline(always)]
    fn trim(&mut self, top: usize) -> u64 {
        for level in (1..top + 1).rev() {
            while self.segments.room[level] > self.limit {
                let oldest = self.segments.drop_oldest(level);
                self.segments.push(level - 1, oldest);
            }
            if self.segments.room[level - 1] <= self.limit {
                return 0;
            }
        }
        let mut freed = 0;
        while self.segments.room[0] > self.limit {
            freed += self.segments.drop_oldest(0).room();
        }
        freed
    }
}
