//! The system `single` with the parts of a real cache: overheads, a default TTL, an idle limit
//! and fetches that take time.

use std::ops::Range;

use hitmiss_policy::{Action, Cache, Commons, Key, Queue, Request, Setup, Store};
use hitmiss_spec::Spec;
use std::sync::Arc;

use super::footprint::{self, Footprint};
use super::single_fetches::{self, Fetches, Fetching};
use super::{RunContext, System, Tally};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::reasons::{Holding, Terms, Witness};

const LOOKAHEAD: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Parts {
    pub footprint: Footprint,
    /// 0 for none.
    pub ttl_s: u32,
    pub idle_us: Option<i64>,
    pub fetching: Option<Fetching>,
}

impl Parts {
    pub const NONE: Self =
        Self { footprint: Footprint::NONE, ttl_s: 0, idle_us: None, fetching: None };
    /// What a default TTL and the idle limit keep for each key.
    pub const BYTES_PER_KEY: u64 = 48;

    pub fn new(spec: &Spec) -> Self {
        Self {
            footprint: Footprint::new(spec),
            ttl_s: footprint::default_ttl_s(spec),
            idle_us: footprint::lifetime_us(spec, "idle").filter(|&idle| idle > 0),
            fetching: Fetching::new(spec),
        }
    }

    pub fn needs_time(&self) -> bool {
        self.ttl_s > 0 || self.idle_us.is_some() || self.fetching.is_some()
    }

    /// Gives a row its room and its TTL. A renewal without a TTL still means for good.
    #[inline]
    pub fn apply(&self, request: &mut Request, action: Action, unit: Unit) {
        if unit == Unit::Bytes && request.has_value() {
            request.size = self.footprint.of(request.bytes);
        }
        if request.ttl_s == 0 && action != Action::Renew {
            request.ttl_s = self.ttl_s;
        }
    }
}

/// The keys used within the idle limit, with their times, from the longest idle.
struct Recent {
    times_us: Store<i64>,
    order: Queue,
    limit_us: i64,
}

impl Recent {
    fn drop_idle(&mut self, cache: &mut dyn Cache, now_us: i64) {
        while let Some(key) = self.order.oldest(&self.times_us)
            && now_us - self.times_us[key].state >= self.limit_us
        {
            self.order.remove(&self.times_us, key);
            self.times_us.release(key, false);
            cache.remove(key);
        }
    }

    fn note(&mut self, &Request { key, time_us, .. }: &Request) {
        if self.times_us[key].is_resident() {
            self.order.remove(&self.times_us, key);
        } else {
            self.times_us.occupy(key, 1);
        }
        self.order.push(&mut self.times_us, key);
        self.times_us[key].state = time_us;
    }
}

pub(super) struct SingleWithParts {
    cache: Box<dyn Cache>,
    commons: Arc<Commons>,
    parts: Parts,
    recent: Option<Recent>,
    fetches: Option<Fetches>,
    last_tick: u64,
    unit: Unit,
    costs: (f64, f64),
    tally: Tally,
}

impl SingleWithParts {
    pub fn new(
        RunContext { policy, mut setup, unit, .. }: RunContext,
        parts: Parts,
        costs: (f64, f64),
    ) -> Self {
        setup.expires |= parts.ttl_s > 0;
        if unit == Unit::Bytes {
            setup.typical_size = parts.footprint.of(setup.typical_size);
        }
        let recent = parts.idle_us.map(|limit_us| Recent {
            times_us: Store::new(&Setup::new(0, setup.keys)),
            order: Queue::default(),
            limit_us,
        });
        let fetches = parts.fetching.map(|fetching| Fetches::new(fetching, &setup));
        let (cache, commons) = (policy.build(&setup), setup.commons);
        Self {
            cache,
            commons,
            parts,
            recent,
            fetches,
            last_tick: 0,
            unit,
            costs,
            tally: Tally::default(),
        }
    }

