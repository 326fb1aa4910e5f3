//! Finding the one copy of an object, and choosing where a new one goes.

use std::ops::Range;

use hitmiss_policy::{Action, Key, Rank, Request, Setup, Table};
use hitmiss_trace::Op;

use super::{Capacities, Links, METRICS};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::systems::fleet::{Fleet, Row};
use crate::systems::{Metric, RunContext, System, Tally, ratio};

pub(super) const BYTES_PER_KEY: u64 = size_of::<Placement>() as u64;

/// The access point's site. A client's is its id plus 1.
const AP: u32 = 0;
/// A time at which nothing has expired.
const EVER: i64 = i64::MIN;

const AP_HITS: usize = 0;
const LOCAL_HITS: usize = 1;
const PEER_HITS: usize = 2;

/// Where an object was last stored. It may have left since.
#[derive(Clone, Copy, Default)]
struct Placement {
    site: u32,
    stored_tick: u64,
    used_tick: u64,
}

pub(super) struct Hotspot {
    fleet: Fleet,
    placements: Table<Placement>,
    capacities: Capacities,
    links: Links,
    unit: Unit,
    ap_overflowed: bool,
    tally: Tally,
}

impl Hotspot {
    pub fn new(context: RunContext, capacities: Capacities, links: Links) -> Self {
        let sized = |capacity: u64, dense: bool| {
            let mut setup: Setup = context.setup.clone();
            (setup.capacity, setup.dense) = (capacity, dense);
            setup
        };
        let mut fleet = Fleet::new(context.policy.clone(), sized(capacities.client, false));
        if capacities.ap > 0 {
            fleet.install(AP, sized(capacities.ap, true));
        }
        Self {
            fleet,
            placements: context.setup.table(),
            capacities,
            links,
            unit: context.unit,
            ap_overflowed: false,
            tally: Tally::default(),
        }
    }

    fn capacity(&self, site: u32) -> u64 {
        if site == AP { self.capacities.ap } else { self.capacities.client }
    }

    fn free(&self, site: u32) -> u64 {
        self.capacity(site) - self.fleet.get(site).map_or(0, |cache| cache.usage().used)
    }

    fn holder(&self, key: Key, time_us: i64) -> Option<u32> {
        let site = self.placements[key].site;
        self.fleet.peek(site, key, time_us).map(|_| site)
    }

    fn lookup(&mut self, site: u32, request: &Request) -> bool {
        self.capacity(site) > 0 && self.fleet.lookup(site, request)
    }

    /// The site that serves a request. The access point's policy sees every request; a client's
    /// sees those for what it holds, and its own misses.
    fn find(&mut self, own: u32, request: &Request) -> Option<u32> {
        let holder = self.holder(request.key, EVER).filter(|&site| site != AP);
        let found = self.lookup(AP, request).then_some(AP);
        let found = found.or_else(|| holder.filter(|&site| self.lookup(site, request)));
        if found.is_some() {
            self.placements[request.key].used_tick = request.tick;
        } else if holder != Some(own) {
            self.lookup(own, request);
        }
        found
    }

    fn read(&mut self, own: u32, mut request: Request) {
        let Links { server, hop } = self.links;
        let found = self.find(own, &request);
        let per_byte = match found {
            Some(site) => {
                let (kind, hops) = match site {
                    AP => (AP_HITS, 1.0),
                    _ if site == own => (LOCAL_HITS, 0.0),
                    _ => (PEER_HITS, 2.0),
                };
                self.tally.own[kind] += 1.0;
                hops * hop
            }
            None => {
                request.delay_s = Some((server * request.bytes as f64) as f32);
                self.place(own, &request);
                server + hop
            }
        };
        self.tally.count_read(request.bytes, found.is_some(), per_byte * request.bytes as f64);
    }

    fn place(&mut self, own: u32, request: &Request) {
        if let Some(site) = self.choose_site(own, request) {
            self.fleet.store(site, request);
            self.placements[request.key] =
                Placement { site, stored_tick: request.tick, used_tick: request.tick };
        }
    }

