//! Many caches under one policy, each built when it is first used.

use std::ops::Range;

use hashbrown::HashMap;
use hitmiss_policy::{Action, Cache, Key, PolicySpec, Request, Setup, Usage};
use hitmiss_spec::Kind;
use hitmiss_trace::{Op, Totals};

use super::holders::Holders;
use super::{Metric, RunContext, Tally, warming};
use crate::Unit;
use crate::engine::rows::Rows;

pub(super) const LOCAL_HIT_RATIO: Metric =
    Metric::higher("local_hit_ratio", "the share of requests that their own cache serves");

pub(super) const BIT_RATE: Kind = Kind::Count(1, 1_000_000_000_000);

/// What an empty cache takes, with its first small tables.
const BYTES_PER_CACHE: u64 = 2048;
/// A hashed slot also holds its key, and a table may be over half empty.
const HASHED_SLOT_COST: u64 = 4;

/// A row as a system of many caches needs it.
pub(super) struct Row {
    /// Its place in the batch.
    pub place: usize,
    pub action: Action,
    pub op: Op,
    pub client: Option<u32>,
    pub request: Request,
}

impl Row {
    /// The rows in `range`. Where one logs no cost, its miss costs a fixed part and one per byte.
    pub fn all(
        rows: &Rows,
        range: Range<usize>,
        unit: Unit,
        costs: (f64, f64),
    ) -> impl Iterator<Item = Self> {
        let mut requests = rows.requests(range.clone(), unit);
        (requests.fixed_cost, requests.byte_cost) = costs;
        range.enumerate().map(
            #[inline(always)]
            move |(index, row)| {
                let event = rows.batch.event(row);
                let (action, request) = (requests.action(index), requests.request(index));
                Self { place: row, action, op: event.op, client: event.client, request }
            },
        )
    }
}

impl Tally {
    /// Counts one read.
    pub(super) fn count_read(&mut self, bytes: u64, hit: bool, cost: f64) {
        self.requests += 1;
        self.bytes_requested += bytes;
        self.hits += u64::from(hit);
        self.bytes_hit += if hit { bytes } else { 0 };
        self.cost += cost;
    }
}

/// Whether any copy can go out of date or be renewed, so that a fleet must know who holds what.
pub(super) fn objects_change(totals: &Totals) -> bool {
    totals.writes + totals.deletes + totals.renewals + totals.no_values > 0
}

struct Member {
    cache: Box<dyn Cache>,
    /// As last added to the fleet's totals.
    usage: Usage,
}

impl Member {
    fn new(cache: Box<dyn Cache>) -> Self {
        Self { cache, usage: Usage::default() }
    }
}

pub(super) struct Fleet {
    policy: PolicySpec,
    setup: Setup,
    members: HashMap<u32, Member>,
    holders: Option<Holders>,
    departed: Vec<Key>,
    filled: usize,
    evictions: u64,
    bytes_admitted: u64,
}

impl Fleet {
    /// Caches like `setup`. With `logs_departures`, the fleet knows each key's holders.
    pub fn new(policy: PolicySpec, setup: Setup) -> Self {
        Self {
            holders: setup.logs_departures.then(|| Holders::new(setup.keys)),
            policy,
            setup,
            members: HashMap::new(),
            departed: Vec::new(),
            filled: 0,
            evictions: 0,
            bytes_admitted: 0,
        }
    }

    /// A hashed cache for each client.
    pub fn of_clients(RunContext { policy, mut setup, totals, .. }: RunContext) -> Self {
        setup.dense = false;
        setup.logs_departures = objects_change(&totals);
        Self::new(policy, setup)
    }

    /// An estimate of the bytes that `sites` caches of this capacity take.
    pub fn memory(context: &RunContext, sites: u32, capacity: u64, dense: bool) -> u64 {
        let (keys, rows) = (u64::from(context.setup.keys), context.totals.rows.max(1));
        let caches = u64::from(sites).clamp(1, rows);
        let each = Self::memory_of_one(context, capacity, dense, rows.div_ceil(caches).min(keys));
        caches.saturating_mul(each).saturating_add(Self::shared_memory(context))
    }

