use super::{Item, by_key};

const WORD: u32 = u64::BITS;
/// The positions that are made ready at once.
const STRETCH: u32 = 16 * WORD;
const SHORTEST_RING: usize = 4 * STRETCH as usize;
/// A packed ring has at least this many slots for each entry.
const SLACK: usize = 3;
const FIRST_POSITION: u32 = 1;
/// From here on a list's entries are numbered anew.
const LAST_POSITION: u32 = (1 << 30) - 4 * STRETCH;
/// With more, a ring could outgrow the positions.
pub(super) const MOST_KEYS: u32 = 1 << 26;
/// A place, the marks, and rings at their longest while one is packed.
pub(super) const BYTES_PER_KEY: u64 = 4 + 3 + 8 * (2 * SLACK as u64 + 1);

/// Where a key was last put.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub list: usize,
    position: u32,
}

/// Up to four logs, each oldest first: ghosts from its floor, then residents from its border, among
/// cancelled entries. Positions only grow, so a key whose position is below the floor is unknown.
pub(super) struct Lists<const N: usize> {
    /// By key: its last position times `N`, plus the number of the list.
    pub places: Vec<u32>,
    /// Each length is a power of two.
    rings: [Vec<Item>; N],
    /// A ring of bits, as long as any of items can get. Those from `head` to `ready` are clear.
    cancelled: Vec<[u64; N]>,
    floor: [u32; N],
    border: [u32; N],
    head: [u32; N],
    ready: [u32; N],
    /// Of the residents.
    pub room: [u64; N],
    pub ghost_room: [u64; N],
}

fn ring_length(entries: usize) -> usize {
    (SLACK * entries).next_power_of_two().max(SHORTEST_RING)
}

impl<const N: usize> Lists<N> {
    pub fn new(keys: u32) -> Self {
        Self::from(FIRST_POSITION, keys)
    }

    fn from(position: u32, keys: u32) -> Self {
        Self {
            places: by_key(keys),
            rings: std::array::from_fn(|_| vec![Item::default(); SHORTEST_RING]),
            cancelled: vec![[0; N]; ring_length(keys as usize) / WORD as usize],
            floor: [position; N],
            border: [position; N],
            head: [position; N],
            ready: [(position + 2).next_multiple_of(WORD); N],
            room: [0; N],
            ghost_room: [0; N],
        }
    }

    #[inline(always)]
    pub fn find(&self, item: Item) -> Found {
        let place = self.places[item.key()];
        Found { list: place as usize % N, position: place / N as u32 }
    }

    #[inline(always)]
    pub fn is_resident(&self, found: Found) -> bool {
        found.position >= self.border[found.list]
    }

    /// A resident or a ghost.
    #[inline(always)]
    pub fn is_known(&self, found: Found) -> bool {
        found.position >= self.floor[found.list]
    }

    #[inline(always)]
    fn slot(&self, list: usize, position: u32) -> usize {
        position as usize & self.rings[list].len().wrapping_sub(1)
    }

    #[inline(always)]
    fn word(&self, position: u32) -> usize {
        (position / WORD) as usize & self.cancelled.len().wrapping_sub(1)
    }

    /// The first entry from `position` on, or else the head.
    #[inline(always)]
    fn first_from(&self, list: usize, mut position: u32) -> u32 {
        loop {
            let live = !self.cancelled[self.word(position)][list] >> (position % WORD);
            if live != 0 {
                return position + live.trailing_zeros();
            }
            position = (position | (WORD - 1)) + 1;
        }
    }

    #[inline(always)]
    fn cancel(&mut self, Found { list, position }: Found) {
        let word = self.word(position);
        self.cancelled[word][list] |= 1 << (position % WORD);
    }

    /// Takes a resident off its list. It must be pushed before it is looked for again.
    #[inline(always)]
    pub fn take(&mut self, found: Found, item: Item) {
        self.cancel(found);
        self.room[found.list] -= item.room();
    }

    #[inline(always)]
    pub fn forget_ghost(&mut self, found: Found, item: Item) {
        self.cancel(found);
        self.ghost_room[found.list] -= item.room();
        self.places[item.key()] = 0;
    }

    /// Makes an item that is on no list the newest of one.
    #[inline(always)]
    pub fn push(&mut self, list: usize, item: Item) {
        let position = self.head[list];
        self.put(list, position, item);
        (self.head[list], self.room[list]) = (position + 1, self.room[list] + item.room());
        if position + 2 == self.ready[list] {
            self.make_space(list);
        }
    }

    #[inline(always)]
    fn put(&mut self, list: usize, position: u32, item: Item) {
        let slot = self.slot(list, position);
        self.places[item.key()] = position * N as u32 + list as u32;
        self.rings[list][slot] = item;
    }

