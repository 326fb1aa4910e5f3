//! Redis 7: one limit on the whole heap, sampled eviction, and a sweep for expired keys.

mod eviction;
mod heap;
mod sweep;

use hitmiss_policy::{Key, Request};
use hitmiss_spec::units::format_count;
use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::{Columns, Totals};

use super::guest::{Guest, UNLIMITED};
use super::run::{self, Found, Item, Model};
use super::shelf::{FOREVER, Fate, Shelf};
use super::{COST_UNIT, Layout, Limit, PEAK_BYTES, Server, grown};
use crate::Unit;
use crate::systems::footprint::{self, check_bytes};
use crate::systems::{Registration, RunContext};
use eviction::Eviction;
use heap::{Buckets, Sizes};
use sweep::Sweep;

/// The buffers of a connection in use, measured by `INFO memory`.
const BYTES_PER_CLIENT: f64 = 23_000.0;
const MOST_CLIENTS: u64 = 1_000_000;
/// Stands for the connections in use before the rows have been read.
const USUAL_CLIENTS: u32 = 16;

const POLICIES: &[&str] = &[
    "noeviction",
    "allkeys-lru",
    "allkeys-lfu",
    "allkeys-random",
    "volatile-lru",
    "volatile-lfu",
    "volatile-random",
    "volatile-ttl",
];
const INT: Kind = Kind::Count(0, i32::MAX as u64);
const PARAMS: &[Param] = &[
    Param::new("maxmemory-policy", Kind::Choice(POLICIES), "noeviction", "what -p native evicts"),
    Param::new("maxmemory-samples", Kind::Count(1, 1000), "5", "the keys drawn for each victim")
        .quiet(),
    Param::new("lfu-log-factor", INT, "10", "how slowly the LFU counter grows").quiet(),
    Param::new("lfu-decay-time", INT, "1", "the minutes in which it loses 1; 0 for never").quiet(),
    Param::new("hash-max-listpack-entries", INT, "512", "the most fields of a packed hash").quiet(),
    Param::new("hash-max-listpack-value", Kind::Bytes, "64", "its longest value").quiet(),
    Param::new("base", Kind::Bytes, "1027000", "the heap without keys and clients").quiet(),
    Param::new("clients", Kind::Count(0, MOST_CLIENTS), "logged", "the connections in use")
        .or_words(&["logged"])
        .quiet(),
    Param::new("allocator", Kind::Choice(&["debian", "bundled"]), "debian", "whose jemalloc")
        .quiet(),
    Param::new("key-size", Kind::Bytes, "16", "the key's part of a size, where the row lacks it")
        .quiet(),
    footprint::lifetime("ttl", "the TTL of the rows that have none").quiet(),
];

pub(super) const SERVER: Server = Server {
    registration: Registration {
        declaration: Declaration::new("redis", "Redis; -c is maxmemory", PARAMS),
        cost_unit: COST_UNIT,
        metrics: &[PEAK_BYTES],
        plan: |spec, _, _| {
            let build =
                |spec: &Spec, context| run::start(context, |context| Redis::new(spec, context));
            Ok(Box::new(Layout {
                columns: Columns::KEY_SIZE | Columns::ELEMENTS,
                counts_clients: spec.text("clients") == "logged",
                ..Layout::new(spec, build)
            }))
        },
    },
    check: |spec| check_bytes(spec, "base", 0, 1 << 50).and(footprint::check_default_ttl(spec)),
    limit: Limit {
        prefix: "maxmemory ",
        units: &[("gb", 1 << 30), ("mb", 1 << 20), ("kb", 1 << 10), ("", 1)],
        least: 1,
    },
    room_for_all: |spec, totals| {
        let clients = clients(spec, totals.client_bound.min(MOST_CLIENTS as u32).into());
        grown(totals, 1.25, 160).saturating_add(fixed_bytes(spec, clients))
    },
    room_when_empty: |spec, totals| {
        fixed_bytes(spec, clients(spec, totals.client_bound.min(USUAL_CLIENTS).into()))
    },
    remarks,
};