    /// The part of that for one cache, which has `seen` this many different keys.
    pub fn memory_of_one(context: &RunContext, capacity: u64, dense: bool, seen: u64) -> u64 {
        let residents = context.residents(capacity).min(seen);
        let slots = match (dense, context.policy.keeps_history()) {
            (true, _) => context.setup.keys.into(),
            (false, true) => HASHED_SLOT_COST * seen,
            (false, false) => HASHED_SLOT_COST * residents,
        };
        let expiry = if context.setup.expires { 8 * slots } else { 0 };
        let each = expiry + BYTES_PER_CACHE + Holders::BYTES_PER_COPY * residents;
        each.saturating_add(context.policy.memory(slots, residents))
    }

    /// The part that does not grow with the caches.
    pub fn shared_memory(context: &RunContext) -> u64 {
        // Rates of writes are kept once for the run, in a dense table.
        let shared = if context.policy.keeps_history() { 24 } else { 0 } + Holders::BYTES_PER_KEY;
        shared * u64::from(context.setup.keys)
    }

    /// What its caches are built from.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// Adds a cache that differs from the rest.
    pub fn install(&mut self, site: u32, mut setup: Setup) {
        setup.site = site;
        self.members.insert(site, Member::new(self.policy.build(&setup)));
    }

    /// Takes a cache away, with all that it holds and knows. For a fleet that lists no holders.
    pub fn dismiss(&mut self, site: u32) {
        debug_assert!(self.holders.is_none());
        if let Some(member) = self.members.remove(&site) {
            self.filled -= usize::from(member.usage.has_filled);
        }
    }

    /// The cache at `site`, if it has been used.
    pub fn get(&self, site: u32) -> Option<&dyn Cache> {
        self.members.get(&site).map(|member| &*member.cache)
    }

    /// Every cache, in the order of their sites.
    pub fn caches(&self) -> Vec<(u32, &dyn Cache)> {
        let mut all: Vec<_> = self.members.iter().map(|(&site, m)| (site, &*m.cache)).collect();
        all.sort_unstable_by_key(|&(site, _)| site);
        all
    }

    /// Lets `act` use the cache at `site`, and notes what came of it.
    #[inline]
    pub fn with<R>(&mut self, site: u32, act: impl FnOnce(&mut dyn Cache) -> R) -> R {
        let member = self.members.entry(site).or_insert_with(|| {
            self.setup.site = site;
            Member::new(self.policy.build(&self.setup))
        });
        let outcome = act(&mut *member.cache);
        let before = std::mem::replace(&mut member.usage, member.cache.usage());
        self.evictions += member.usage.evictions - before.evictions;
        self.bytes_admitted += member.usage.bytes_admitted - before.bytes_admitted;
        self.filled += usize::from(member.usage.has_filled && !before.has_filled);
        if let Some(holders) = &mut self.holders {
            member.cache.departures(&mut self.departed);
            self.departed.drain(..).for_each(|key| holders.remove(site, key));
        }
        outcome
    }

    /// At every so many rows, loads what the next ones will use. Client 0 is at `first_site`.
    #[inline]
    pub fn look_ahead(&self, rows: &Rows, row: &Row, first_site: u32) {
        if row.place.is_multiple_of(warming::ROWS) && self.members.len() >= warming::LEAST_CACHES {
            let range = row.place..rows.len().min(row.place + warming::ROWS);
            let cache = |site| self.get(site);
            warming::warm(rows, range, first_site, cache, self.holders.as_ref());
        }
    }

    /// [`Cache::lookup`]. A key that has no value leaves every cache.
    pub fn lookup(&mut self, site: u32, request: &Request) -> bool {
        while !request.has_value()
            && let Some(holder) = self.holders.as_mut().and_then(|all| all.pop(request.key))
        {
            self.remove(holder, request.key);
        }
        self.with(site, |cache| cache.lookup(request))
    }

