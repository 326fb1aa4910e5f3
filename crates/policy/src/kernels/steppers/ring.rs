use super::Item;

/// A queue that can be read and written whether or not it then moves. Its length is a power of two.
#[derive(Default)]
pub(super) struct Ring {
    slots: Vec<Item>,
    pub head: usize,
    pub tail: usize,
}

impl Ring {
    pub fn len(&self) -> usize {
        self.tail - self.head
    }

    /// The slots, with more than `more` of them free. A position's is at `position & mask`.
    #[inline(always)]
    pub fn with_space(&mut self, more: usize) -> (&mut [Item], usize) {
        if self.len() + more >= self.slots.len() {
            self.grow(more);
        }
        // This lets the compiler drop the bounds checks.
        assert!(!self.slots.is_empty());
        let mask = self.slots.len() - 1;
        (&mut self.slots, mask)
    }

    #[inline(always)]
    pub fn behind_oldest(&self, places: usize) -> Item {
        self.slots[(self.head + places) & (self.slots.len() - 1)]
    }

    #[inline(always)]
    pub fn push(&mut self, item: Item) {
        let tail = self.tail;
        let (slots, mask) = self.with_space(1);
        slots[tail & mask] = item;
        self.tail += 1;
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let mut slots = vec![Item::default(); (self.len() + more + 1).next_power_of_two()];
        let mask = slots.len() - 1;
        for position in self.head..self.tail {
            slots[position & mask] = self.slots[position & (self.slots.len() - 1)];
        }
        self.slots = slots;
    }
}