fn remarks(spec: &Spec, totals: &Totals, is_native: bool) -> Vec<String> {
    let has_ttls = totals.expires || footprint::default_ttl_s(spec) > 0;
    let cause = match spec.text("maxmemory-policy") {
        _ if !is_native => return Vec::new(),
        "noeviction" => "maxmemory-policy is noeviction, Redis's default".to_owned(),
        policy if policy.starts_with("volatile") && !has_ttls => {
            format!("{policy} evicts only keys with a TTL, and the trace has none")
        }
        _ => return Vec::new(),
    };
    let refusal = format!(
        "{cause}, so a full server refuses writes; a cache usually has \
         redis:maxmemory-policy=allkeys-lru"
    );
    let omission = format!(
        "MONITOR omits refused writes, so if the logged server was full, some of the {} reads of \
         keys with no value could hit under another limit, and are predicted to miss",
        format_count(totals.no_values)
    );
    [refusal].into_iter().chain((totals.no_values > 0).then_some(omission)).collect()
}

fn clients(spec: &Spec, logged: f64) -> f64 {
    if spec.text("clients") == "logged" { logged.round().max(1.0) } else { spec.number("clients") }
}

fn fixed_bytes(spec: &Spec, clients: f64) -> u64 {
    spec.whole("base") + (clients * BYTES_PER_CLIENT) as u64
}

/// The second of a key's last access, or under LFU its minute and its counter.
type Stamp = u32;

enum Evictor {
    Native(Eviction),
    /// It evicts among all keys, and each key's room includes its mean share of the buckets.
    Guest(Guest),
}

struct Redis {
    shelf: Shelf<Stamp>,
    evictor: Evictor,
    sweep: Sweep,
    expired: Vec<Key>,
    /// The keys with a TTL.
    volatile: u64,
    all_buckets: Buckets,
    volatile_buckets: Buckets,
    sizes: Sizes,
    /// Each key then takes 1 of the limit, and nothing else takes any.
    counts_objects: bool,
    fixed_bytes: u64,
    limit: u64,
    ttl_s: u32,
}

impl Redis {
    fn new(spec: &Spec, context: &RunContext) -> Self {
        let (sizes, limit, seed) = (Sizes::new(spec), context.setup.capacity, context.setup.seed);
        let counts_objects = context.unit == Unit::Objects;
        let (fixed_bytes, typical_room) = match counts_objects {
            true => (0, 1),
            false => (
                fixed_bytes(spec, clients(spec, context.connections)),
                sizes.of_parts(context.setup.typical_size, 0, 0),
            ),
        };
        let guest = Guest::of(context, limit.saturating_sub(fixed_bytes), typical_room);
        Self {
            shelf: Shelf::new(context.setup.keys),
            evictor: guest
                .map_or_else(|| Evictor::Native(Eviction::new(spec, seed)), Evictor::Guest),
            sweep: Sweep::new(run::span_us(context), seed),
            expired: Vec::new(),
            volatile: 0,
            all_buckets: Buckets::default(),
            volatile_buckets: Buckets::default(),
            sizes,
            counts_objects,
            fixed_bytes,
            limit,
            ttl_s: footprint::default_ttl_s(spec),
        }
    }

    /// What a key with this expiry takes beyond itself and its value.
    #[inline]
    fn extra(&self, expiry_us: i64) -> u64 {
        if self.counts_objects {
            return 0;
        }
        let buckets =
            if matches!(self.evictor, Evictor::Guest(_)) { Buckets::MEAN_BYTES } else { 0 };
        buckets + if expiry_us == FOREVER { 0 } else { self.sizes.entry() + buckets }
    }

    #[inline]
    fn hold(&mut self, key: Key, room: u64, expiry_us: i64) {
        self.shelf.put(key, room, expiry_us);
        let free = self.limit.saturating_sub(self.used());
        if let Evictor::Native(eviction) = &mut self.evictor {
            eviction.enlist(&mut self.shelf, key);
            self.all_buckets.grow(self.shelf.store.residents() - 1, free);
            if expiry_us != FOREVER {
                self.volatile_buckets.grow(self.volatile, free);
            }
        }
        self.volatile += u64::from(expiry_us != FOREVER);
        self.sweep.watch(&self.shelf, key);
    }

    /// Frees any copy, and tells no guest.
    #[inline]
    fn free(&mut self, key: Key, fate: Fate) {
        if let Evictor::Native(eviction) = &mut self.evictor {
            eviction.delist(&mut self.shelf, key);
        }
        self.volatile -= u64::from(self.shelf.holds(key) && self.shelf[key].expiry_us != FOREVER);
        self.shelf.take(key, fate);
    }

    /// Redis evicts before each command, which is as good as after the one before.
    #[inline]
    fn evict(&mut self, now_us: i64) {
        while self.used() > self.limit {
            self.shelf.has_filled = true;
            let Evictor::Native(eviction) = &mut self.evictor else { return };
            let Some(victim) = eviction.victim(&self.shelf, now_us) else { return };
            self.free(victim, Fate::Evicted);
        }
    }

