//! Least hit density (Beckmann, Chen and Cidon, NSDI 2018), with the constants of its authors'
//! simulator.

mod densities;

use std::hint::select_unpredictable;

use self::densities::{Densities, MAX_AGE, class_of};
use crate::parts::{Pool, Sampler};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("interval", Kind::Count(1, u64::MAX), "1048576", "requests between two lessons")
        .search(8192.0, 4_194_304.0),
    Param::new("explore", Kind::Number(0.0, 1.0), "0.01", "the share kept to learn about old ages")
        .search(0.001, 0.1),
];

pub(crate) fn registration() -> Registration {
    let summary = "learns hits per byte and tick by age, and evicts the lowest of a sample";
    Registration::new(Declaration::new("lhd", summary, PARAMS), |spec, setup| Lhd {
        pool: Pool::default(),
        sampler: Sampler::of(FIRST_SAMPLE, setup),
        densities: Densities::default(),
        suspects: [None; SUSPECTS],
        next_suspect: 0,
        victim_density: 0.0,
        explorers_size: 0,
        explorers_limit: setup.share(spec.number("explore")),
        clock: 0,
        interval: spec.whole("interval"),
        next_lesson: spec.whole("interval"),
    })
}

/// For this many lessons samples are small and some objects explore.
const TRAINING: u64 = 50;
const FIRST_SAMPLE: usize = 8;
const LATER_SAMPLE: usize = 32;
const SUSPECTS: usize = 8;
/// One access in this many makes an explorer.
const EXPLORER_ODDS: u64 = 32;

/// From the top: the clock at the last access (44 bits, wrapping), the age at the last hit (15),
/// whether the object is an explorer (1), and its class (4). Aligned so as to pack with a key.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Tag(u64);

impl Tag {
    const CLOCK_SHIFT: u32 = 20;

    #[inline(always)]
    fn new(clock: u64, hit_age: usize, explores: bool, class: usize) -> Self {
        let low = hit_age << 5 | usize::from(explores) << 4 | class;
        Self(clock << Self::CLOCK_SHIFT | low as u64)
    }

    #[inline(always)]
    fn class(self) -> usize {
        (self.0 & 15) as usize
    }

    #[inline(always)]
    fn explores(self) -> bool {
        self.0 & 16 != 0
    }

    #[inline(always)]
    fn hit_age(self) -> usize {
        (self.0 >> 5 & 0x7fff) as usize
    }

    #[inline(always)]
    fn age(self, densities: &Densities, now: u64) -> usize {
        let ticks = now.wrapping_sub(self.0 >> Self::CLOCK_SHIFT);
        densities.age(ticks & u64::MAX >> Self::CLOCK_SHIFT)
    }

    #[inline(always)]
    fn density(self, size: f32, densities: &Densities, now: u64) -> f32 {
        match self.age(densities, now) {
            age if age == MAX_AGE - 1 => f32::MIN,
            age => densities.get(self.class(), age) / size + f32::from(self.explores()),
        }
    }
}

struct Lhd {
    /// A copy of each resident's tag, and its size, so that a sample reads no entry.
    pool: Pool<(Tag, f32)>,
    sampler: Sampler,
    densities: Densities,
    /// Recent newcomers that looked worse than the victims, and join every sample.
    suspects: [Option<Key>; SUSPECTS],
    next_suspect: usize,
    /// A running mean.
    victim_density: f32,
    explorers_size: u64,
    explorers_limit: u64,
    clock: u64,
    interval: u64,
    next_lesson: u64,
}

impl Lhd {
    /// Tags a resident that is accessed now, and says whether it drew the lot to explore.
    #[inline(always)]
    fn tag(&mut self, size: u64, hit_age: usize, class: usize) -> (Tag, bool) {
        let drawn = self.sampler.rng().below(EXPLORER_ODDS) == 0;
        let explores = drawn
            & (self.explorers_size < self.explorers_limit)
            & (self.densities.lessons() < TRAINING);
        self.explorers_size += if explores { size } else { 0 };
        (Tag::new(self.clock, hit_age, explores, class), drawn)
    }

    #[inline(always)]
    fn density(&self, store: &Store<Tag>, key: Key) -> f32 {
        store[key].state.density(store.size(key) as f32, &self.densities, self.clock)
    }

    #[inline(always)]
    fn refund(&mut self, tag: Tag, size: u64) {
        self.explorers_size -= if tag.explores() { size } else { 0 };
    }

    #[inline(always)]
    fn tick(&mut self, residents: u64) {
        self.clock += 1;
        if self.clock == self.next_lesson {
            self.next_lesson = self.clock.saturating_add(self.interval);
            self.densities.learn(residents);
            if self.densities.lessons() > TRAINING {
                self.sampler.set_size(LATER_SAMPLE);
            }
        }
    }
}

impl Policy for Lhd {
    type State = Tag;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Tag>, request: &Request) {
        let (key, size, old) = (request.key, store.size(request.key), store[request.key].state);
        let age = old.age(&self.densities, self.clock);
        self.densities.tally(old.class(), age).hits += 1.0;
        self.refund(old, size);
        let (tag, _) = self.tag(size, age, class_of(age + old.hit_age()));
        store[key].state = tag;
        *self.pool.item_mut(store, key) = (tag, size as f32);
        self.tick(store.residents());
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Tag>, request: &Request) {
        let (tag, drawn) = self.tag(request.size, 0, class_of(MAX_AGE));
        store[request.key].state = tag;
        self.pool.push(store, request.key, (tag, request.size as f32));
        if !drawn && self.density(store, request.key) < self.victim_density {
            self.suspects[self.next_suspect] = Some(request.key);
            self.next_suspect = (self.next_suspect + 1) % SUSPECTS;
        }
        self.tick(store.residents());
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Tag>, _: &Request) -> Option<Key> {
        let mut lowest = (f32::INFINITY, 0);
        let mut weigh = |density: f32, key: Key| {
            lowest = select_unpredictable(density < lowest.0, (density, key), lowest);
        };
        self.sampler.for_each(&self.pool, |key, &(tag, size)| {
            // The victim's entry is needed as soon as it is known.
            store.prefetch(key);
            weigh(tag.density(size, &self.densities, self.clock), key);
        });
        for key in self.suspects.into_iter().flatten().filter(|&key| store[key].is_resident()) {
            weigh(self.density(store, key), key);
        }
        Some(lowest.1)
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Tag>, key: Key) {
        self.victim_density = 0.9 * self.victim_density + 0.1 * self.density(store, key);
        let tag = store[key].state;
        let age = tag.age(&self.densities, self.clock);
        self.densities.tally(tag.class(), age).evictions += 1.0;
        self.remove(store, key);
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Tag>, key: Key) {
        self.refund(store[key].state, store.size(key));
        self.pool.remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<Tag>, key: Key, old_size: u64) {
        if store[key].state.explores() {
            self.explorers_size = self.explorers_size - old_size + store.size(key);
        }
    }

    /// Per request, as each cache has its own unit of age.
    fn rank(&mut self, store: &Store<Tag>, key: Key, _: &Request) -> Rank {
        Rank::Score(f64::from(self.density(store, key)) / self.densities.ticks_per_age())
    }
}
