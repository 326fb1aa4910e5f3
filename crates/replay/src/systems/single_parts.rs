//! The system `single` with the parts of a real cache: overheads, a default TTL and an idle limit.

use std::ops::Range;

use hitmiss_policy::{Action, Cache, Commons, Key, Queue, Request, Setup, Store};
use hitmiss_spec::Spec;
use std::sync::Arc;

use super::footprint::{self, Footprint};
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
}

impl Parts {
    pub const NONE: Self = Self { footprint: Footprint::NONE, ttl_s: 0, idle_us: None };
    /// What a default TTL and the idle limit keep for each key.
    pub const BYTES_PER_KEY: u64 = 48;

    pub fn new(spec: &Spec) -> Self {
        Self {
            footprint: Footprint::new(spec),
            ttl_s: footprint::default_ttl_s(spec),
            idle_us: footprint::lifetime_us(spec, "idle").filter(|&idle| idle > 0),
        }
    }

    pub fn needs_time(&self) -> bool {
        self.ttl_s > 0 || self.idle_us.is_some()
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
        let (cache, commons) = (policy.build(&setup), setup.commons);
        Self { cache, commons, parts, recent, unit, costs, tally: Tally::default() }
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
            }
            let (mut request, action) = (requests.request(row), requests.action(row));
            self.parts.apply(&mut request, action, self.unit);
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
                Action::Read => {
                    let hit = self.cache.read(&request);
                    self.tally.count_read(request.bytes, hit, if hit { 0.0 } else { request.cost });
                }
                Action::Write => _ = self.cache.write(&request),
                Action::Invalidate | Action::Delete => _ = self.cache.remove(request.key),
                Action::Renew => self.cache.renew(&request),
                _ => {}
            }
        }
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