    fn ask_guest(&mut self, request: &Request, room: u64) -> Fate {
        let Evictor::Guest(guest) = &mut self.evictor else { return Fate::Held };
        let fate = guest.access(request, room, UNLIMITED);
        while let Evictor::Guest(guest) = &mut self.evictor
            && let Some(victim) = guest.next_victim()
        {
            self.free(victim, Fate::Evicted);
        }
        fate
    }

    /// Stores a key that takes `bare_room` without its [extra](Self::extra), as one access.
    #[inline]
    fn set(&mut self, request: &Request, bare_room: u64, expiry_us: i64) {
        let (key, room) = (request.key, bare_room + self.extra(expiry_us));
        let fate = match &mut self.evictor {
            Evictor::Native(_) if self.fixed_bytes + room > self.limit => Fate::TooLarge,
            Evictor::Native(eviction) => {
                self.shelf[key].own = match self.shelf.holds(key) {
                    true => eviction.next_stamp(self.shelf[key].own, request.time_us),
                    false => eviction.first_stamp(request.time_us),
                };
                Fate::Held
            }
            Evictor::Guest(_) => self.ask_guest(request, room),
        };
        if fate != Fate::Held {
            return self.free(key, fate);
        }
        self.free(key, Fate::Invalidated);
        self.hold(key, room, expiry_us);
        self.evict(request.time_us);
    }

    #[inline(never)]
    fn run_cron(&mut self, now_us: i64) {
        while self.sweep.due_us <= now_us && self.sweep.due_us < i64::MAX {
            self.sweep.cycle(&self.shelf, self.volatile, now_us, &mut self.expired);
            while let Some(key) = self.expired.pop() {
                self.discard(key, Fate::Expired);
            }
        }
        self.all_buckets.shrink(self.shelf.store.residents());
        self.volatile_buckets.shrink(self.volatile);
    }
}

impl Model for Redis {
    type Own = Stamp;

    fn shelf(&self) -> &Shelf<Stamp> {
        &self.shelf
    }

    #[inline]
    fn used(&self) -> u64 {
        if self.counts_objects {
            return self.shelf.store.used();
        }
        let buckets = self.all_buckets.bytes() + self.volatile_buckets.bytes();
        self.fixed_bytes + buckets + self.shelf.store.used()
    }

    #[inline]
    fn advance(&mut self, now_us: i64) {
        if self.sweep.due_us <= now_us {
            self.run_cron(now_us);
        }
    }

    #[inline]
    fn find(&self, key: Key, now_us: i64) -> Found {
        let is_fresh = self.shelf.holds(key) && now_us < self.shelf[key].expiry_us;
        if is_fresh { Found::Fresh } else { Found::Nothing }
    }

    #[inline]
    fn touch(&mut self, Item { request, .. }: &Item) {
        if let Evictor::Native(eviction) = &mut self.evictor {
            return eviction.touch(&mut self.shelf, request.key, request.time_us);
        }
        match self.ask_guest(request, self.shelf.store.size(request.key)) {
            Fate::Held => {}
            fate => self.free(request.key, fate),
        }
    }

    fn expiry_us(&self, request: &Request) -> i64 {
        let mut request = *request;
        request.ttl_s = if request.ttl_s > 0 { request.ttl_s } else { self.ttl_s };
        request.expiry_us()
    }

    fn store(&mut self, item: &Item, expiry_us: i64) {
        let Request { key, time_us, .. } = item.request;
        if self.shelf.holds(key) && self.find(key, time_us) == Found::Nothing {
            self.discard(key, Fate::Expired);
        }
        // A server that could not evict its way under the limit refuses the write.
        self.evict(time_us);
        if self.used() <= self.limit {
            let room = if self.counts_objects { 1 } else { self.sizes.of(item) };
            self.set(&item.request, room, expiry_us);
        } else if !self.shelf.holds(key) {
            self.shelf.take(key, Fate::NotAdmitted);
        }
    }

    fn renew(&mut self, Item { request, .. }: &Item, expiry_us: i64) {
        let (room, old_us) =
            (self.shelf.store.size(request.key), self.shelf[request.key].expiry_us);
        self.set(request, room - self.extra(old_us), expiry_us);
    }

    fn discard(&mut self, key: Key, fate: Fate) {
        if let Evictor::Guest(guest) = &mut self.evictor {
            guest.remove(key);
        }
        self.free(key, fate);
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        if let Evictor::Guest(guest) = &self.evictor {
            guest.prefetch(key);
        }
    }
}
