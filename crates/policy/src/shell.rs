//! The look-up, admit, evict, insert loop that every policy shares.

use crate::admission::Admission;
use crate::{
    Action, Cache, Key, Policy, Queue, Rank, Request, Requests, Served, Setup, SizeChange, Store,
    Usage,
};

/// How many requests ahead an entry is prefetched.
const LOOKAHEAD: usize = 12;
/// As a number of victims.
const UNLIMITED: u64 = u64::MAX;

pub(crate) struct Shell<P: Policy> {
    policy: P,
    store: Store<P::State>,
    filter: Option<Box<dyn Admission>>,
    size_change: SizeChange,
    bytes_admitted: u64,
    has_filled: bool,
}

/// In the methods below, `PLAIN` promises that there is no filter, nothing expires, and every
/// key has a value.
impl<P: Policy> Shell<P> {
    pub fn new(policy: P, filter: Option<Box<dyn Admission>>, setup: &Setup) -> Self {
        Self {
            policy,
            store: Store::new(setup),
            filter,
            size_change: setup.size_change,
            bytes_admitted: 0,
            has_filled: false,
        }
    }

    /// `None` if there is a valid copy of another size, which [`Self::change_size`] then settles.
    #[inline(always)]
    fn look_up<const PLAIN: bool>(&mut self, request: &Request) -> Option<bool> {
        let key = request.key;
        if !PLAIN && !request.has_value() {
            self.remove(key);
            return Some(false);
        }
        if !PLAIN && let Some(filter) = &mut self.filter {
            filter.observe(request);
        }
        self.policy.observe(&mut self.store, request);
        if !self.store[key].is_resident() {
            return Some(false);
        }
        if !PLAIN && self.has_expired(key, request.time_us) {
            self.remove(key);
            return Some(false);
        }
        if self.store.size(key) != request.size {
            return None;
        }
        self.policy.hit(&mut self.store, request);
        Some(true)
    }

    #[inline(never)]
    fn look_up_any(&mut self, request: &Request, on_change: SizeChange) -> bool {
        self.look_up::<false>(request).unwrap_or_else(|| self.change_size(request, on_change))
    }

    /// Builds the request anew, so that the hot loop's copy never escapes its registers.
    #[cold]
    #[inline(never)]
    fn change_size_at(&mut self, requests: &Requests<'_>, index: usize) -> bool {
        self.change_size(&requests.request(index), self.size_change)
    }

    #[inline]
    fn has_expired(&self, key: Key, time_us: i64) -> bool {
        self.store.expiry_us.as_ref().is_some_and(|expiry| time_us >= expiry[key])
    }

    #[inline(never)]
    fn change_size(&mut self, request: &Request, on_change: SizeChange) -> bool {
        if on_change == SizeChange::Keep {
            self.policy.hit(&mut self.store, request);
            return true;
        }
        if on_change == SizeChange::Miss || request.size > self.store.capacity() {
            self.remove(request.key);
            return false;
        }
        let old_size = self.store.size(request.key);
        self.store.resize(request.key, request.size);
        self.has_filled |= self.store.used() >= self.store.capacity();
        self.policy.resized(&mut self.store, request.key, old_size);
        self.policy.hit(&mut self.store, request);
        self.make_room::<true>(0, request, UNLIMITED);
        true
    }

    #[inline(always)]
    fn offer<const PLAIN: bool>(&mut self, request: &Request, most_victims: u64) {
        self.policy.miss(&mut self.store, request);
        if (!PLAIN && !self.passes_filter(request)) || request.size > self.store.capacity() {
            return;
        }
        self.has_filled |= self.store.used() + request.size >= self.store.capacity();
        if !self.policy.admit(&mut self.store, request) {
            return;
        }
        if !P::INSERTS_FIRST && !self.make_room::<PLAIN>(request.size, request, most_victims) {
            return;
        }
        self.store.occupy(request.key, request.size);
        self.bytes_admitted += request.bytes;
        if !PLAIN {
            self.start_ttl(request);
        }
        self.policy.insert(&mut self.store, request);
        if P::INSERTS_FIRST && !self.make_room::<PLAIN>(0, request, most_victims) && !PLAIN {
            self.remove(request.key);
        }
    }