    #[inline(always)]
    fn pass_oldest(&mut self, list: usize) -> Item {
        let position = self.first_from(list, self.border[list]);
        let item = self.rings[list][self.slot(list, position)];
        (self.border[list], self.room[list]) = (position + 1, self.room[list] - item.room());
        item
    }

    /// Turns the oldest resident into the newest ghost.
    #[inline(always)]
    pub fn bury_oldest(&mut self, list: usize) -> Item {
        let item = self.pass_oldest(list);
        self.ghost_room[list] += item.room();
        item
    }

    /// Forgets the oldest resident of a list that has no ghosts.
    #[inline(always)]
    pub fn drop_oldest(&mut self, list: usize) -> Item {
        let item = self.pass_oldest(list);
        self.floor[list] = self.border[list];
        item
    }

    #[inline(always)]
    pub fn drop_oldest_ghost(&mut self, list: usize) {
        let position = self.first_from(list, self.floor[list]);
        self.ghost_room[list] -= self.rings[list][self.slot(list, position)].room();
        self.floor[list] = position + 1;
    }

    /// The entries from one position up to another.
    fn entries(&self, list: usize, from: u32, to: u32) -> impl Iterator<Item = Item> {
        (from / WORD * WORD..to).step_by(WORD as usize).flat_map(move |start| {
            let wanted =
                u64::MAX << from.saturating_sub(start) & !u64::MAX.unbounded_shl(to - start);
            let mut live = !self.cancelled[self.word(start)][list] & wanted;
            (0..live.count_ones()).map(move |_| {
                let position = start + live.trailing_zeros();
                live &= live - 1;
                self.rings[list][self.slot(list, position)]
            })
        })
    }

    pub fn residents(&self) -> usize {
        (0..N).map(|list| self.entries(list, self.border[list], self.head[list]).count()).sum()
    }

    #[cold]
    #[inline(never)]
    fn make_space(&mut self, list: usize) {
        if self.ghost_room[list] == 0 {
            self.border[list] = self.first_from(list, self.border[list]);
            self.floor[list] = self.border[list];
        }
        let span = self.ready[list] + STRETCH - self.floor[list] / WORD * WORD;
        if self.head[list] >= LAST_POSITION || span as usize > self.rings[list].len() {
            self.pack(list);
        }
        self.clear(list, self.ready[list], self.ready[list] + STRETCH);
        self.ready[list] += STRETCH;
    }

    fn clear(&mut self, list: usize, from: u32, to: u32) {
        for start in (from / WORD * WORD..to).step_by(WORD as usize) {
            let word = self.word(start);
            self.cancelled[word][list] = 0;
        }
    }

    /// Closes the gaps, towards the head.
    fn pack(&mut self, list: usize) {
        let mut entries = Vec::new();
        self.entries(list, self.floor[list], self.border[list]).for_each(|item| entries.push(item));
        let ghosts = entries.len() as u32;
        self.entries(list, self.border[list], self.head[list]).for_each(|item| entries.push(item));
        let mut floor = self.head[list] - entries.len() as u32;
        if self.head[list] >= LAST_POSITION {
            let own = self.places.iter_mut().filter(|place| **place as usize % N == list);
            own.for_each(|place| *place = 0);
            floor = FIRST_POSITION;
        }
        let head = floor + entries.len() as u32;
        (self.floor[list], self.border[list], self.head[list]) = (floor, floor + ghosts, head);
        self.ready[list] = (head + 2).next_multiple_of(WORD);
        self.clear(list, floor, self.ready[list]);
        let length = ring_length(entries.len()).max(self.rings[list].len());
        self.rings[list].resize(length, Item::default());
        (floor..).zip(entries).for_each(|(position, item)| self.put(list, position, item));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_that_left_stays_unknown_when_positions_run_out() {
        let mut lists = Lists::<4>::from(LAST_POSITION - 9, 4);
        let items = [0, 1, 2, 3].map(|key| Item::new(key, 5));
        items.iter().for_each(|&item| lists.push(3, item));
        lists.drop_oldest(3);
        lists.bury_oldest(3);
        for _ in 0..9000 {
            lists.take(lists.find(items[3]), items[3]);
            lists.push(3, items[3]);
        }
        let found = items.map(|item| lists.find(item));
        assert!(found[3].position < 9010);
        assert_eq!(found.map(|found| lists.is_known(found)), [false, true, true, true]);
        assert_eq!(found.map(|found| lists.is_resident(found)), [false, false, true, true]);
        assert_eq!((lists.residents(), lists.bury_oldest(3).key()), (2, 2));
    }
}
