//! Varnish 7 with `-s malloc`: a lazy LRU, a limit on the victims of one fetch, and grace.

use hitmiss_policy::{Key, Queue, Request};
use hitmiss_spec::{Declaration, Kind, Param, Spec};

use super::deadlines::Deadlines;
use super::guest::{Guest, UNLIMITED};
use super::run::{self, Found, Item, Model, SECOND};
use super::shelf::{Fate, Shelf};
use super::{COST_UNIT, Layout, Limit, PEAK_BYTES, Server, grown};
use crate::systems::footprint::{self, Footprint, micros};
use crate::systems::{Registration, RunContext};

const TIME: Kind = Kind::Duration;
const PARAMS: &[Param] = &[
    Param::new("default-ttl", TIME, "120s", "how long an object is fresh, if its row has no TTL"),
    Param::new("default-grace", TIME, "10s", "how long after that it is served while refetched"),
    Param::new("default-keep", TIME, "0s", "how long after that it still takes room"),
    Param::new("shortlived", TIME, "10s", "an object that lasts less is stored outside the limit")
        .quiet(),
    Param::new("lru-interval", TIME, "2s", "the least time between two moves of an object").quiet(),
    Param::new("nuke-limit", Kind::Count(0, u64::MAX), "50", "the most that one fetch may evict")
        .quiet(),
    footprint::overhead("296", "an object's record and headers, here 180 bytes of them").quiet(),
    footprint::round_up("1", "each object takes a multiple of this").quiet(),
];

pub(super) const SERVER: Server = Server {
    registration: Registration {
        declaration: Declaration::new("varnish", "Varnish; -c is the size in -s malloc", PARAMS),
        cost_unit: COST_UNIT,
        metrics: &[PEAK_BYTES],
        plan: |spec, _, _| {
            let build =
                |spec: &Spec, context| run::start(context, |context| Varnish::new(spec, context));
            Ok(Box::new(Layout::new(spec, build)))
        },
    },
    check: Footprint::check,
    limit: Limit {
        prefix: "-s malloc,",
        units: &[("g", 1 << 30), ("m", 1 << 20), ("k", 1 << 10), ("", 1)],
        least: 1 << 20,
    },
    room_for_all: |spec, totals| grown(totals, 1.0, Footprint::new(spec).most_added()),
    room_when_empty: |_, _| 0,
    remarks: |spec, totals, _| {
        let life: f64 = ["default-ttl", "default-grace", "default-keep"]
            .map(|name| spec.number(name))
            .iter()
            .sum();
        let is_transient = life < spec.number("shortlived") && !totals.expires;
        let remark = "objects last less than shortlived, so Varnish keeps them all in Transient \
                      storage, and the limit does not apply";
        is_transient.then(|| remark.to_owned()).into_iter().collect()
    },
};

#[derive(Clone, Copy, Default)]
struct Object {
    /// When it last moved in the LRU order, in milliseconds that wrap.
    moved_ms: u32,
    is_transient: bool,
}

struct Varnish {
    shelf: Shelf<Object>,
    order: Queue,
    guest: Option<Guest>,
    /// When each object is freed.
    deadlines: Deadlines,
    transient_bytes: u64,
    limit: u64,
    footprint: Footprint,
    ttl_us: i64,
    grace_us: i64,
    /// Grace and keep together.
    afterlife_us: i64,
    shortlived_us: i64,
    lru_interval_ms: u32,
    nuke_limit: u64,
    end_us: i64,
}

fn millis(request: &Request) -> u32 {
    (request.time_us / 1000) as u32
}

impl Varnish {
    fn new(spec: &Spec, context: &RunContext) -> Self {
        let (footprint, limit) = (run::footprint(spec, context), context.setup.capacity);
        Self {
            shelf: Shelf::new(context.setup.keys),
            order: Queue::default(),
            guest: Guest::of(context, limit, footprint.of(context.setup.typical_size)),
            deadlines: Deadlines::default(),
            transient_bytes: 0,
            limit,
            footprint,
            ttl_us: micros(spec, "default-ttl"),
            grace_us: micros(spec, "default-grace"),
            afterlife_us: micros(spec, "default-grace") + micros(spec, "default-keep"),
            shortlived_us: micros(spec, "shortlived"),
            lru_interval_ms: (spec.number("lru-interval") * 1e3) as u32,
            nuke_limit: spec.whole("nuke-limit"),
            end_us: run::span_us(context).1,
        }
    }

    /// Frees any copy, and tells no guest.
    #[inline]
    fn free(&mut self, key: Key, fate: Fate) {
        if self.shelf.holds(key) {
            if self.shelf[key].own.is_transient {
                self.transient_bytes -= self.shelf.store.size(key);
            } else if self.guest.is_none() {
                self.order.remove(&self.shelf.store, key);
            }
        }
        self.shelf.take(key, fate);
    }

