//! nginx's `proxy_cache`: workers store without looking at the limit, and a manager trims later.

use hitmiss_policy::{Access, Entry, Key, Link, Queue, Request};
use hitmiss_spec::units::{format_bytes, format_count, format_duration_us};
use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::Totals;

use super::guest::{Guest, UNLIMITED};
use super::run::{self, Found, Item, Model, SECOND};
use super::shelf::{FOREVER, Fate, Record, Shelf};
use super::{COST_UNIT, Layout, Limit, PEAK_BYTES, Server, grown};
use crate::Unit;
use crate::systems::footprint::{self, Footprint, check_bytes, micros};
use crate::systems::{Registration, RunContext};

/// The longest that the manager sleeps.
const MANAGER_PERIOD_S: i64 = 10;
/// nginx counts an entry's uses in 10 bits.
const MOST_USES: u64 = 1023;

const PARAMS: &[Param] = &[
    Param::new("keys-zone", Kind::Bytes, "ample", "the size of keys_zone: 8,000 entries a MiB")
        .or_words(&["ample"]),
    Param::new(
        "inactive",
        Kind::Duration,
        "10m",
        "an entry goes when it is not used for this long",
    ),
    footprint::lifetime("valid", "proxy_cache_valid, for the rows that have no TTL"),
    Param::new("min-uses", Kind::Count(1, MOST_USES), "1", "proxy_cache_min_uses").quiet(),
    Param::new("background-update", Kind::Flag, "false", "serve an expired file while refetching")
        .quiet(),
    Param::new("manager-files", Kind::Count(1, u64::MAX), "100", "removals between two rests")
        .quiet(),
    Param::new("manager-sleep", Kind::Duration, "50ms", "the length of such a rest").quiet(),
    footprint::overhead("544", "a file's 343 bytes, its key, and the origin's headers").quiet(),
    footprint::round_up("4096", "the file system's block").quiet(),
];

pub(super) const SERVER: Server = Server {
    registration: Registration {
        declaration: Declaration::new("nginx", "nginx's proxy_cache; -c is max_size", PARAMS),
        cost_unit: COST_UNIT,
        metrics: &[PEAK_BYTES],
        plan: |spec, _, _| {
            let build =
                |spec: &Spec, context| run::start(context, |context| Nginx::new(spec, context));
            Ok(Box::new(Layout::new(spec, build)))
        },
    },
    check,
    limit: Limit {
        prefix: "max_size=",
        units: &[("g", 1 << 30), ("m", 1 << 20), ("k", 1 << 10), ("", 1)],
        least: 1,
    },
    room_for_all: |spec, totals| {
        let added = Footprint::new(spec).most_added();
        grown(totals, 1.0, added).saturating_add(added)
    },
    room_when_empty: |_, _| 0,
    remarks,
};

fn check(spec: &Spec) -> Result<(), SpecError> {
    if spec.text("keys-zone") != "ample" {
        check_bytes(spec, "keys-zone", 8 << 10, 1 << 50)?;
    }
    Footprint::check(spec)
}

fn remarks(spec: &Spec, totals: &Totals, _: bool) -> Vec<String> {
    let mut remarks = Vec::new();
    let span_us = totals.last_time_us - totals.first_time_us;
    if span_us < 3 * MANAGER_PERIOD_S * SECOND {
        remarks.push(format!(
            "the trace spans {}, and nginx trims to max_size only every {MANAGER_PERIOD_S} s, so \
             the limit hardly applies; use a longer trace",
            format_duration_us(span_us)
        ));
    }
    let entries = zone_entries(spec);
    if entries < totals.objects {
        remarks.push(format!(
            "a keys_zone of {} holds {} of the trace's {} objects, whatever max_size is",
            format_bytes(spec.whole("keys-zone")),
            format_count(entries),
            format_count(totals.objects)
        ));
    }
    remarks
}

/// The zone's slab allocator (`ngx_slab_init`) keeps a header and 24 bytes for each page. One page
/// goes to the zone's name, and the rest hold 32 entries each, one of which is the cache's own.
fn zone_entries(spec: &Spec) -> u64 {
    const PAGE: u64 = 4096;
    const HEADER: u64 = 704;
    if spec.text("keys-zone") == "ample" {
        return u64::MAX;
    }
    let size = spec.whole("keys-zone");
    let described = (size - HEADER) / (PAGE + 24);
    let pages = described.min((size - (HEADER + 24 * described).next_multiple_of(PAGE)) / PAGE);
    (32 * pages.saturating_sub(1)).saturating_sub(1)
}

