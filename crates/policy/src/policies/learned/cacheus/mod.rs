//! Cacheus (Rodriguez et al., FAST 2021): a scan-resistant LRU and a churn-resistant LFU as experts,
//! weighted by their regret. The paper counts objects; here lists and their steps add up sizes.

mod rate;

use hitmiss_spec::Rng;

use self::rate::LearningRate;
use crate::parts::{Heap, Priority, Segment};
use crate::{Declaration, Entry, Key, Link, Policy, Registration, Request, Setup, Store};

pub(crate) fn registration() -> Registration {
    let summary = "lecar with experts that resist scans and churn, and a rate that tunes itself";
    Registration::new(Declaration::new("cacheus", summary, &[]), |_, setup| Cacheus::new(setup))
        .extra_memory(0, 120)
}

const FIRST_PROBATION_SHARE: f64 = 0.01;
const LEAST_WEIGHT: f64 = 0.01;

#[derive(Clone, Copy, Default, PartialEq)]
enum List {
    /// The paper's SR.
    #[default]
    Probation,
    /// The paper's R.
    Reused,
    LruGhosts,
    LfuGhosts,
}

use List::{LfuGhosts, LruGhosts, Probation, Reused};

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Record {
    last_used: u64,
    count: u32,
    position: u32,
    list: List,
    is_new: bool,
    is_demoted: bool,
}

impl Record {
    /// Among equal counts the most recent goes first.
    #[inline]
    fn priority(self) -> Priority {
        Priority::whole(self.count.into(), !self.last_used)
    }
}

struct InList;

impl Link<Record> for InList {
    #[inline]
    fn get(entry: &Entry<Record>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<Record>, position: u32) {
        entry.state.position = position;
    }
}

struct Cacheus {
    lists: [Segment<InList>; 4],
    by_count: Heap,
    capacity: u64,
    /// What the reused objects should take; probation has the rest.
    reused_target: u64,
    demoted_size: u64,
    /// Of the LRU expert's ghosts.
    new_ghosts_size: u64,
    lru_weight: f64,
    rate: LearningRate,
    /// How the object being stored will enter, and whether it then pushes reused objects down.
    arrival: (Record, bool),
    /// The ghosts of the expert who named the last victim, unless both did.
    blamed: Option<List>,
    clock: u64,
    rng: Rng,
}

/// How far a target moves for an object of `size`.
fn step(size: u64, more: u64, less: u64) -> u64 {
    size.saturating_mul(((more as f64 / less.max(size) as f64 + 0.5) as u64).max(1))
}

impl Cacheus {
    fn new(setup: &Setup) -> Self {
        let probation = (setup.capacity as f64 * FIRST_PROBATION_SHARE + 0.5) as u64;
        Self {
            lists: Default::default(),
            by_count: Heap::default(),
            capacity: setup.capacity,
            reused_target: setup.capacity.saturating_sub(probation.max(1)),
            demoted_size: 0,
            new_ghosts_size: 0,
            lru_weight: 0.5,
            rate: LearningRate::new((setup.capacity / setup.typical_size.max(1)).max(1)),
            arrival: Default::default(),
            blamed: None,
            clock: 0,
            rng: setup.rng(),
        }
    }

    #[inline]
    fn size(&self, list: List) -> u64 {
        self.lists[list as usize].size()
    }

    #[inline]
    fn place(&mut self, store: &mut Store<Record>, key: Key, list: List) {
        store[key].state.list = list;
        self.lists[list as usize].push(store, key);
    }

    /// Takes a resident or a ghost out of its list.
    #[inline]
    fn unplace(&mut self, store: &mut Store<Record>, key: Key) {
        let Record { list, is_new, is_demoted, .. } = store[key].state;
        self.lists[list as usize].remove(store, key);
        self.demoted_size -= u64::from(is_demoted) * store.size(key);
        self.new_ghosts_size -= u64::from(is_new && list == LruGhosts) * store.size(key);
        store[key].state.is_demoted = false;
    }

    fn set_reused_target(&mut self, target: u64) {
        self.reused_target = target.max(1).min(self.capacity.saturating_sub(1));
    }

