//! The KV cache of an LLM server, where a block is of use only after all those before it.

mod recency;
mod run;
mod tree;

use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::{Columns, Totals, Trace};

use super::hierarchy::{self, Hierarchy, joined};
use super::{Metric, Plan, Registration, RunContext, Sites, System, tiers};
use crate::{ReplayError, Room, Settings, Unit};

const BYTES_PER_TOKEN: &str = "bytes-per-token";
const OWN_PARAMS: &[Param] = &[
    Param::new(
        BYTES_PER_TOKEN,
        Kind::Bytes,
        "none",
        "a token's keys and values over all layers; needed for sizes in bytes",
    )
    .or_words(&["none"]),
    Param::new(
        "partial-blocks",
        Kind::Flag,
        "true",
        "cache a prompt's last block if it is not full",
    ),
    Param::new("hash-blocks", Kind::Count(1, 1 << 32), "1", "the first blocks that pick a node")
        .only_with("route", &["hash"])
        .quiet(),
];
const PARAMS: [Param; OWN_PARAMS.len() + hierarchy::PARAMS.len()] =
    joined(OWN_PARAMS, hierarchy::PARAMS);

const TOKEN_HIT_RATIO: Metric =
    Metric::higher("token_hit_ratio", "the share of the prompts' tokens that need no computing");
const METRICS: [Metric; 1 + hierarchy::METRICS.len()] =
    joined(&[TOKEN_HIT_RATIO], hierarchy::METRICS);

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "prefix",
        "an LLM server's KV cache: a block hits only if all before it did, and leaves go first",
        &PARAMS,
    ),
    cost_unit: "that of miss-cost, which is for a full block",
    metrics: &METRICS,
    plan,
};

/// How many of [`METRICS`] a run has: those of tiers only if there is more than one cache.
pub(super) fn metric_count(spec: &Spec) -> usize {
    let depth = hierarchy::depth(spec);
    let is_alone = depth == 1 && spec.whole("nodes") == 1 && spec.text("join-at") == "never";
    1 + if is_alone { 0 } else { hierarchy::metric_count(depth) }
}

fn bytes_per_token(spec: &Spec) -> Option<u64> {
    (spec.text(BYTES_PER_TOKEN) != "none").then(|| spec.whole(BYTES_PER_TOKEN))
}

/// The trace with a block after each prefix as an object.
pub(super) fn view(spec: &Spec, trace: &Trace) -> Trace {
    let tokens = u64::from(trace.totals().prompts.block_tokens);
    trace.by_prefix(bytes_per_token(spec).map_or(1, |bytes| bytes.saturating_mul(tokens).max(1)))
}

pub(super) fn check_room(spec: &Spec, room: Room) -> Result<(), SpecError> {
    if room.unit == Unit::Objects || bytes_per_token(spec).is_some() {
        return Ok(());
    }
    Err(SpecError::new(format!(
        "a size in bytes ({room}) needs the model's bytes-per-token, as in --system \
         prefix:bytes-per-token=320KiB; or count blocks, as in 4000obj"
    )))
}

/// What to tell someone who replays prompts under another system, or something else under this one.
pub(super) fn advice(totals: &Totals, is_prefix: bool) -> Option<String> {
    let advice = match (is_prefix, totals.prompts.count) {
        (false, 1..) if totals.prompts.first_broken_row == 0 => {
            "these are an LLM's prompts, and counting each block by itself overstates their reuse; \
             --system prefix counts a block only if all before it hit"
        }
        (true, 0) => {
            "the trace holds no prompts, so each request stands alone, as under tiers, and there is \
             no token_hit_ratio; if it was made from an LLM server's log, convert that again"
        }
        _ => return None,
    };
    Some(advice.to_owned())
}

fn check_trace(totals: &Totals) -> Result<(), String> {
    if let row @ 1.. = totals.prompts.first_broken_row {
        return Err(format!(
            "by row {row} a prompt has lost blocks, and the system prefix needs them all; use the \
             trace as it was before its rows were filtered"
        ));
    }
    if totals.requests < totals.rows || totals.renditions > 1 || totals.expires {
        return Err("the system prefix takes only reads, with no TTLs or renditions".to_owned());
    }
    Ok(())
}

struct Layout {
    hierarchy: Hierarchy,
    /// 1 where none is given, so that the columns of bytes count tokens.
    token_bytes: u64,
    block_tokens: u32,
    keeps_partial: bool,
    hash_blocks: usize,
    miss_cost: f64,
    metric_count: usize,
}

fn plan(spec: &Spec, trace: &Trace, _: &Settings) -> Result<Box<dyn Plan>, ReplayError> {
    let totals = trace.totals();
    if totals.prompts.count == 0 {
        return tiers::plan(spec, totals, (spec.number("miss-cost"), 0.0));
    }
    check_trace(totals).map_err(|cause| ReplayError::Input { name: trace.name().into(), cause })?;
    Ok(Box::new(Layout::new(spec, totals).map_err(|error| error.within("system prefix"))?))
}

impl Layout {
    fn new(spec: &Spec, totals: &Totals) -> Result<Self, SpecError> {
        let (token_bytes, block_tokens) =
            (bytes_per_token(spec).unwrap_or(1), totals.prompts.block_tokens);
        // The bytes of a few times the trace's blocks must fit in a count.
        let most = (1 << 60) / totals.rows / u64::from(block_tokens);
        if !(1..=most).contains(&token_bytes) {
            let expected = format!("from 1 to {most} bytes on this trace");
            return Err(
                SpecError::invalid(spec.text(BYTES_PER_TOKEN), &expected).within(BYTES_PER_TOKEN)
            );
        }
        let hierarchy = Hierarchy::new(spec, totals)?;
        for tier in &hierarchy.lower {
            check_room(spec, tier.room)?;
            if tier.bytes_a_day.is_some() && bytes_per_token(spec).is_none() {
                return Err(SpecError::new("a budget of bytes needs the model's bytes-per-token"));
            }
        }
        Ok(Self {
            hierarchy,
            token_bytes,
            block_tokens,
            keeps_partial: spec.flag("partial-blocks"),
            hash_blocks: spec.whole("hash-blocks").try_into().unwrap_or(usize::MAX),
            miss_cost: spec.number("miss-cost"),
            metric_count: metric_count(spec),
        })
    }

    fn block_bytes(&self) -> u64 {
        self.token_bytes * u64::from(self.block_tokens)
    }

    /// The only one of `caches`, if it is always up.
    fn lone<'a>(&self, caches: &'a [RunContext]) -> Option<&'a RunContext> {
        caches.first().filter(|_| caches.len() == 1 && !self.hierarchy.routing.has_changes())
    }

    /// Each cache's run, with its capacity in whole blocks.
    fn contexts(&self, run: &RunContext) -> Vec<RunContext> {
        let mut all = self.hierarchy.contexts(run);
        for context in all.iter_mut().filter(|context| context.unit == Unit::Bytes) {
            context.setup.capacity /= self.block_bytes();
            (context.unit, context.setup.typical_size) = (Unit::Objects, 1);
        }
        all
    }
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        let by_client = self.hierarchy.routing.reads_clients();
        Columns::TIME | Columns::PROMPT | if by_client { Columns::CLIENT } else { Columns::OBJECT }
    }

    fn sites(&self) -> Sites {
        self.hierarchy.sites()
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let caches = self.contexts(context);
        let of_trees = || hierarchy::memory(&caches, tree::BYTES_PER_BLOCK);
        self.lone(&caches).and_then(recency::Recency::memory).unwrap_or_else(of_trees)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        Box::new(run::Prefix::new(self, &context))
    }
}