    /// Stores what has arrived by `now_us`.
    #[inline]
    fn land_fetches(&mut self, now_us: i64) {
        while let Some(mut request) = self.fetches.as_mut().and_then(|all| all.arrival(now_us)) {
            request.tick = self.last_tick;
            if let Some(recent) = &mut self.recent {
                recent.drop_idle(&mut *self.cache, request.time_us);
                recent.note(&request);
            }
            self.cache.store(&request);
        }
    }

    #[inline]
    fn read(&mut self, request: &Request) {
        if let Some(fetches) = &mut self.fetches {
            return fetches.read(request, self.cache.lookup(request), &mut self.tally);
        }
        let hit = self.cache.read(request);
        self.tally.count_read(request.bytes, hit, if hit { 0.0 } else { request.cost });
    }

    fn as_stored(&self, request: &Request) -> Request {
        let mut request = *request;
        self.parts.apply(&mut request, Action::Write, self.unit);
        request
    }
}

impl System for SingleWithParts {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range, self.unit);
        (requests.fixed_cost, requests.byte_cost) = self.costs;
        for row in 0..requests.keys.len() {
            if let Some(&key) = requests.keys.get(row + LOOKAHEAD) {
                self.cache.prefetch(key);
                self.recent.iter().for_each(|recent| recent.times_us.prefetch(key));
                self.fetches.iter().for_each(|fetches| fetches.prefetch(key));
            }
            let (mut request, action) = (requests.request(row), requests.action(row));
            self.parts.apply(&mut request, action, self.unit);
            self.land_fetches(request.time_us);
            self.last_tick = request.tick;
            if let Some(fetches) = &mut self.fetches {
                fetches.announce(&mut request);
                if matches!(action, Action::Write | Action::Invalidate | Action::Delete) {
                    fetches.outdate(&request);
                }
            }
            if let Some(recent) = &mut self.recent {
                recent.drop_idle(&mut *self.cache, request.time_us);
                if matches!(action, Action::Read | Action::Write) {
                    recent.note(&request);
                }
            }
            if matches!(action, Action::Write | Action::Invalidate) {
                self.commons.record_write(&request, (action == Action::Write).then_some(0));
            }
            match action {
                Action::Read => self.read(&request),
                Action::Write => _ = self.cache.write(&request),
                Action::Invalidate | Action::Delete => _ = self.cache.remove(request.key),
                Action::Renew => self.cache.renew(&request),
                _ => {}
            }
        }
    }

    fn approach(&mut self, rows: &Rows, row: usize) {
        self.land_fetches(rows.requests(row..row + 1, self.unit).request(0).time_us);
    }

    fn finish(&mut self) {
        self.land_fetches(i64::MAX);
    }

    fn absorbed(&self) -> u64 {
        self.tally.hits + single_fetches::delayed_hits(&self.tally)
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        self.fetches.as_ref().map(|_| single_fetches::metrics(counted)).unwrap_or_default()
    }

    fn tally(&self) -> Tally {
        let usage = self.cache.usage();
        Tally { evictions: usage.evictions, bytes_admitted: usage.bytes_admitted, ..self.tally }
    }

    fn has_filled(&self) -> bool {
        self.cache.usage().has_filled
    }

    fn witness(&mut self) -> Option<&mut dyn Witness> {
        Some(self)
    }
}

impl Witness for SingleWithParts {
    fn holding(&mut self, request: &Request) -> Holding {
        if let Some(recent) = &mut self.recent {
            recent.drop_idle(&mut *self.cache, request.time_us);
        }
        Holding::in_cache(&*self.cache, &self.as_stored(request))
    }

    fn terms(&self, request: &Request) -> Terms {
        Terms { idle_us: self.parts.idle_us, ..Terms::plain(&self.as_stored(request)) }
    }

    fn prefetch(&self, key: Key) {
        self.cache.prefetch(key);
        self.recent.iter().for_each(|recent| recent.times_us.prefetch(key));
    }
}