    /// Demotes reused objects until their target leaves `room`.
    #[inline]
    fn demote(&mut self, store: &mut Store<Record>, room: u64) {
        while self.size(Reused) + room > self.reused_target
            && let Some(oldest) = self.lists[Reused as usize].pop(store)
        {
            store[oldest].state.is_demoted = true;
            self.demoted_size += store.size(oldest);
            self.place(store, oldest, Probation);
        }
    }

    fn regret(&mut self, ghosts: List) {
        let (kept, lru) = (libm::exp(-self.rate.value), self.lru_weight);
        let (lru, lfu) =
            if ghosts == LruGhosts { (lru * kept, 1.0 - lru) } else { (lru, (1.0 - lru) * kept) };
        self.lru_weight = (lru / (lru + lfu)).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    }
}

impl Policy for Cacheus {
    type State = Record;

    #[inline]
    fn remembers(&self, record: &Record) -> bool {
        matches!(record.list, LruGhosts | LfuGhosts)
    }

    #[inline]
    fn observe(&mut self, _: &mut Store<Record>, _: &Request) {
        self.clock += 1;
        self.rate.count_request(&mut self.rng);
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<Record>, request: &Request) {
        self.rate.hits += 1;
        let (key, size) = (request.key, store.size(request.key));
        let record = &mut store[key].state;
        if record.count < u32::MAX {
            (record.count, record.last_used) = (record.count + 1, self.clock);
        }
        if record.list == Reused {
            return self.lists[Reused as usize].renew(store, key);
        }
        if record.is_demoted {
            let step = step(size, self.new_ghosts_size, self.demoted_size);
            self.set_reused_target(self.reused_target.saturating_add(step));
        }
        self.unplace(store, key);
        self.demote(store, size);
        self.place(store, key, Reused);
    }

    #[inline]
    fn miss(&mut self, store: &mut Store<Record>, request: &Request) {
        let Request { key, size, .. } = *request;
        let Record { list, count, is_new, .. } = store[key].state;
        let first = Record { count: 1, ..Record::default() };
        self.arrival = if matches!(list, LruGhosts | LfuGhosts) {
            self.unplace(store, key);
            store.forget(key);
            if list == LruGhosts && is_new {
                let step = step(size, self.demoted_size, self.new_ghosts_size);
                self.set_reused_target(self.reused_target.saturating_sub(step));
            }
            self.regret(list);
            (Record { count, list: Reused, ..first }, true)
        } else if self.size(Probation) == 0 && self.size(Reused) + size <= self.reused_target {
            (Record { list: Reused, ..first }, false)
        } else {
            let is_filling = store.fits(size)
                && self.size(Probation) + size <= self.capacity - self.reused_target;
            (Record { is_new: !is_filling, ..first }, !is_filling)
        };
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<Record>, request: &Request) {
        let (record, demotes) = self.arrival;
        let record = Record { last_used: self.clock, ..record };
        store[request.key].state = record;
        self.place(store, request.key, record.list);
        self.by_count.push(store, request.key, record.priority());
        if demotes {
            self.demote(store, 1);
        }
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<Record>, _: &Request) -> Option<Key> {
        let list = if self.size(Probation) > 0 { Probation } else { Reused };
        let by_lru = self.lists[list as usize].oldest(store)?;
        let by_lfu = self.by_count.lowest(store, |entry| entry.state.priority())?;
        self.blamed = (by_lru != by_lfu)
            .then(|| if self.rng.unit() < self.lru_weight { LruGhosts } else { LfuGhosts });
        Some(if self.blamed == Some(LruGhosts) { by_lru } else { by_lfu })
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<Record>, key: Key) {
        self.remove(store, key);
        let size = store.size(key);
        let Some(ghosts) = self.blamed.filter(|_| size <= self.capacity / 2) else { return };
        while self.size(ghosts) + size > self.capacity / 2
            && let Some(oldest) = self.lists[ghosts as usize].oldest(store)
        {
            self.unplace(store, oldest);
            store.forget(oldest);
        }
        self.new_ghosts_size += u64::from(ghosts == LruGhosts && store[key].state.is_new) * size;
        self.place(store, key, ghosts);
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Record>, key: Key) {
        self.unplace(store, key);
        self.by_count.remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<Record>, key: Key, old_size: u64) {
        let Record { list, is_demoted, .. } = store[key].state;
        self.lists[list as usize].resized(store, key, old_size);
        if is_demoted {
            self.demoted_size = self.demoted_size - old_size + store.size(key);
        }
    }
}