/// An entry of the keys zone. Below `min-uses` it has no file.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The second of its last use, which wraps.
    used_s: u32,
    doomed_place: u32,
    /// 0 if there is no entry.
    uses: u16,
    is_doomed: bool,
}

struct Doomed;

impl Link<Record<Node>> for Doomed {
    fn get(entry: &Entry<Record<Node>>) -> u32 {
        entry.state.own.doomed_place
    }

    fn set(entry: &mut Entry<Record<Node>>, position: u32) {
        entry.state.own.doomed_place = position;
    }
}

struct Nginx {
    shelf: Shelf<Node>,
    /// Every entry, from the least recently used.
    entries: Queue,
    guest: Option<Guest>,
    /// The guest's victims, which stay on disk until the manager comes.
    doomed: Queue<Doomed>,
    /// The latest request, for whose sake a guest is asked for a victim.
    latest: Request,
    wake_us: i64,
    /// The count of entries that the manager stays under, once the zone has been full.
    watermark: u64,
    zone_entries: u64,
    /// In whole blocks. The manager trims to less than this.
    max_size: u64,
    footprint: Footprint,
    inactive_s: i64,
    valid_s: Option<i64>,
    min_uses: u16,
    background_update: bool,
    manager_files: u64,
    manager_sleep_us: i64,
}

impl Nginx {
    fn new(spec: &Spec, context: &RunContext) -> Self {
        let (footprint, capacity) = (run::footprint(spec, context), context.setup.capacity);
        let max_size = match context.unit {
            Unit::Bytes => capacity - capacity % footprint.block(),
            Unit::Objects => capacity + 1,
        };
        let typical_room = footprint.of(context.setup.typical_size);
        Self {
            shelf: Shelf::new(context.setup.keys),
            entries: Queue::default(),
            guest: Guest::of(context, max_size.saturating_sub(1), typical_room),
            doomed: Queue::default(),
            latest: Request::new(0, 0, 0),
            wake_us: run::span_us(context).0,
            watermark: u64::MAX,
            zone_entries: zone_entries(spec),
            max_size,
            footprint,
            inactive_s: micros(spec, "inactive") / SECOND,
            valid_s: footprint::lifetime_us(spec, "valid").map(|valid_us| valid_us / SECOND),
            min_uses: spec.whole("min-uses") as u16,
            background_update: spec.flag("background-update"),
            manager_files: spec.whole("manager-files"),
            manager_sleep_us: micros(spec, "manager-sleep").max(1),
        }
    }

    /// Finds or makes the entry, and counts a use. False if the zone has no room at all.
    #[inline]
    fn visit(&mut self, request: &Request) -> bool {
        let key = request.key;
        if self.guest.is_some() {
            self.latest = *request;
        }
        if self.shelf[key].own.uses > 0 {
            self.entries.remove(&self.shelf.store, key);
        } else if self.entries.len() as u64 >= self.zone_entries {
            self.watermark = self.zone_entries - self.zone_entries / 8;
            if !self.evict() {
                return false;
            }
        }
        self.entries.push(&mut self.shelf.store, key);
        let node = &mut self.shelf[key].own;
        (node.used_s, node.uses) = ((request.time_us / SECOND) as u32, node.uses.saturating_add(1));
        true
    }

    /// False if there is nothing to evict.
    fn evict(&mut self) -> bool {
        let Some(oldest) = self.entries.oldest(&self.shelf.store) else { return false };
        if !self.shelf.holds(oldest) {
            self.discard(oldest, Fate::NotAdmitted);
            return true;
        }
        if let Some(guest) = self.guest.as_mut().filter(|_| self.doomed.is_empty()) {
            guest.evict(&self.latest);
            self.doom_victims();
        }
        let victim = self.doomed.oldest(&self.shelf.store).unwrap_or(oldest);
        self.discard(victim, Fate::Evicted);
        true
    }

    fn doom_victims(&mut self) {
        while let Some(victim) = self.guest.as_mut().and_then(Guest::next_victim) {
            self.set_doomed(victim, true);
        }
    }

    fn set_doomed(&mut self, key: Key, is_doomed: bool) {
        match (std::mem::replace(&mut self.shelf[key].own.is_doomed, is_doomed), is_doomed) {
            (false, true) => self.doomed.push(&mut self.shelf.store, key),
            (true, false) => self.doomed.remove(&self.shelf.store, key),
            _ => {}
        }
    }

    /// A file that the guest does not keep is doomed, and one that it takes back is spared.
    #[inline]
    fn ask_guest(&mut self, request: &Request, room: u64) -> Fate {
        let Some(guest) = &mut self.guest else { return Fate::Held };
        let fate = guest.access(request, room, UNLIMITED);
        self.doom_victims();
        if fate == Fate::NotAdmitted && !self.shelf.holds(request.key) {
            return fate;
        }
        self.set_doomed(request.key, fate != Fate::Held);
        Fate::Held
    }

