//! One cache of a hierarchy, which can hand its victims down.

use hitmiss_policy::{Cache, Key, Request, Table};

use crate::Unit;
use crate::systems::RunContext;
use crate::systems::hierarchy::{Budget, build_cache};

/// What a copy takes along to another tier.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Label {
    bytes: u64,
    cost: f64,
    pub expiry_us: i64,
}

impl Label {
    pub fn new(request: &Request) -> Self {
        Self { bytes: request.bytes, cost: request.cost, expiry_us: request.expiry_us() }
    }
}

pub(super) struct Level {
    cache: Box<dyn Cache>,
    unit: Unit,
    budget: Budget,
    /// Kept where copies move between tiers.
    labels: Option<Table<Label>>,
    departed: Vec<Key>,
    /// What it has evicted or declined, until the run takes it away. Empty without labels.
    pub victims: Vec<(Key, Label)>,
}

impl Level {
    pub fn new(mut context: RunContext, bytes_a_day: Option<u64>, has_labels: bool) -> Self {
        context.setup.logs_departures = has_labels;
        Self {
            cache: build_cache(&context),
            unit: context.unit,
            budget: Budget::new(bytes_a_day, context.setup.start_us),
            labels: has_labels.then(|| context.setup.table()),
            departed: Vec::new(),
            victims: Vec::new(),
        }
    }

    pub fn cache(&self) -> &dyn Cache {
        &*self.cache
    }

    pub fn has_filled(&self) -> bool {
        let usage = self.cache.usage();
        usage.has_filled || usage.capacity == 0
    }

    pub fn label(&self, key: Key) -> Option<Label> {
        self.labels.as_ref().map(|labels| labels[key])
    }

    /// `request` in this tier's unit. A cache counts TTLs in whole seconds, so a copy that has moved
    /// is dropped here when its time is up.
    #[inline]
    fn prepare(&mut self, request: &Request) -> Request {
        if self.label(request.key).is_some_and(|label| request.time_us >= label.expiry_us) {
            self.remove(request.key);
        }
        let mut request = *request;
        if request.has_value() {
            request.size = if self.unit == Unit::Objects { 1 } else { request.bytes.max(1) };
        }
        request
    }

    /// Whatever has left but `key` was evicted.
    #[inline]
    fn collect_victims(&mut self, key: Key) {
        let Some(labels) = &mut self.labels else { return };
        self.cache.departures(&mut self.departed);
        for departed in self.departed.drain(..) {
            if departed != key {
                self.victims.push((departed, labels[departed]));
            }
            labels.reset(departed);
        }
    }

    #[inline]
    pub fn lookup(&mut self, request: &Request) -> bool {
        let request = self.prepare(request);
        let label = self.label(request.key);
        let hit = self.cache.lookup(&request);
        self.collect_victims(request.key);
        if let Some((labels, label)) = self.labels.as_mut().zip(label).filter(|_| hit) {
            let resized = Label { bytes: request.bytes, ..label };
            match self.cache.peek(request.key, request.time_us) {
                Some(size) if size == request.size => labels[request.key] = resized,
                Some(_) => {}
                None => self.victims.push((request.key, resized)),
            }
        }
        hit
    }

    /// Offers a copy, as a new version if `is_write`. Returns whether it is kept, and the bytes written.
    #[inline]
    pub fn store(&mut self, request: &Request, label: Label, is_write: bool) -> (bool, u64) {
        let request = self.prepare(request);
        let is_held = || self.cache.peek(request.key, request.time_us).is_some();
        if self.labels.is_some() && !is_write && is_held() {
            return (true, 0);
        }
        let before = self.cache.usage().bytes_admitted;
        let kept = match is_write {
            _ if self.budget.left(request.time_us) < request.bytes => {
                self.cache.remove(request.key);
                false
            }
            true => self.cache.write(&request),
            false => self.cache.store(&request),
        };
        let written = self.cache.usage().bytes_admitted - before;
        self.budget.spend(written);
        self.collect_victims(request.key);
        match &mut self.labels {
            Some(labels) if kept => labels[request.key] = label,
            Some(_) => self.victims.push((request.key, label)),
            None => {}
        }
        (kept, written)
    }

    pub fn remove(&mut self, key: Key) {
        if self.cache.remove(key) {
            self.collect_victims(key);
        }
    }

    pub fn renew(&mut self, request: &Request) {
        let request = self.prepare(request);
        self.cache.renew(&request);
        if let Some(labels) = &mut self.labels
            && self.cache.peek(request.key, request.time_us).is_some()
        {
            labels[request.key].expiry_us = request.expiry_us();
        }
    }

    /// Tells a holder of a read that went elsewhere, for the sake of its next use.
    pub fn notify(&mut self, request: &Request) {
        if let Some(size) = self.cache.peek(request.key, request.time_us) {
            let mut notice = *request;
            notice.size = size;
            self.cache.lookup(&notice);
        }
    }
}

/// The request that stores a copy which has moved, at the time of `cause`; `None` if it has expired.
pub(super) fn moved(key: Key, label: Label, cause: &Request) -> Option<Request> {
    let left_us = label.expiry_us.saturating_sub(cause.time_us);
    let mut request = Request::new(cause.tick, key, label.bytes);
    (request.time_us, request.cost) = (cause.time_us, label.cost);
    request.ttl_s = ttl_left_s(label, cause.time_us);
    (left_us > 0).then_some(request)
}

/// Rounded up, or 0 for a copy that never expires.
pub(super) fn ttl_left_s(label: Label, time_us: i64) -> u32 {
    match label.expiry_us {
        i64::MAX => 0,
        expiry_us => expiry_us.abs_diff(time_us).div_ceil(1_000_000) as u32,
    }
}