    fn ask_guest(&mut self, request: &Request, room: u64, most_victims: u64) -> Option<Fate> {
        let fate = self.guest.as_mut()?.access(request, room, most_victims);
        while let Some(victim) = self.guest.as_mut()?.next_victim() {
            self.free(victim, Fate::Evicted);
        }
        Some(fate)
    }

    /// The victims of a fetch that fails stay evicted.
    fn nuke(&mut self, room: u64) -> Fate {
        let mut nuked = 0;
        while self.shelf.store.used() - self.transient_bytes + room > self.limit {
            let oldest = self.order.oldest(&self.shelf.store).filter(|_| nuked < self.nuke_limit);
            let Some(victim) = oldest else {
                self.shelf.has_filled |= room <= self.limit;
                return Fate::TooLarge;
            };
            self.free(victim, Fate::Evicted);
            nuked += 1;
        }
        Fate::Held
    }

    fn schedule(&mut self, key: Key) {
        let Self { shelf, deadlines, afterlife_us, .. } = self;
        let freed_us = shelf[key].expiry_us.saturating_add(*afterlife_us);
        if freed_us <= self.end_us {
            let is_current = |due, key| shelf.holds_until(key, due - *afterlife_us);
            deadlines.push(freed_us, key, shelf.store.residents(), is_current);
        }
    }
}

impl Model for Varnish {
    type Own = Object;

    fn shelf(&self) -> &Shelf<Object> {
        &self.shelf
    }

    fn used(&self) -> u64 {
        self.shelf.store.used()
    }

    #[inline]
    fn advance(&mut self, now_us: i64) {
        while let Some((due, key)) = self.deadlines.pop(now_us) {
            self.deadlines.upcoming().into_iter().for_each(|key| self.shelf.store.prefetch(key));
            if self.shelf.holds_until(key, due - self.afterlife_us) {
                self.discard(key, Fate::Expired);
            }
        }
    }

    #[inline]
    fn find(&self, key: Key, now_us: i64) -> Found {
        match self.shelf[key].expiry_us {
            _ if !self.shelf.holds(key) => Found::Nothing,
            expiry_us if now_us < expiry_us => Found::Fresh,
            expiry_us if now_us - expiry_us < self.grace_us => Found::Stale,
            _ => Found::Nothing,
        }
    }

    #[inline]
    fn touch(&mut self, Item { request, .. }: &Item) {
        let (key, now_ms) = (request.key, millis(request));
        let Object { moved_ms, is_transient } = self.shelf[key].own;
        if is_transient {
            return;
        }
        match self.ask_guest(request, self.shelf.store.size(key), UNLIMITED) {
            None if now_ms.wrapping_sub(moved_ms) >= self.lru_interval_ms => {
                self.order.renew(&mut self.shelf.store, key);
                self.shelf[key].own.moved_ms = now_ms;
            }
            None | Some(Fate::Held) => {}
            Some(fate) => self.free(key, fate),
        }
    }

    fn expiry_us(&self, request: &Request) -> i64 {
        let ttl_us =
            if request.ttl_s > 0 { i64::from(request.ttl_s) * SECOND } else { self.ttl_us };
        request.time_us.saturating_add(ttl_us)
    }

    fn grace_us(&self) -> i64 {
        self.grace_us
    }

    fn store(&mut self, Item { request, bytes, .. }: &Item, expiry_us: i64) {
        let (key, room) = (request.key, self.footprint.of(*bytes));
        let is_transient = match self.shelf.holds_until(key, expiry_us) {
            true => self.shelf[key].own.is_transient,
            false => {
                (expiry_us - request.time_us).saturating_add(self.afterlife_us) < self.shortlived_us
            }
        };
        // The built-in VCL stores nothing whose TTL is 0.
        let is_cacheable = expiry_us > request.time_us;
        if self.shelf.holds(key) {
            match is_transient || !is_cacheable {
                true => self.discard(key, Fate::Invalidated),
                false => self.free(key, Fate::Invalidated),
            }
        }
        let fate = match (is_cacheable, is_transient) {
            (false, _) => Fate::NotAdmitted,
            (true, true) => Fate::Held,
            _ => self.ask_guest(request, room, self.nuke_limit).unwrap_or_else(|| self.nuke(room)),
        };
        if fate != Fate::Held {
            return self.shelf.take(key, fate);
        }
        self.shelf.put(key, room, expiry_us);
        self.shelf[key].own = Object { moved_ms: millis(request), is_transient };
        if is_transient {
            self.transient_bytes += room;
        } else if self.guest.is_none() {
            self.order.push(&mut self.shelf.store, key);
        }
        self.schedule(key);
    }

    fn renew(&mut self, item: &Item, expiry_us: i64) {
        self.shelf[item.request.key].expiry_us = expiry_us;
        self.schedule(item.request.key);
    }

    fn discard(&mut self, key: Key, fate: Fate) {
        self.guest.iter_mut().for_each(|guest| guest.remove(key));
        self.free(key, fate);
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.guest.iter().for_each(|guest| guest.prefetch(key));
    }
}