    fn is_over(&self) -> bool {
        self.shelf.store.used() >= self.max_size || self.entries.len() as u64 >= self.watermark
    }

    /// One round of `ngx_http_file_cache_manager`. Returns how long it then sleeps, or a multiple of
    /// that if it would find nothing to do before `until_us`.
    fn manage(&mut self, until_us: i64) -> i64 {
        let (now_s, mut removed) = (self.wake_us / SECOND, 0);
        let wait_s = loop {
            let Some(oldest) = self.entries.oldest(&self.shelf.store) else { break i64::MAX };
            let idle_s = (now_s as u32).wrapping_sub(self.shelf[oldest].own.used_s);
            if i64::from(idle_s) < self.inactive_s {
                break self.inactive_s - i64::from(idle_s);
            }
            let fate = if self.shelf.holds(oldest) { Fate::Expired } else { Fate::NotAdmitted };
            self.discard(oldest, fate);
            removed += 1;
            if removed >= self.manager_files {
                return self.manager_sleep_us;
            }
        };
        while self.is_over() && self.evict() {
            removed += 1;
            if removed >= self.manager_files {
                return self.manager_sleep_us;
            }
        }
        let quiet_s = wait_s.min((until_us - self.wake_us) / SECOND);
        (quiet_s - quiet_s % MANAGER_PERIOD_S).max(wait_s.min(MANAGER_PERIOD_S)) * SECOND
    }
}

impl Model for Nginx {
    type Own = Node;

    fn shelf(&self) -> &Shelf<Node> {
        &self.shelf
    }

    fn used(&self) -> u64 {
        self.shelf.store.used()
    }

    #[inline]
    fn advance(&mut self, now_us: i64) {
        while self.wake_us <= now_us && self.wake_us < i64::MAX {
            self.wake_us = self.wake_us.saturating_add(self.manage(now_us));
        }
    }

    #[inline]
    fn find(&self, key: Key, now_us: i64) -> Found {
        match self.shelf.holds(key) {
            true if now_us < self.shelf[key].expiry_us => Found::Fresh,
            true if self.background_update => Found::Stale,
            _ => Found::Nothing,
        }
    }

    #[inline]
    fn touch(&mut self, Item { request, .. }: &Item) {
        self.visit(request);
        self.ask_guest(request, self.shelf.store.size(request.key));
    }

    /// A file is valid through the whole of its last second. One valid for 0 s is not stored.
    fn expiry_us(&self, request: &Request) -> i64 {
        match Some(i64::from(request.ttl_s)).filter(|&ttl_s| ttl_s > 0).or(self.valid_s) {
            Some(0) => request.time_us,
            Some(valid_s) => (request.time_us / SECOND + valid_s + 1).saturating_mul(SECOND),
            None => FOREVER,
        }
    }

    fn grace_us(&self) -> i64 {
        if self.background_update { FOREVER } else { 0 }
    }

    fn idle_us(&self) -> Option<i64> {
        Some(self.inactive_s * SECOND)
    }

    fn store(&mut self, Item { request, bytes, .. }: &Item, expiry_us: i64) {
        let (key, room) = (request.key, self.footprint.of(*bytes));
        if expiry_us <= request.time_us || !self.visit(request) {
            return self.discard(key, Fate::NotAdmitted);
        }
        let is_known = self.shelf.holds(key) || request.access == Access::Write;
        if !is_known && self.shelf[key].own.uses < self.min_uses {
            return self.shelf.take(key, Fate::NotAdmitted);
        }
        match self.ask_guest(request, room) {
            Fate::Held => {
                self.shelf.take(key, Fate::Invalidated);
                self.shelf.put(key, room, expiry_us);
            }
            fate if self.min_uses > 1 => self.shelf.take(key, fate),
            fate => self.discard(key, fate),
        }
    }

    fn renew(&mut self, item: &Item, expiry_us: i64) {
        self.shelf[item.request.key].expiry_us = expiry_us;
    }

    /// Also takes a key that has only an entry, or nothing.
    #[inline]
    fn discard(&mut self, key: Key, fate: Fate) {
        if std::mem::take(&mut self.shelf[key].own.uses) > 0 {
            self.entries.remove(&self.shelf.store, key);
        }
        if let Some(guest) = &mut self.guest {
            guest.remove(key);
            self.set_doomed(key, false);
        }
        self.shelf.take(key, fate);
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.guest.iter().for_each(|guest| guest.prefetch(key));
    }
}