    fn passes_filter(&mut self, request: &Request) -> bool {
        let Some(filter) = &mut self.filter else { return true };
        let must_evict = !self.store.fits(request.size) && request.size <= self.store.capacity();
        self.has_filled |= must_evict;
        let victim = (must_evict && filter.weighs_victim())
            .then(|| self.policy.victim(&mut self.store, request))
            .flatten();
        filter.admit(request, victim)
    }

    fn start_ttl(&mut self, request: &Request) {
        if let Some(expiry) = &mut self.store.expiry_us {
            expiry[request.key] = request.expiry_us();
        }
    }

    /// False if `most_victims` are too few, or if the policy is at fault, which ends the run.
    #[inline(always)]
    fn make_room<const BOUNDLESS: bool>(
        &mut self,
        size: u64,
        request: &Request,
        mut most_victims: u64,
    ) -> bool {
        while !self.store.fits(size) {
            if !BOUNDLESS {
                let Some(fewer) = most_victims.checked_sub(1) else { return false };
                most_victims = fewer;
            }
            let Some(victim) = self.checked_victim(request) else { return false };
            self.evict_victim(victim);
        }
        true
    }

    #[inline(always)]
    fn checked_victim(&mut self, request: &Request) -> Option<Key> {
        match self.policy.victim(&mut self.store, request) {
            Some(key) if self.store[key].is_resident() => Some(key),
            other => {
                self.reject_victim(other);
                None
            }
        }
    }

    #[cold]
    fn reject_victim(&self, victim: Option<Key>) {
        self.store.fail(victim.map_or_else(
            || "it named no victim although the cache is full".to_owned(),
            |key| format!("it named object {key} as a victim, which is not in the cache"),
        ));
    }

    #[inline(always)]
    fn evict_victim(&mut self, key: Key) {
        self.policy.evict(&mut self.store, key);
        self.store.evictions += 1;
        self.store.release(key, self.policy.remembers(&self.store[key].state));
    }

    #[inline(always)]
    fn prefetch_ahead(&self, keys: &[Key], index: usize) {
        if let Some(&key) = keys.get(index + LOOKAHEAD) {
            self.store.prefetch(key);
            self.policy.prefetch(key);
        }
    }

    #[inline(never)]
    fn serve_plain_reads(&mut self, given: &Requests<'_>) -> Served {
        let rows = given.keys.len();
        // Columns that the compiler knows to be empty cost nothing.
        let bytes = &given.bytes[..rows];
        let requests =
            Requests { bytes, actions: &[], costs: &[], ttls_s: &[], no_values: &[], ..*given };
        let (mut misses, mut bytes_missed) = (0, 0);
        for index in 0..rows {
            self.prefetch_ahead(requests.keys, index);
            let request = requests.request(index);
            let hit = self.look_up::<true>(&request);
            if !hit.unwrap_or_else(|| self.change_size_at(given, index)) {
                misses += 1;
                bytes_missed += request.bytes;
                self.offer::<true>(&request, UNLIMITED);
            }
        }
        let bytes_requested = requests.bytes.iter().sum();
        Served {
            requests: rows as u64,
            hits: rows as u64 - misses,
            bytes_requested,
            bytes_hit: bytes_requested - bytes_missed,
            cost: misses as f64 * requests.fixed_cost + bytes_missed as f64 * requests.byte_cost,
        }
    }
}

impl<P: Policy> Cache for Shell<P> {
    fn serve(&mut self, requests: &Requests<'_>) -> Served {
        let plain_rows = requests.actions.is_empty()
            && requests.costs.is_empty()
            && requests.no_values.is_empty();
        let plain_cache = self.filter.is_none() && self.store.expiry_us.is_none();
        if plain_rows && plain_cache {
            return self.serve_plain_reads(requests);
        }
        let mut served = Served::default();
        for index in 0..requests.keys.len() {
            self.prefetch_ahead(requests.keys, index);
            if let Some(&key) = requests.keys.get(index + LOOKAHEAD) {
                self.store.prefetch_expiry(key);
                self.filter.iter().for_each(|filter| filter.prefetch(key));
            }
            let (request, action) = (requests.request(index), requests.action(index));
            if matches!(action, Action::Write | Action::Invalidate) {
                self.store.commons.record_write(&request, (action == Action::Write).then_some(0));
            }
            match action {
                Action::Read => {
                    served.requests += 1;
                    served.bytes_requested += request.bytes;
                    if self.read(&request) {
                        served.hits += 1;
                        served.bytes_hit += request.bytes;
                    } else {
                        served.cost += request.cost;
                    }
                }
                Action::Write => _ = self.write(&request),
                Action::Invalidate | Action::Delete => _ = self.remove(request.key),
                Action::Renew => self.renew(&request),
                Action::Skip => {}
            }
        }
        served
    }

