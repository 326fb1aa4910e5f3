//! W-TinyLFU (Einziger, Friedman and Manes 2017), as Caffeine has it, with its hill-climbing window
//! as an option.

use hitmiss_spec::Rng;

use crate::parts::{Segment, Sketch};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Setup, Store};

const PARAMS: &[Param] = &[
    Param::new("window", Kind::Number(0.0, 1.0), "0.01", "the LRU window's share of the capacity")
        .search(0.005, 0.9),
    Param::new("protected", Kind::Number(0.0, 1.0), "0.8", "the protected share of the rest")
        .search(0.2, 0.95),
    Param::new("adaptive", Kind::Flag, "false", "resize the window by climbing the hit ratio"),
];

pub(crate) fn registration() -> Registration {
    let summary = "an LRU window, then a segmented LRU that admits by a frequency sketch";
    Registration::new(Declaration::new("wtinylfu", summary, PARAMS), |spec, setup| {
        let sketch = Sketch::new(setup);
        let mut policy = WTinyLfu {
            lists: Default::default(),
            window_limit: 0,
            protected_limit: 0,
            protected_share: spec.number("protected"),
            candidate: None,
            climber: spec.flag("adaptive").then(|| Climber::new(setup, sketch.period())),
            sketch,
            rng: setup.rng(),
            has_evicted: false,
        };
        let main = setup.share(1.0 - spec.number("window")).min(setup.capacity);
        policy.set_limits(setup.capacity - main, setup.capacity);
        policy
    })
    .extra_memory(0, 32)
}

/// A candidate this popular sometimes displaces a more popular victim, so that a victim whose
/// estimate is too high cannot shut everything out.
const WARM: u8 = 6;
const WARM_ODDS: u64 = 128;

#[derive(Clone, Copy, Default, PartialEq)]
enum List {
    #[default]
    Window,
    Probation,
    Protected,
}

use List::{Probation, Protected, Window};

struct WTinyLfu {
    lists: [Segment; 3],
    window_limit: u64,
    protected_limit: u64,
    protected_share: f64,
    /// The next object to be weighed against a victim: first those that a newcomer pushed out of
    /// the window, then the window's own.
    candidate: Option<Key>,
    sketch: Sketch,
    climber: Option<Climber>,
    rng: Rng,
    has_evicted: bool,
}

impl WTinyLfu {
    fn set_limits(&mut self, window: u64, capacity: u64) {
        self.window_limit = window;
        self.protected_limit = ((capacity - window) as f64 * self.protected_share) as u64;
    }

    #[inline(always)]
    fn list(&mut self, list: List) -> &mut Segment {
        &mut self.lists[list as usize]
    }

    #[inline(always)]
    fn move_to(&mut self, store: &mut Store<List>, key: Key, list: List) {
        let from = std::mem::replace(&mut store[key].state, list);
        self.list(from).remove(store, key);
        self.list(list).push(store, key);
    }

    /// Moves what exceeds `limit` to probation, and returns the first object moved.
    #[inline(always)]
    fn spill(&mut self, store: &mut Store<List>, list: List, limit: u64) -> Option<Key> {
        let mut first = None;
        while self.list(list).size() > limit
            && let Some(key) = self.list(list).oldest(store)
        {
            self.move_to(store, key, Probation);
            first = first.or(Some(key));
        }
        first
    }

    #[inline(always)]
    fn oldest_in_main(&mut self, store: &Store<List>) -> Option<Key> {
        self.list(Probation).oldest(store).or_else(|| self.list(Protected).oldest(store))
    }

    #[inline(always)]
    fn wins(&mut self, candidate: Key, victim: Key) -> bool {
        let estimate = self.sketch.estimate(candidate);
        estimate > self.sketch.estimate(victim)
            || (estimate >= WARM && self.rng.below(WARM_ODDS) == 0)
    }

