//! The target-driven policy, OPT in Yin, Cao and Cai, "A generalized target-driven cache
//! replacement policy for mobile environments" (2003).

use crate::estimators::{
    self, ALPHA, Activity, Costs, K, Rate, Traffic, WEIGHT, estimator, history,
};
use crate::parts::{Member, Moment, Outline, Ranked, SAMPLE, Sampler, Valuation};
use crate::{Declaration, Key, Kind, Param, Registration, Request, Setup, Spec, Table};

const PARAMS: &[Param] = &[
    Param::new(
        "goal",
        Kind::Choice(&["delay", "traffic", "stretch", "cost"]),
        "delay",
        "what to minimise",
    ),
    Param::new(
        "validation",
        Kind::Number(0.0, 1e18),
        "0",
        "what checking a copy costs and a miss does not, in seconds, bytes or the cost's unit",
    ),
    ALPHA.only_with("goal", &["delay", "stretch", "cost"]),
    estimator("window"),
    K,
    WEIGHT,
    history("all"),
    SAMPLE,
];

pub(crate) fn registration() -> Registration {
    let summary = "keeps what saves the most delay, traffic, stretch or cost per byte";
    Registration::new(Declaration::new("target", summary, PARAMS), |spec, setup| {
        Ranked::new(Saving::new(spec, setup), Sampler::new(spec, setup), estimators::forgets(spec))
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(Traffic::BYTES_PER_KEY + 16, 112)
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Delay,
    Traffic,
    Stretch,
    Cost,
}

struct Saving {
    goal: Goal,
    validation: f64,
    traffic: Traffic,
    fetch_costs: Costs,
    /// Sizes in the trace, which are not the room taken where a capacity counts objects.
    bytes: Table<u64>,
}

/// Both costs are already divided by the size.
#[derive(Clone, Copy)]
struct Stake {
    activity: Activity,
    fetch: f64,
    validation: f64,
}

impl Stake {
    /// Whether the value is above `bar` even if all the `writes` are other clients'. It takes no
    /// division, and leaves room for rounding.
    #[inline(always)]
    fn is_above(&self, bar: f64, writes: Rate, now: f64) -> bool {
        let reads = self.activity.reads;
        let valid = reads.events * writes.span(now);
        let all = valid + writes.events * reads.span(now);
        self.validation == 0.0
            && reads.events * self.fetch * valid > bar * reads.span(now) * all * (1.0 + 1e-9)
    }
}

impl Saving {
    fn new(spec: &Spec, setup: &Setup) -> Self {
        let goal = match spec.text("goal") {
            "delay" => Goal::Delay,
            "traffic" => Goal::Traffic,
            "stretch" => Goal::Stretch,
            _ => Goal::Cost,
        };
        Self {
            goal,
            validation: spec.number("validation"),
            traffic: Traffic::new(spec, setup),
            fetch_costs: Costs::new(spec, setup),
            bytes: if goal.weighs_bytes() { setup.table() } else { Table::hashed() },
        }
    }

    #[inline]
    fn observed_cost(&self, request: &Request) -> f64 {
        match request.delay_s {
            Some(delay_s) if self.goal != Goal::Cost => delay_s.into(),
            _ => request.cost,
        }
    }
}

impl Goal {
    #[inline]
    fn weighs_bytes(self) -> bool {
        matches!(self, Self::Traffic | Self::Stretch)
    }
}

impl Valuation for Saving {
    type Item = Stake;

    #[inline]
    fn observe(&mut self, request: &Request) {
        self.traffic.observe(request);
        if self.goal.weighs_bytes() {
            self.bytes[request.key] = request.bytes;
        }
    }

    #[inline]
    fn fetched(&mut self, request: &Request) {
        if self.goal != Goal::Traffic {
            self.fetch_costs.record(request.key, self.observed_cost(request));
        }
    }

    fn forget(&mut self, key: Key) {
        self.traffic.forget(key);
        self.fetch_costs.forget(key);
        self.bytes.reset(key);
    }

    #[inline]
    fn item(&self, key: Key, size: u64, request: &Request) -> Stake {
        let aged = || self.fetch_costs.get(key).unwrap_or_else(|| self.observed_cost(request));
        let (fetch, divisor) = match self.goal {
            Goal::Delay | Goal::Cost => (aged(), size as f64),
            Goal::Traffic => (self.bytes[key] as f64, size as f64),
            // Stretch is delay over service time, which is in proportion to the bytes.
            Goal::Stretch => (aged(), size as f64 * self.bytes[key].max(1) as f64),
        };
        let activity = self.traffic.activity(key);
        Stake { activity, fetch: fetch / divisor, validation: self.validation / divisor }
    }

    /// Equation 3 over the size, where fetching an updated object costs what any fetch does. Only
    /// the lowest value of a scan is used, so one that is surely higher is not worked out.
    #[inline]
    fn values(&mut self, request: &Request, _: u64) -> impl FnMut(Key, &Member<Stake>) -> f64 {
        let now = self.traffic.estimator().ranking_now(request);
        let writes = self.traffic.foreign_writes();
        let mut lowest = f64::INFINITY;
        #[inline(always)]
        move |key, Member { item, .. }| {
            if writes.as_ref().is_some_and(|w| item.is_above(lowest, w.by_anyone(key), now)) {
                return f64::INFINITY;
            }
            let reads = item.activity.reads.at(now);
            let valid = writes
                .as_ref()
                .filter(|_| reads > 0.0)
                .map_or(1.0, |writes| reads / (reads + writes.by_others(key, &item.activity, now)));
            let value = reads * (item.fetch * valid - item.validation);
            lowest = lowest.min(value.max(0.0));
            value
        }
    }

    #[inline]
    fn outline(item: &Stake) -> Option<Outline> {
        Some(item.activity.reads.outline(item.fetch - item.validation, 0.0))
    }

    /// Outlines know nothing of the writes of others.
    #[inline]
    fn moment(&self, request: &Request) -> Option<Moment> {
        let now = self.traffic.estimator().ranking_now(request);
        self.traffic.foreign_writes().is_none().then(|| Rate::moment(now))
    }

    #[inline]
    fn is_steady(&self) -> bool {
        self.traffic.is_steady()
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.traffic.prefetch(key);
        self.fetch_costs.prefetch(key);
        self.bytes.prefetch(key);
    }
}