    fn choose_site(&mut self, own: u32, request: &Request) -> Option<u32> {
        let at_ap = self.fleet.get(AP).map_or(0, |cache| cache.usage().residents);
        let mut ap = request.size <= self.capacities.ap && at_ap < self.capacities.ap_objects;
        if ap && request.size <= self.free(AP) {
            return Some(AP);
        }
        self.ap_overflowed |= ap;
        let mut client = request.size <= self.capacities.client;
        if client && request.size <= self.free(own) {
            return Some(own);
        }
        if ap && client {
            [ap, client] = [AP, own].map(|site| self.fleet.with(site, |c| c.admits(request)));
        }
        match (ap, client) {
            (true, true) => Some(self.evict_as_one(own, request)),
            _ => ap.then_some(AP).or(client.then_some(own)),
        }
    }

    /// Evicts the lower of the two caches' victims until one more would make room, and returns that
    /// victim's site. The last eviction is left to that cache, so that its admission filter has a say.
    fn evict_as_one(&mut self, own: u32, request: &Request) -> u32 {
        loop {
            let victims = [AP, own].map(|site| self.fleet.with(site, |c| c.victim(request)));
            let (site, key) = match victims {
                [None, _] => return AP,
                [_, None] => return own,
                [Some(ap), Some(client)] if self.standing(ap) <= self.standing(client) => {
                    (AP, ap.0)
                }
                [_, Some(client)] => (own, client.0),
            };
            if request.size <= self.free(site) + self.fleet.peek(site, key, EVER).unwrap_or(0) {
                return site;
            }
            self.fleet.with(site, |cache| cache.evict(key));
        }
    }

    /// Lower goes first.
    fn standing(&self, (key, rank): (Key, Rank)) -> (f64, u64) {
        let Placement { stored_tick, used_tick, .. } = self.placements[key];
        match rank {
            Rank::Score(score) => (score, used_tick),
            Rank::FirstIn => (0.0, stored_tick),
            Rank::MostRecent => (0.0, u64::MAX - used_tick),
            _ => (0.0, used_tick),
        }
    }

    fn change(&mut self, own: u32, Row { action, client, request, .. }: &Row) {
        let stores = *action == Action::Write && client.is_some();
        if *action != Action::Delete {
            // A client's write passes through the access point, whose policy takes it as its own.
            self.fleet.setup().commons.record_write(request, stores.then_some(AP));
        }
        let in_place = (self.holder(request.key, request.time_us))
            .filter(|&site| stores && (site == AP || site == own));
        for key in self.fleet.renditions(request.key) {
            if key != request.key || in_place.is_none() {
                self.fleet.remove(self.placements[key].site, key);
            }
        }
        if let Some(site) = in_place {
            if site != AP {
                self.lookup(AP, request);
            }
            self.fleet.overwrite(site, request);
            self.placements[request.key].used_tick = request.tick;
        } else if stores {
            self.find(own, request);
            self.place(own, request);
        }
    }
}

impl System for Hotspot {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        for row in Row::all(rows, range, self.unit, (0.0, self.links.server)) {
            self.fleet.look_ahead(rows, &row, 1);
            let own = row.client.unwrap_or(0) + 1;
            match row.action {
                Action::Read => self.read(own, row.request),
                Action::Skip if row.op == Op::Leave => self.fleet.dismiss(own),
                Action::Renew => self.fleet.renew(&row.request),
                Action::Skip => {}
                _ => self.change(own, &row),
            }
        }
    }

    fn tally(&self) -> Tally {
        self.fleet.complete(self.tally)
    }

    /// Clients that keep arriving empty may never be full, so the access point decides.
    fn has_filled(&self) -> bool {
        match self.fleet.get(AP) {
            Some(ap) => self.ap_overflowed || ap.usage().has_filled,
            None => self.fleet.has_filled(),
        }
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        let uncached = (self.links.server + self.links.hop) * counted.bytes_requested as f64;
        let share = |kind: usize| ratio(counted.own[kind], counted.requests as f64);
        let delay = ratio(counted.cost, uncached);
        Metric::named(METRICS, [delay, share(AP_HITS), share(LOCAL_HITS), share(PEER_HITS)])
    }
}
