//! The update-oriented replacement policy (Akon, Islam, Shen and Singh, "A bandwidth and effective
//! hit optimal cache scheme for wireless data access networks with client injected updates", 2012).

use crate::estimators::{self, Activity, K, Traffic, WEIGHT, estimator, history};
use crate::parts::{Entrance, Member, Ranked, SAMPLE, Sampler, Valuation};
use crate::{Declaration, Key, Param, Registration, Request};

const PARAMS: &[Param] = &[estimator("count"), K, WEIGHT, history("all"), SAMPLE];

pub(crate) fn registration() -> Registration {
    let summary = "keeps the objects read most often before someone else overwrites them";
    Registration::new(Declaration::new("urp", summary, PARAMS), |spec, setup| {
        let gain = Gain(Traffic::new(spec, setup));
        Ranked::new(gain, Sampler::new(spec, setup), estimators::forgets(spec))
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(Traffic::BYTES_PER_KEY, 48)
}

struct Gain(Traffic);

impl Valuation for Gain {
    type Item = Activity;

    #[inline]
    fn observe(&mut self, request: &Request) {
        self.0.observe(request);
    }

    fn forget(&mut self, key: Key) {
        self.0.forget(key);
    }

    #[inline]
    fn item(&self, key: Key, _: u64, _: &Request) -> Activity {
        self.0.activity(key)
    }

    /// Equation 1.
    #[inline]
    fn values(&mut self, request: &Request, _: u64) -> impl FnMut(Key, &Member<Activity>) -> f64 {
        let (now, writes) = (self.0.estimator().ranking_now(request), self.0.foreign_writes());
        move |key, Member { item, .. }| {
            let reads = item.reads.at(now);
            let Some(writes) = writes.as_ref().filter(|_| reads > 0.0) else { return reads };
            let refreshes = reads + item.own_writes.at(now);
            reads * (refreshes / (refreshes + writes.by_others(key, item, now)))
        }
    }

    #[inline]
    fn is_steady(&self) -> bool {
        self.0.is_steady()
    }

    #[inline]
    fn entrance(&self) -> Entrance {
        Entrance::Competes
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.0.prefetch(key);
    }
}
