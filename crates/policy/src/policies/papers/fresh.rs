//! Weighs a copy by the chance that the next request is a valid hit on it.
//!
//! An access leaves a valid copy whatever was decided before it, so all that keeping a copy can
//! gain is its next read. `docs/paper-policies.md` has the reasoning and the measurements.

use crate::estimators::{self, Activity, CROWD, K, PRIOR, Prior, Traffic, WEIGHT, estimator};
use crate::parts::{Entrance, Member, Moment, Outline, Ranked, SAMPLE, Sampler, Valuation};
use crate::{Access, Declaration, Key, Param, Registration, Request, Setup, Spec};

const PARAMS: &[Param] = &[estimator("count"), K, WEIGHT, PRIOR, CROWD, SAMPLE];

pub(crate) fn registration() -> Registration {
    let summary = "keeps the copies likeliest to be read next and still valid, per byte";
    Registration::new(Declaration::new("fresh", summary, PARAMS), |spec, setup| {
        Ranked::new(Freshness::new(spec, setup), Sampler::new(spec, setup), false)
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(Traffic::BYTES_PER_KEY + 8, 128)
}

struct Freshness {
    traffic: Traffic,
    prior: Prior,
    keeps_stale: bool,
}

#[derive(Clone, Copy)]
struct Held {
    activity: Activity,
    rarity: f64,
    per_size: f64,
    /// When the copy was last known to be valid.
    checked_s: f64,
}

impl Freshness {
    fn new(spec: &Spec, setup: &Setup) -> Self {
        let prior = Prior::new(spec, setup);
        Self { traffic: Traffic::new(spec, setup), prior, keeps_stale: setup.keeps_stale }
    }
}

impl Valuation for Freshness {
    type Item = Held;

    #[inline]
    fn observe(&mut self, request: &Request) {
        if request.access == Access::Read {
            self.prior.record(request.key, self.traffic.activity(request.key).reads);
        }
        self.traffic.observe(request);
    }

    fn forget(&mut self, key: Key) {
        self.traffic.forget(key);
    }

    #[inline]
    fn item(&self, key: Key, size: u64, request: &Request) -> Held {
        let activity = self.traffic.activity(key);
        Held {
            activity,
            rarity: self.prior.rarity(key, activity.reads),
            per_size: 1.0 / size as f64,
            checked_s: self.traffic.estimator().elapsed(request),
        }
    }

    #[inline]
    fn values(&mut self, request: &Request, clock: u64) -> impl FnMut(Key, &Member<Held>) -> f64 {
        let estimator = self.traffic.estimator();
        let (now, elapsed_s) = (estimator.now(request), estimator.elapsed(request));
        let next_access_s = elapsed_s / clock.max(1) as f64;
        let expected_rate = self.prior.expected_rates(now);
        let (keeps_stale, writes) = (self.keeps_stale, self.traffic.foreign_writes());
        move |key, Member { item, .. }| {
            let value = expected_rate(item.activity.reads, item.rarity) * item.per_size;
            let Some(writes) = &writes else { return value };
            // Where writes remove copies, a resident is valid now, however old it is.
            let unchecked_s = if keeps_stale { elapsed_s - item.checked_s } else { 0.0 };
            let updates = writes.by_others(key, &item.activity, now);
            value * libm::exp(-updates * (unchecked_s + next_access_s))
        }
    }

    #[inline]
    fn outline(item: &Held) -> Option<Outline> {
        Some(item.activity.reads.outline(item.per_size, item.rarity))
    }

    /// Outlines know nothing of the writes of others.
    #[inline]
    fn moment(&self, request: &Request) -> Option<Moment> {
        let now = self.traffic.estimator().now(request);
        self.traffic.foreign_writes().is_none().then(|| self.prior.moment(now))
    }

    fn is_steady(&self) -> bool {
        false
    }

    #[inline]
    fn entrance(&self) -> Entrance {
        Entrance::Competes
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.traffic.prefetch(key);
        self.prior.prefetch(key);
    }
}