    fn lookup(&mut self, request: &Request) -> bool {
        self.look_up_any(request, self.size_change)
    }

    fn store(&mut self, request: &Request) -> bool {
        self.store_within(request, UNLIMITED)
    }

    fn restore(&mut self, request: &Request) -> bool {
        let filter = self.filter.take();
        let kept = self.store(request);
        self.filter = filter;
        kept
    }

    #[inline(never)]
    fn store_within(&mut self, request: &Request, most_victims: u64) -> bool {
        if self.store[request.key].is_resident() && self.has_expired(request.key, request.time_us) {
            self.remove(request.key);
        }
        if !self.store[request.key].is_resident() && request.has_value() {
            self.offer::<false>(request, most_victims);
        }
        self.store[request.key].is_resident()
    }

    fn write(&mut self, request: &Request) -> bool {
        if !self.look_up_any(request, SizeChange::Resize) {
            return self.store(request);
        }
        self.bytes_admitted += request.bytes;
        let kept = self.store[request.key].is_resident();
        if kept {
            self.start_ttl(request);
        }
        kept
    }

    #[inline(never)]
    fn remove(&mut self, key: Key) -> bool {
        let resident = self.store[key].is_resident();
        if resident {
            self.policy.remove(&mut self.store, key);
            self.store.release(key, self.policy.remembers(&self.store[key].state));
        }
        resident
    }

    fn renew(&mut self, request: &Request) {
        if self.peek(request.key, request.time_us).is_some() {
            self.start_ttl(request);
        }
    }

    fn set_capacity(&mut self, capacity: u64, request: &Request) {
        self.store.capacity = capacity;
        self.make_room::<true>(0, request, UNLIMITED);
    }

    fn prefetch(&self, key: Key) {
        self.store.prefetch(key);
        self.store.prefetch_expiry(key);
        self.policy.prefetch(key);
    }

    fn warm(&self, key: Key) {
        self.store.warm(key);
        self.policy.queue().into_iter().for_each(Queue::prefetch_ends);
    }

    fn likely_victim(&self) -> Option<&Key> {
        self.policy.queue()?.oldest_place()
    }

    fn peek(&self, key: Key, time_us: i64) -> Option<u64> {
        let valid = self.store[key].is_resident() && !self.has_expired(key, time_us);
        valid.then(|| self.store.size(key))
    }

    fn admits(&mut self, request: &Request) -> bool {
        request.size <= self.store.capacity() && self.policy.admit(&mut self.store, request)
    }

    fn victim(&mut self, request: &Request) -> Option<(Key, Rank)> {
        if self.store.residents() == 0 {
            return None;
        }
        let key = self.checked_victim(request)?;
        Some((key, self.policy.rank(&self.store, key, request)))
    }

    fn evict(&mut self, key: Key) {
        if self.store[key].is_resident() {
            self.has_filled = true;
            self.evict_victim(key);
        }
    }

    fn departures(&mut self, into: &mut Vec<Key>) {
        if let Some(departures) = &mut self.store.departures {
            into.append(departures);
        }
    }

    fn residents(&self) -> Vec<Key> {
        self.store.resident_keys()
    }

    fn usage(&self) -> Usage {
        Usage {
            capacity: self.store.capacity(),
            used: self.store.used(),
            residents: self.store.residents(),
            evictions: self.store.evictions,
            bytes_admitted: self.bytes_admitted,
            // Some policies evict at an inner limit and never reach the capacity.
            has_filled: self.has_filled || self.store.evictions > 0,
        }
    }
}
