//! A policy that evicts in place of a server's own rule.

use std::collections::VecDeque;

use hitmiss_policy::{Cache, Key, PolicySpec, Request, Setup, SizeChange};

use super::shelf::Fate;
use crate::systems::RunContext;

/// As a number of victims.
pub(super) const UNLIMITED: u64 = u64::MAX;

/// The server keeps the clock and the sizes, and must drop each [victim](Self::next_victim).
pub(super) struct Guest {
    cache: Box<dyn Cache>,
    capacity: u64,
    departed: Vec<Key>,
    victims: VecDeque<Key>,
}

impl Guest {
    /// `None` if the server's own eviction is to run. A typical object takes `typical_room`.
    pub fn of(context: &RunContext, capacity: u64, typical_room: u64) -> Option<Self> {
        (!context.is_native())
            .then(|| Self::new(&context.policy, &context.setup, capacity, typical_room))
    }

    pub fn new(policy: &PolicySpec, setup: &Setup, capacity: u64, typical_room: u64) -> Self {
        let mut setup = setup.clone();
        (setup.capacity, setup.typical_size) = (capacity.max(1), typical_room);
        (setup.expires, setup.logs_departures) = (false, true);
        setup.size_change = SizeChange::Resize;
        let (departed, victims) = Default::default();
        Self { cache: policy.build(&setup), capacity: setup.capacity, departed, victims }
    }

    /// Shows the policy a request for an object that takes `room`, and offers it if it is absent.
    #[inline]
    pub fn access(&mut self, request: &Request, room: u64, most_victims: u64) -> Fate {
        let mut request = *request;
        request.size = room;
        let kept = self.cache.lookup(&request) || self.cache.store_within(&request, most_victims);
        self.cache.departures(&mut self.departed);
        let left = self.departed.contains(&request.key);
        self.victims.extend(self.departed.drain(..).filter(|&key| key != request.key));
        match (kept, left) {
            (true, false) => Fate::Held,
            _ if self.holds(request.key) => Fate::Held,
            _ if room > self.capacity => Fate::TooLarge,
            (_, true) => Fate::Evicted,
            _ => Fate::NotAdmitted,
        }
    }

    /// Takes an object that the server holds already, past any filter. It may be its own victim.
    pub fn adopt(&mut self, request: &Request) {
        self.cache.lookup(request);
        if !self.cache.restore(request) {
            self.victims.push_back(request.key);
        }
        self.collect_victims();
    }

    pub fn holds(&self, key: Key) -> bool {
        self.cache.peek(key, 0).is_some()
    }

    /// Drops an object, which does not become a victim.
    pub fn remove(&mut self, key: Key) {
        self.cache.remove(key);
        self.cache.departures(&mut self.departed);
        self.victims.extend(self.departed.drain(..).filter(|&other| other != key));
    }

    /// Makes the policy give up one object, if it has any.
    pub fn evict(&mut self, request: &Request) {
        if let Some((key, _)) = self.cache.victim(request) {
            self.cache.evict(key);
        }
        self.collect_victims();
    }

    pub fn set_capacity(&mut self, capacity: u64, request: &Request) {
        if std::mem::replace(&mut self.capacity, capacity) != capacity {
            self.cache.set_capacity(capacity, request);
            self.collect_victims();
        }
    }

    fn collect_victims(&mut self) {
        self.cache.departures(&mut self.departed);
        self.victims.extend(self.departed.drain(..));
    }

    #[inline]
    pub fn next_victim(&mut self) -> Option<Key> {
        self.victims.pop_front()
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.cache.prefetch(key);
    }
}
