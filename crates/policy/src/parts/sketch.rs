use hitmiss_spec::Rng;

use crate::{Key, Setup, Table};

/// Four rows of 32 four-bit counters. A key has one counter in each row of one block, so counting
/// it touches a single cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([[u8; 16]; 4]);

/// A block holds the 16 counters an object of this many objects.
const OBJECTS_PER_BLOCK: u64 = 8;
const MOST: u8 = 15;
/// A sketch of up to this many blocks is dense even in a hashed cache.
const SMALL: u32 = 16;

/// TinyLFU's count-min sketch of recent popularity, with the dimensions that Caffeine gives it.
pub(crate) struct Sketch {
    blocks: Table<Block>,
    /// One less than the number of blocks.
    mask: u32,
    increments: u64,
    period: u64,
}

impl Sketch {
    /// Sized for as many typical objects as the cache can hold.
    pub fn new(setup: &Setup) -> Self {
        let objects = (setup.capacity / setup.typical_size.max(1)).min(setup.keys.into());
        let objects = objects.max(OBJECTS_PER_BLOCK).next_power_of_two();
        let count = (objects / OBJECTS_PER_BLOCK) as u32;
        Self {
            blocks: if setup.dense || count <= SMALL {
                Table::dense(count)
            } else {
                Table::hashed()
            },
            mask: count - 1,
            increments: 0,
            period: 10 * objects,
        }
    }

    /// How many increments there are before the counters first halve.
    pub fn period(&self) -> u64 {
        self.period
    }

    /// The key's block, and in each row its byte and the shift to its half of that byte.
    #[inline(always)]
    fn locate(&self, key: Key) -> (u32, [(usize, u32); 4]) {
        let hash = Rng::mix(key.into());
        let cell = |row: u32| (hash >> (32 + 8 * row)) as u32;
        let cells = [0, 1, 2, 3].map(|row| ((cell(row) >> 1 & 15) as usize, (cell(row) & 1) * 4));
        (hash as u32 & self.mask, cells)
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.blocks.prefetch(self.locate(key).0);
    }

    /// At least the key's recent requests, up to 15.
    #[inline(always)]
    pub fn estimate(&self, key: Key) -> u8 {
        let (block, cells) = self.locate(key);
        let rows = self.blocks[block].0.iter().zip(cells);
        rows.fold(MOST, |least, (row, (byte, shift))| least.min(row[byte] >> shift & MOST))
    }

    #[inline(always)]
    pub fn count(&mut self, key: Key) {
        let (block, cells) = self.locate(key);
        let mut any_grew = 0;
        for (row, (byte, shift)) in self.blocks[block].0.iter_mut().zip(cells) {
            let grows = u8::from(row[byte] >> shift & MOST != MOST);
            row[byte] += grows << shift;
            any_grew |= grows;
        }
        self.increments += u64::from(any_grew);
        if self.increments >= self.period {
            self.halve();
        }
    }

    #[cold]
    fn halve(&mut self) {
        let mut odd = 0;
        for block in 0..=self.mask {
            let mut odd_here = 0;
            for pair in self.blocks[block].0.as_flattened_mut() {
                odd_here += (*pair & 1) + (*pair >> 4 & 1);
                *pair = *pair >> 1 & 0x77;
            }
            odd += u64::from(odd_here);
        }
        // Rounding down loses half an increment for every four odd counters.
        self.increments = self.increments.saturating_sub(odd / 4) / 2;
    }
}
