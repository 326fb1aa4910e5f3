use super::{ABSENT, BLOCK, Item, LOOKAHEAD};

/// The state of a key that was a ghost when they were last settled, or has become one since.
pub(super) const GHOST: u8 = ABSENT + 1;

/// A queue of newcomers and the ghosts of its victims, in one log: to evict is to move the border.
/// Only a ghost's return depends on the ghosts, so they are settled then.
#[derive(Default)]
pub(super) struct Probation {
    /// An item before the border that is no ghost has no room.
    pub log: Vec<Item>,
    oldest_ghost: usize,
    /// The ghosts before this are in `positions` and `ghost_room`.
    settled: usize,
    pub border: usize,
    pub tail: usize,
    positions: Vec<u32>,
    ghost_room: u64,
    pub ghost_limit: u64,
}

impl Probation {
    pub fn new(ghost_limit: u64, keys: u32) -> Self {
        Self { positions: vec![0; keys as usize], ghost_limit, ..Self::default() }
    }

    /// Forgets the oldest ghosts until the rest are within the limit.
    #[inline(always)]
    fn settle(&mut self, states: &mut [u8]) {
        let (mut room, mut oldest) = (self.ghost_room, self.oldest_ghost);
        for (position, item) in (self.settled..).zip(&self.log[self.settled..self.border]) {
            self.positions[item.key()] = position as u32;
            room += item.room();
        }
        while room > self.ghost_limit {
            let item = self.log[oldest];
            states[item.key()] -= (GHOST - ABSENT) * u8::from(item.room() > 0);
            (room, oldest) = (room - item.room(), oldest + 1);
        }
        (self.ghost_room, self.oldest_ghost, self.settled) = (room, oldest, self.border);
    }

    /// Forgets a key whose state is [`GHOST`], and says whether it still was one.
    #[inline(always)]
    pub fn take_ghost(&mut self, item: Item, states: &mut [u8]) -> bool {
        self.settle(states);
        let is_ghost = std::mem::replace(&mut states[item.key()], ABSENT) == GHOST;
        if is_ghost {
            self.log[self.positions[item.key()] as usize] = item.without_room();
            self.ghost_room -= item.room();
        }
        is_ghost
    }

    /// Makes space for a block of newcomers.
    pub fn make_space(&mut self, states: &mut [u8]) {
        if self.tail + BLOCK + LOOKAHEAD < self.log.len() {
            return;
        }
        self.settle(states);
        let newcomers = self.tail - self.border;
        self.log.truncate(self.tail);
        self.log.drain(..self.oldest_ghost);
        self.log.retain(|item| item.room() > 0);
        (self.oldest_ghost, self.settled, self.ghost_room) = (0, 0, 0);
        (self.border, self.tail) = (self.log.len() - newcomers, self.log.len());
        self.log.resize(3 * self.tail + 4 * BLOCK, Item::default());
    }
}
