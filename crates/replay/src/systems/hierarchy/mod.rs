//! What `tiers` and `prefix` share: up to three tiers, the first of them split into nodes.

mod budget;
mod meter;
mod params;
mod router;

use std::sync::Arc;

use hitmiss_policy::{Cache, Commons, PolicySpec, Request, Setup};
use hitmiss_spec::{Spec, SpecError};
use hitmiss_trace::Totals;

use super::stations::afford_dense;
use super::{RunContext, Sites};
use crate::contender::is_native;
use crate::{Capacity, Contender, Room, Unit};
pub(super) use budget::Budget;
pub(super) use meter::{METRICS, Meter, metric_count};
pub(super) use params::{PARAMS, joined};
pub(super) use router::{Router, Routing};

/// This many nodes always get the quicker, dense tables.
const FEW_NODES: u32 = 8;
const BYTES_PER_CACHE: u64 = 2048;
/// A hashed slot also holds its key, and a table may be half empty.
const HASHED_SLOT_COST: u64 = 3;

/// What a tier is offered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fill {
    /// Whatever misses in it.
    Miss,
    /// What the tier above evicts or declines.
    Victims,
    /// The same, and it gives up a copy that moves up again.
    Exclusive,
}

/// A tier below the first.
#[derive(Debug, Clone)]
pub(super) struct Lower {
    pub policy: PolicySpec,
    pub room: Room,
    pub fill: Fill,
    pub bytes_a_day: Option<u64>,
}

#[derive(Debug, Clone)]
pub(super) struct Hierarchy {
    pub routing: Routing,
    pub lower: Vec<Lower>,
    /// What a hit costs in each tier.
    pub hit_costs: Vec<f64>,
}

const LOWER: [&str; 2] = ["second", "third"];

/// The number of tiers that `spec` asks for.
pub(super) fn depth(spec: &Spec) -> usize {
    let exists = |tier: &&&str| !Capacity::is_zero(spec.text(&format!("{tier}-size")));
    1 + LOWER.iter().take_while(exists).count()
}

/// Names a parameter that has no effect. That is no error, as a sweep of sizes may pass through 0.
pub(super) fn remark(spec: &Spec) -> Option<String> {
    let changed = spec.params().filter(|param| spec.text(param.name) != param.default);
    changed.filter(|param| !param.name.ends_with("-size")).find_map(|param| {
        let tier = LOWER[depth(spec) - 1..].iter().find(|&&tier| param.name.starts_with(tier))?;
        Some(format!("{} has no effect without a {tier}-size", param.name))
    })
}

impl Lower {
    fn new(spec: &Spec, tier: &str, totals: &Totals) -> Result<Self, SpecError> {
        let [size, policy, fill, writes] =
            ["size", "policy", "fill", "writes"].map(|part| format!("{tier}-{part}"));
        let bytes_a_day = (spec.text(&writes) != "any").then(|| spec.whole(&writes));
        if bytes_a_day.is_some() && totals.first_time_us == totals.last_time_us {
            let cause = "a budget needs a trace that spans some time";
            return Err(SpecError::new(cause).within(&writes));
        }
        Ok(Self {
            policy: online_policy(spec.text(&policy)).map_err(|error| error.within(&policy))?,
            room: Capacity::parse(spec.text(&size)).map_err(|e| e.within(&size))?.room(totals),
            fill: match spec.text(&fill) {
                "miss" => Fill::Miss,
                "victims" => Fill::Victims,
                _ => Fill::Exclusive,
            },
            bytes_a_day,
        })
    }
}

fn online_policy(text: &str) -> Result<PolicySpec, SpecError> {
    let bare = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
    let contender = Contender::parse(bare)?;
    match contender.policy() {
        Some(policy) if is_native(policy) => {
            Err(SpecError::new("native is a real server's own eviction; name a policy such as lru"))
        }
        Some(policy) if !contender.is_offline() => Ok(policy.clone()),
        _ => Err(SpecError::new(format!(
            "{} looks ahead, and what reaches a lower tier is not known in advance; replay the \
             --misses of the tier above instead",
            contender.spec().short()
        ))),
    }
}

