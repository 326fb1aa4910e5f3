use std::sync::{Arc, Mutex, MutexGuard};

use super::{Estimator, Rate, Rates};
use crate::commons::lock;
use crate::{Access, Key, Oracle, Request, Setup, Spec, Witness};

/// What one cache's owner does with an object.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Activity {
    pub reads: Rate,
    pub own_writes: Rate,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Writers {
    Nobody,
    Only(u32),
    Various,
}

/// The writes of the whole run, kept once however many caches there are.
#[derive(Debug)]
pub(crate) struct Writes {
    rates: Rates,
    writers: Writers,
    /// A write to one rendition outdates them all, so they share a history.
    renditions: u32,
}

impl Writes {
    #[inline]
    fn slot(&self, key: Key) -> Key {
        if self.renditions > 1 { key - key % self.renditions } else { key }
    }

    #[inline(always)]
    pub fn by_anyone(&self, key: Key) -> Rate {
        self.rates.get(if self.rates.estimator().is_oracle() { key } else { self.slot(key) })
    }

    /// The rate of the writes that outdate this cache's copy: all of them but its own.
    #[inline]
    pub fn by_others(&self, key: Key, activity: &Activity, now: f64) -> f64 {
        (self.by_anyone(key).at(now) - activity.own_writes.at(now)).max(0.0)
    }
}

impl Witness for Writes {
    fn write(&mut self, write: &Request, writer: Option<u32>) {
        self.rates.record(self.slot(write.key), write);
        self.writers = match (self.writers, writer) {
            (Writers::Nobody, Some(site)) => Writers::Only(site),
            (Writers::Only(only), Some(site)) if only == site => self.writers,
            _ => Writers::Various,
        };
    }
}

/// Read and write rates as one cache sees them.
#[derive(Debug)]
pub(crate) struct Traffic {
    reads: Rates,
    own_writes: Rates,
    writes: Arc<Mutex<Writes>>,
    site: u32,
}

impl Traffic {
    /// For memory estimates: reads, own writes and all writes, each with a window of 2.
    pub const BYTES_PER_KEY: u64 = 72;

    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        let estimator = Estimator::new(spec, setup);
        Self {
            reads: Rates::reads(spec, setup),
            own_writes: Rates::new(estimator, setup, Oracle::own_write_rate, setup.dense),
            writes: setup.commons.witness(|| Writes {
                rates: Rates::new(estimator, setup, |oracle, key, _| oracle.write_rate(key), true),
                writers: Writers::Nobody,
                renditions: setup.renditions,
            }),
            site: setup.site,
        }
    }

    #[inline]
    pub fn estimator(&self) -> &Estimator {
        self.reads.estimator()
    }

    /// Notes an access to this cache.
    #[inline]
    pub fn observe(&mut self, request: &Request) {
        match request.access {
            Access::Read => self.reads.record(request.key, request),
            Access::Write => self.own_writes.record(request.key, request),
        }
    }

    #[inline]
    pub fn activity(&self, key: Key) -> Activity {
        Activity { reads: self.reads.get(key), own_writes: self.own_writes.get(key) }
    }

    /// The run's writes, or `None` while nobody but this cache's owner is known to write.
    #[inline]
    pub fn foreign_writes(&self) -> Option<MutexGuard<'_, Writes>> {
        let writes = lock(&self.writes);
        let alone = [Writers::Nobody, Writers::Only(self.site)].contains(&writes.writers);
        (!alone || self.estimator().is_oracle()).then_some(writes)
    }

    /// Whether an object's rates, at [`Estimator::ranking_now`], change only when this cache sees
    /// an access to it. Once false, it stays false.
    #[inline]
    pub fn is_steady(&self) -> bool {
        let estimator = self.estimator();
        estimator.is_oracle() || (estimator.is_steady() && self.foreign_writes().is_none())
    }

    /// Drops this cache's history of `key`. The run's history of writes stays.
    #[inline]
    pub fn forget(&mut self, key: Key) {
        self.reads.forget(key);
        self.own_writes.forget(key);
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.reads.prefetch(key);
        self.own_writes.prefetch(key);
    }
}
