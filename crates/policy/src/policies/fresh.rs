//! Weighs a copy by the chance that the next request is a valid hit on it.
//!
//! An access leaves a valid copy whatever was decided before it, so all that keeping a copy can
//! gain is its next read. `docs/paper-policies.md` has the reasoning and the measurements.

use crate::estimators::{self, Activity, K, Traffic, WEIGHT, estimator};
use crate::parts::{Entrance, Member, Ranked, SAMPLE, Sampler, Valuation};
use crate::{Access, Declaration, Key, Kind, Param, Registration, Request, Setup, Spec};

/// Where all objects look equally popular, counts still break ties.
const STRONGEST_PRIOR: f64 = 1000.0;

const PARAMS: &[Param] = &[
    estimator("count"),
    K,
    WEIGHT,
    Param::new(
        "prior",
        Kind::Number(0.0, 1e6),
        "auto",
        "reads added to every count; auto adds more the more alike the counts are",
    )
    .or_words(&["auto"])
    .only_with("estimator", &["count"])
    .search(0.01, STRONGEST_PRIOR),
    SAMPLE,
];

pub(super) fn registration() -> Registration {
    let summary = "keeps the copies likeliest to be read next and still valid, per byte";
    Registration::new(Declaration::new("fresh", summary, PARAMS), |spec, setup| {
        Ranked::new(Freshness::new(spec, setup), Sampler::new(spec, setup), false)
    })
    .needs(estimators::needs)
    .extra_memory(Traffic::BYTES_PER_KEY, 80)
}

/// How unequal this cache's read counts are.
#[derive(Default)]
struct Spread {
    objects: f64,
    reads: f64,
    /// Pairs of reads that name the same object.
    matching_pairs: f64,
}

impl Spread {
    /// The shape of the gamma distribution that has the mean and variance of the objects' true
    /// rates. With Poisson reads, a count plus this is in proportion to the expected rate.
    #[inline]
    fn prior(&self) -> f64 {
        let pairs = (self.reads * (self.reads - 1.0) / 2.0).max(1.0);
        let relative_variance = self.objects * self.matching_pairs / pairs - 1.0;
        1.0 / relative_variance.max(1.0 / STRONGEST_PRIOR)
    }
}

enum Prior {
    Fixed(f64),
    Fitted(Spread),
}

struct Freshness {
    traffic: Traffic,
    prior: Prior,
    keeps_stale: bool,
}

#[derive(Clone, Copy)]
struct Held {
    activity: Activity,
    per_size: f64,
    /// When the copy was last known to be valid.
    checked_s: f64,
}

impl Freshness {
    fn new(spec: &Spec, setup: &Setup) -> Self {
        let prior = match (spec.text("estimator"), spec.text("prior")) {
            ("count", "auto") => {
                Prior::Fitted(Spread { objects: setup.keys.into(), ..Spread::default() })
            }
            ("count", _) => Prior::Fixed(spec.number("prior")),
            _ => Prior::Fixed(0.0),
        };
        Self { traffic: Traffic::new(spec, setup), prior, keeps_stale: setup.keeps_stale }
    }
}

impl Valuation for Freshness {
    type Item = Held;

    #[inline]
    fn observe(&mut self, request: &Request) {
        if let (Prior::Fitted(spread), Access::Read) = (&mut self.prior, request.access) {
            spread.reads += 1.0;
            spread.matching_pairs += self.traffic.activity(request.key).reads.events;
        }
        self.traffic.observe(request);
    }

    fn forget(&mut self, key: Key) {
        self.traffic.forget(key);
    }

    #[inline]
    fn item(&self, key: Key, size: u64, request: &Request) -> Held {
        Held {
            activity: self.traffic.activity(key),
            per_size: 1.0 / size as f64,
            checked_s: self.traffic.estimator().elapsed(request),
        }
    }

    #[inline]
    fn values(&mut self, request: &Request, clock: u64) -> impl FnMut(Key, &Member<Held>) -> f64 {
        let estimator = self.traffic.estimator();
        let (now, elapsed_s) = (estimator.now(request), estimator.elapsed(request));
        let next_access_s = elapsed_s / clock.max(1) as f64;
        let prior = match &self.prior {
            Prior::Fixed(prior) => *prior,
            Prior::Fitted(spread) => spread.prior(),
        };
        let (keeps_stale, writes) = (self.keeps_stale, self.traffic.foreign_writes());
        move |key, Member { item, .. }| {
            let reads = item.activity.reads;
            let value = (reads.events + prior) / reads.span(now) * item.per_size;
            let Some(writes) = &writes else { return value };
            // Where writes remove copies, a resident is valid now, however old it is.
            let unchecked_s = if keeps_stale { elapsed_s - item.checked_s } else { 0.0 };
            let updates = writes.by_others(key, &item.activity, now);
            value * libm::exp(-updates * (unchecked_s + next_access_s))
        }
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
    }
}