impl Hierarchy {
    pub fn new(spec: &Spec, totals: &Totals) -> Result<Self, SpecError> {
        let used = &LOWER[..depth(spec) - 1];
        if used.is_empty() && !Capacity::is_zero(spec.text("third-size")) {
            return Err(SpecError::new("a third tier needs a second; give second-size too"));
        }
        let lower = used.iter().map(|tier| Lower::new(spec, tier, totals));
        let cost = |tier| spec.number(&format!("{tier}-cost"));
        Ok(Self {
            routing: Routing::new(spec, totals)?,
            lower: lower.collect::<Result<_, _>>()?,
            hit_costs: ["first"].iter().chain(used).map(cost).collect(),
        })
    }

    pub fn sites(&self) -> Sites {
        self.routing.sites()
    }

    /// Whether what leaves tier `depth`, counted from 0, goes to the next.
    pub fn hands_down(&self, depth: usize) -> bool {
        self.lower.get(depth).is_some_and(|next| next.fill != Fill::Miss)
    }

    /// The run of each node of the first tier, which share the capacity, and then of each lower tier.
    pub fn contexts(&self, run: &RunContext) -> Vec<RunContext> {
        let (nodes, all) = (self.routing.nodes, run.setup.capacity);
        let node = |site: u32| {
            let mut setup = run.setup.clone();
            let (share, rest) = (all / u64::from(nodes), all % u64::from(nodes));
            (setup.site, setup.capacity) = (site, share + u64::from(u64::from(site) < rest));
            setup.dense = nodes <= FEW_NODES || afford_dense(nodes.into(), run);
            run.with(run.policy.clone(), setup, run.unit)
        };
        let lower = |tier: &Lower| {
            let mut setup = run.setup.clone();
            (setup.capacity, setup.commons) = (tier.room.amount, Arc::default());
            setup.typical_size = match tier.room.unit {
                Unit::Objects => 1,
                Unit::Bytes => (run.totals.distinct_bytes / run.totals.objects.max(1)).max(1),
            };
            run.with(tier.policy.clone(), setup, tier.room.unit)
        };
        (0..self.routing.all_nodes()).map(node).chain(self.lower.iter().map(lower)).collect()
    }
}

impl RunContext {
    fn with(&self, policy: PolicySpec, setup: Setup, unit: Unit) -> Self {
        Self { policy, setup, unit, totals: self.totals.clone(), connections: self.connections }
    }
}

/// A cache of `context`, whose capacity may be 0.
pub(super) fn build_cache(context: &RunContext) -> Box<dyn Cache> {
    let mut setup = context.setup.clone();
    setup.capacity = setup.capacity.max(1);
    let mut cache = context.policy.build(&setup);
    if context.setup.capacity == 0 {
        cache.set_capacity(0, &Request::new(0, 0, 0));
    }
    cache
}

/// An estimate of the bytes of these caches, where the system keeps `bytes_per_slot` beside each.
pub(super) fn memory(contexts: &[RunContext], bytes_per_slot: u64) -> u64 {
    let of_one = |context: &RunContext| {
        let (keys, capacity) = (u64::from(context.setup.keys), context.setup.capacity);
        let slots = match (context.setup.dense, context.policy.keeps_history()) {
            (true, _) => keys,
            (false, true) => {
                HASHED_SLOT_COST * keys.min(context.totals.rows.div_ceil(contexts.len() as u64))
            }
            (false, false) => HASHED_SLOT_COST * context.residents(capacity),
        };
        context.memory(capacity, slots).saturating_add(BYTES_PER_CACHE + bytes_per_slot * slots)
    };
    contexts.iter().map(of_one).fold(0, u64::saturating_add)
}

/// Whether nine in ten of the nodes that are up have filled.
pub(super) fn most_have_filled(router: &Router, has_filled: impl Fn(usize) -> bool) -> bool {
    let filled = router.live().iter().filter(|&&node| has_filled(node as usize)).count();
    10 * filled >= 9 * router.live().len()
}

/// Ends the run if the policy of a lower tier is at fault.
pub(super) fn pass_on_faults(commons: &[Arc<Commons>]) {
    for (tier, lower) in LOWER.iter().zip(&commons[1..]) {
        if let Some(cause) = lower.fault() {
            commons[0].fail(format!("the {tier}-policy below it failed: {cause}"));
        }
    }
}