    #[inline(always)]
    fn climb(&mut self, store: &mut Store<List>, hit: bool) {
        if let Some(climber) = self.climber.as_mut().filter(|_| self.has_evicted)
            && let Some(change) = climber.record(hit)
        {
            self.resize_window(store, change);
        }
    }

    #[cold]
    fn resize_window(&mut self, store: &mut Store<List>, change: i64) {
        let window = self.window_limit.saturating_add_signed(change).max(1).min(store.capacity());
        self.set_limits(window, store.capacity());
        self.spill(store, Protected, self.protected_limit);
        self.spill(store, Window, window);
        while change > 0
            && let Some(key) = self.oldest_in_main(store)
            && self.list(Window).size() + store.size(key) <= window
        {
            self.move_to(store, key, Window);
        }
    }
}

impl Policy for WTinyLfu {
    type State = List;
    const INSERTS_FIRST: bool = true;

    #[inline(always)]
    fn observe(&mut self, _: &mut Store<List>, request: &Request) {
        self.candidate = None;
        self.sketch.count(request.key);
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<List>, request: &Request) {
        let (key, list) = (request.key, store[request.key].state);
        if list == Probation && store.size(key) <= self.protected_limit {
            self.move_to(store, key, Protected);
        } else {
            self.list(list).renew(store, key);
        }
        self.spill(store, Protected, self.protected_limit);
        self.climb(store, true);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<List>, _: &Request) {
        self.climb(store, false);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<List>, request: &Request) {
        self.list(Window).push(store, request.key);
        let spilled = self.spill(store, Window, self.window_limit);
        self.candidate = spilled.or_else(|| self.list(Window).oldest(store));
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<List>, _: &Request) -> Option<Key> {
        let victim = self.oldest_in_main(store).or_else(|| self.list(Window).oldest(store))?;
        let candidate = self.candidate.unwrap_or(victim);
        Some(if candidate == victim || self.wins(candidate, victim) { victim } else { candidate })
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<List>, key: Key) {
        self.has_evicted = true;
        if let Some(candidate) = self.candidate {
            let list = store[candidate].state;
            self.candidate = self.list(list).newer(store, candidate);
            if self.candidate.is_none() && list == Probation {
                self.candidate = self.list(Window).oldest(store);
            }
        }
        self.remove(store, key);
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<List>, key: Key) {
        self.candidate.take_if(|candidate| *candidate == key);
        self.list(store[key].state).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<List>, key: Key, old_size: u64) {
        self.list(store[key].state).resized(store, key, old_size);
    }

    fn rank(&mut self, _: &Store<List>, key: Key, _: &Request) -> Rank {
        Rank::Score(self.sketch.estimate(key).into())
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.sketch.prefetch(key);
    }
}

/// Steps the window's size onward while the hit ratio improves, and back when it worsens.
struct Climber {
    period: u64,
    requests: u64,
    hits: u64,
    last_ratio: f64,
    step: f64,
    full_step: f64,
}

impl Climber {
    const FULL_STEP: f64 = 0.0625;
    const DECAY: f64 = 0.98;
    /// A change of hit ratio that restores the full step.
    const RESTART: f64 = 0.05;

    fn new(setup: &Setup, period: u64) -> Self {
        let full_step = Self::FULL_STEP * setup.capacity as f64;
        Self { period, requests: 0, hits: 0, last_ratio: 0.0, step: -full_step, full_step }
    }

    /// At the end of a period, how much the window should grow.
    #[inline(always)]
    fn record(&mut self, hit: bool) -> Option<i64> {
        self.requests += 1;
        self.hits += u64::from(hit);
        if self.requests < self.period {
            return None;
        }
        let ratio = self.hits as f64 / self.requests as f64;
        let gain = ratio - self.last_ratio;
        let change = if gain >= 0.0 { self.step } else { -self.step };
        let restarts = gain.abs() >= Self::RESTART;
        self.step = if restarts { self.full_step.copysign(change) } else { Self::DECAY * change };
        (self.requests, self.hits, self.last_ratio) = (0, 0, ratio);
        Some(change as i64)
    }
}