    /// [`Cache::store`], of the current version.
    pub fn store(&mut self, site: u32, request: &Request) {
        let kept = self.with(site, |cache| cache.store(request));
        self.note_copy(site, request.key, kept);
    }

    /// [`Cache::write`], of the current version.
    pub fn overwrite(&mut self, site: u32, request: &Request) {
        let kept = self.with(site, |cache| cache.write(request));
        self.note_copy(site, request.key, kept);
    }

    fn note_copy(&mut self, site: u32, key: Key, kept: bool) {
        if let Some(holders) = self.holders.as_mut().filter(|_| kept) {
            holders.add(site, key);
        }
    }

    /// [`Cache::remove`], which builds no cache.
    pub fn remove(&mut self, site: u32, key: Key) {
        if self.members.contains_key(&site) {
            self.with(site, |cache| cache.remove(key));
        }
    }

    /// [`Cache::renew`], wherever there is a current copy.
    pub fn renew(&mut self, request: &Request) {
        let Some(holders) = &self.holders else {
            return self.members.values_mut().for_each(|member| member.cache.renew(request));
        };
        for site in holders.of(request.key) {
            self.members.entry(site).and_modify(|member| member.cache.renew(request));
        }
    }

    /// [`Cache::peek`].
    pub fn peek(&self, site: u32, key: Key, time_us: i64) -> Option<u64> {
        self.get(site)?.peek(key, time_us)
    }

    /// Whether `site` has an unexpired copy that a write has outdated.
    pub fn is_stale(&self, site: u32, request: &Request) -> bool {
        self.setup.keeps_stale
            && request.has_value()
            && self.holders.as_ref().is_some_and(|holders| !holders.contains(site, request.key))
            && self.peek(site, request.key, request.time_us).is_some()
    }

    /// The sites with a current copy, if the fleet lists them.
    pub fn holders(&self, key: Key) -> impl Iterator<Item = u32> {
        self.holders.iter().flat_map(move |holders| holders.of(key))
    }

    /// The keys of all the renditions of `key`'s object.
    pub fn renditions(&self, key: Key) -> Range<Key> {
        let first = key - key % self.setup.renditions;
        first..first + self.setup.renditions
    }

    /// Applies a write, a delete or a renewal by `writer`, or by the server, and returns how many copies at
    /// other sites it outdates. Those are dropped, unless the caches keep stale copies.
    pub fn change(&mut self, row: &Row, writer: Option<u32>) -> u64 {
        if row.action == Action::Renew {
            self.renew(&row.request);
            return 0;
        }
        let keeper = writer.filter(|_| row.action == Action::Write);
        if row.action != Action::Delete {
            self.setup.commons.record_write(&row.request, keeper);
        }
        let mut outdated = 0;
        for key in self.renditions(row.request.key) {
            while let Some(site) = self.holders.as_mut().and_then(|holders| holders.pop(key)) {
                if Some(site) != writer {
                    outdated += 1;
                    if !self.setup.keeps_stale {
                        self.remove(site, key);
                    }
                }
            }
            if let Some(site) = writer.filter(|_| keeper.is_none() || key != row.request.key) {
                self.remove(site, key);
            }
        }
        if let Some(site) = keeper {
            self.overwrite(site, &row.request);
        }
        outdated
    }

    /// Whether nine in ten of the caches in use have filled. A few quiet clients never do.
    pub fn has_filled(&self) -> bool {
        self.filled > 0 && 10 * self.filled >= 9 * self.members.len()
    }

    /// A system's own totals, with the evictions and admissions of all its caches.
    pub fn complete(&self, tally: Tally) -> Tally {
        Tally { evictions: self.evictions, bytes_admitted: self.bytes_admitted, ..tally }
    }
}
