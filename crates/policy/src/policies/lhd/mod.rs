//! Least hit density (Beckmann, Chen and Cidon, NSDI 2018), with the constants of its authors'
//! simulator.

mod densities;

use self::densities::{Densities, MAX_AGE, class_of};
use crate::parts::{Pool, Sampler};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("interval", Kind::Count(1, u64::MAX), "1048576", "requests between two lessons")
        .search(8192.0, 4_194_304.0),
    Param::new("explore", Kind::Number(0.0, 1.0), "0.01", "the share kept to learn about old ages")
        .search(0.001, 0.1),
];

pub(super) fn registration() -> Registration {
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

/// The age at which a resident was last hit.
type LastAge = u16;

/// What a sample reads of a resident; packed, so that with its key it fills a quarter of a line.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Tag {
    /// The clock at the last access, over one bit for an explorer and four for the class.
    bits: u64,
    size: f32,
}

impl Tag {
    #[inline(always)]
    fn class(self) -> usize {
        (self.bits & 15) as usize
    }

    #[inline(always)]
    fn explores(self) -> bool {
        self.bits & 16 != 0
    }

    #[inline(always)]
    fn age(self, densities: &Densities, now: u64) -> usize {
        densities.age(now - (self.bits >> 5))
    }

    #[inline(always)]
    fn density(self, densities: &Densities, now: u64) -> f32 {
        match self.age(densities, now) {
            age if age == MAX_AGE - 1 => f32::MIN,
            age => densities.get(self.class(), age) / self.size + f32::from(self.explores()),
        }
    }
}

struct Lhd {
    pool: Pool<Tag>,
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
    /// The tag of an object accessed now, and whether it drew the lot to explore.
    #[inline(always)]
    fn tag(&mut self, size: u64, class: usize) -> (Tag, bool) {
        let drawn = self.sampler.rng().below(EXPLORER_ODDS) == 0;
        let explores = drawn
            && self.explorers_size < self.explorers_limit
            && self.densities.lessons() < TRAINING;
        self.explorers_size += if explores { size } else { 0 };
        let bits = self.clock << 5 | u64::from(explores) << 4 | class as u64;
        (Tag { bits, size: size as f32 }, drawn)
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
    type State = LastAge;

    #[inline]
    fn hit(&mut self, store: &mut Store<LastAge>, request: &Request) {
        let (key, size) = (request.key, store.size(request.key));
        let old = *self.pool.item(store, key);
        let age = old.age(&self.densities, self.clock);
        self.densities.tally(old.class(), age).hits += 1.0;
        self.refund(old, size);
        let previous_age = std::mem::replace(&mut store[key].state, age as LastAge);
        *self.pool.item_mut(store, key) =
            self.tag(size, class_of(age + usize::from(previous_age))).0;
        self.tick(store.residents());
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<LastAge>, request: &Request) {
        let (tag, drawn) = self.tag(request.size, class_of(MAX_AGE));
        self.pool.push(store, request.key, tag);
        if !drawn && tag.density(&self.densities, self.clock) < self.victim_density {
            self.suspects[self.next_suspect] = Some(request.key);
            self.next_suspect = (self.next_suspect + 1) % SUSPECTS;
        }
        self.tick(store.residents());
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<LastAge>, _: &Request) -> Option<Key> {
        let mut lowest = (f32::INFINITY, 0);
        let mut weigh = |key: Key, tag: &Tag| {
            let density = tag.density(&self.densities, self.clock);
            lowest = std::hint::select_unpredictable(density < lowest.0, (density, key), lowest);
        };
        self.sampler.for_each(&self.pool, &mut weigh);
        for key in self.suspects.into_iter().flatten().filter(|&key| store[key].is_resident()) {
            weigh(key, self.pool.item(store, key));
        }
        Some(lowest.1)
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<LastAge>, key: Key) {
        let tag = self.pool.remove(store, key);
        let density = tag.density(&self.densities, self.clock);
        self.victim_density = 0.9 * self.victim_density + 0.1 * density;
        let age = tag.age(&self.densities, self.clock);
        self.densities.tally(tag.class(), age).evictions += 1.0;
        self.refund(tag, store.size(key));
    }

    fn remove(&mut self, store: &mut Store<LastAge>, key: Key) {
        let tag = self.pool.remove(store, key);
        self.refund(tag, store.size(key));
    }

    fn resized(&mut self, store: &mut Store<LastAge>, key: Key, old_size: u64) {
        if self.pool.item(store, key).explores() {
            self.explorers_size = self.explorers_size - old_size + store.size(key);
        }
    }

    /// Per request, as each cache has its own unit of age.
    fn rank(&mut self, store: &Store<LastAge>, key: Key, _: &Request) -> Rank {
        let density = self.pool.item(store, key).density(&self.densities, self.clock);
        Rank::Score(f64::from(density) / self.densities.ticks_per_age())
    }
}
