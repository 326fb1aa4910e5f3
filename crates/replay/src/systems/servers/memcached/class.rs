//! One slab class: its pages, and its items in three queues (`slabs.c`, `items.c`).

use hitmiss_policy::{Entry, Key, Link, Pool, Queue};
use hitmiss_spec::Spec;

use crate::systems::servers::shelf::{Record, Shelf};

pub(super) const PAGE: u64 = 1 << 20;
/// The largest chunk. A larger item is a chain of them.
pub(super) const LARGEST_CHUNK: u64 = PAGE / 2;
pub(super) const ITEM_HEADER: u64 = 48;
const MOST_CLASSES: usize = 63;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Lru {
    #[default]
    Hot,
    Warm,
    Cold,
}

/// How often an item has been read, as far as memcached notes it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    New,
    Fetched,
    Active,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    /// The second in which it was stored or turned active, which wraps.
    pub time_s: u32,
    member_place: u32,
    pub class: u8,
    /// The class that holds the end of a chain, if that is another.
    pub tail_class: Option<std::num::NonZeroU8>,
    pub lru: Lru,
    pub mark: Mark,
}

pub(super) struct Member;

impl Link<Record<Slot>> for Member {
    fn get(entry: &Entry<Record<Slot>>) -> u32 {
        entry.state.own.member_place
    }

    fn set(entry: &mut Entry<Record<Slot>>, position: u32) {
        entry.state.own.member_place = position;
    }
}

/// The chunk of each class, rising.
pub(super) fn chunk_sizes(spec: &Spec) -> Vec<u64> {
    let (factor, mut sizes) = (spec.number("growth-factor"), Vec::new());
    let mut size = ITEM_HEADER + spec.whole("min-size");
    while sizes.len() + 1 < MOST_CLASSES && (size as f64) < LARGEST_CHUNK as f64 / factor {
        size = size.next_multiple_of(8);
        sizes.push(size);
        size = (size as f64 * factor) as u64;
    }
    sizes.push(LARGEST_CHUNK);
    sizes
}

/// When items leave HOT and WARM.
#[derive(Clone, Copy)]
pub(super) struct Segments {
    /// For HOT and for WARM: the most percent of the items, and the most age as a multiple of COLD's.
    limits: [(usize, f64); 2],
}

impl Segments {
    /// `None` for one plain queue.
    pub fn new(spec: &Spec) -> Option<Self> {
        let limit = |share, age| (spec.whole(share) as usize, spec.number(age));
        let limits =
            [limit("hot-lru-pct", "hot-max-factor"), limit("warm-lru-pct", "warm-max-factor")];
        spec.flag("lru-maintainer").then_some(Self { limits })
    }
}

#[derive(Default)]
pub(super) struct Class {
    pub chunk: u64,
    pub page: u64,
    pub per_page: u64,
    pub pages: u64,
    /// The chunks in use, and those among them that end another class's chains.
    pub taken: u64,
    pub lent: u64,
    /// In no order, to draw the items of a page.
    pub members: Pool<(), Member>,
    queues: [Queue; 3],
    /// The items stored since the queues were last juggled.
    unjuggled: usize,
    /// Since the last second: evictions, and whether it gained a page or had no memory.
    pub evicted: u64,
    pub is_dirty: bool,
}

impl Class {
    pub fn new(chunk: u64, page: u64) -> Self {
        Self { chunk, page, per_page: page / chunk, ..Self::default() }
    }

    #[inline]
    pub fn chunks(&self) -> u64 {
        self.pages * self.per_page
    }

    #[inline]
    pub fn link(&mut self, shelf: &mut Shelf<Slot>, key: Key, lru: Lru) {
        shelf[key].own.lru = lru;
        self.queues[lru as usize].push(&mut shelf.store, key);
    }

    #[inline]
    pub fn unlink(&mut self, shelf: &Shelf<Slot>, key: Key) {
        self.queues[shelf[key].own.lru as usize].remove(&shelf.store, key);
    }

    #[inline]
    pub fn move_to(&mut self, shelf: &mut Shelf<Slot>, key: Key, lru: Lru) {
        self.unlink(shelf, key);
        self.link(shelf, key, lru);
    }

    #[inline]
    pub fn oldest(&mut self, shelf: &Shelf<Slot>, lru: Lru) -> Option<Key> {
        self.queues[lru as usize].oldest(&shelf.store)
    }

    /// The age of COLD's oldest item, or 0.
    #[inline]
    pub fn age_s(&mut self, shelf: &Shelf<Slot>, now_s: u32) -> u32 {
        self.oldest(shelf, Lru::Cold).map_or(0, |key| now_s.wrapping_sub(shelf[key].own.time_s))
    }

    /// The next victim. With COLD empty, HOT gives up its oldest item that is not active.
    #[inline]
    pub fn victim(&mut self, shelf: &mut Shelf<Slot>) -> Option<Key> {
        if let Some(key) = self.oldest(shelf, Lru::Cold) {
            return Some(key);
        }
        while let Some(key) = self.oldest(shelf, Lru::Hot) {
            if shelf[key].own.mark != Mark::Active {
                return Some(key);
            }
            shelf[key].own.mark = Mark::Fetched;
            self.move_to(shelf, key, Lru::Warm);
        }
        self.oldest(shelf, Lru::Warm)
    }

    /// Counts a store, and says whether the maintainer comes. It is a thread that works in spells,
    /// here so short that no queue is off by over 0.2% of the class.
    #[inline]
    pub fn is_due_after_store(&mut self) -> bool {
        self.unjuggled += 1;
        self.unjuggled > (self.members.members().len() / 512).min(32)
    }

    /// Moves items on from the old ends of HOT and WARM, as the maintainer thread does, until none
    /// has to move or one that has expired stands at an old end. That one is returned.
    #[inline]
    pub fn juggle(
        &mut self,
        shelf: &mut Shelf<Slot>,
        segments: Segments,
        now_us: i64,
        now_s: u32,
    ) -> Option<Key> {
        self.unjuggled = 0;
        let items = self.members.members().len();
        let cold_age_s = f64::from(self.age_s(shelf, now_s));
        for (lru, (percent, factor)) in [Lru::Hot, Lru::Warm].into_iter().zip(segments.limits) {
            while let Some(key) = self.oldest(shelf, lru) {
                let Record { expiry_us, own, .. } = shelf[key];
                if expiry_us <= now_us {
                    return Some(key);
                }
                if own.mark == Mark::Active {
                    shelf[key].own.mark = Mark::Fetched;
                    self.move_to(shelf, key, Lru::Warm);
                } else if 100 * self.queues[lru as usize].len() > percent * items
                    || now_s.wrapping_sub(own.time_s) > (cold_age_s * factor) as u32
                {
                    self.move_to(shelf, key, Lru::Cold);
                } else {
                    break;
                }
            }
        }
        self.oldest(shelf, Lru::Cold).filter(|&key| shelf[key].expiry_us <= now_us)
    }
}

#[cfg(test)]
mod tests {
    use crate::SystemSpec;

    /// As `memcached -vv` prints them.
    #[test]
    fn the_default_classes() {
        let sizes = super::chunk_sizes(SystemSpec::parse("memcached").unwrap().spec());
        assert_eq!(sizes[..6], [96, 120, 152, 192, 240, 304]);
        assert_eq!(sizes[37..], [394_840, 524_288]);
    }
}
