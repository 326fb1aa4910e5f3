//! One cache in front of an origin.

use std::ops::Range;

use hitmiss_policy::{Cache, Key, Request};
use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::Columns;

use super::footprint::{self, Footprint};
use super::hierarchy::joined;
use super::renditions::{self, EXACT_HITS, TRANSCODED_HITS, Transcoder};
use super::single_fetches;
use super::single_parts::{Parts, SingleWithParts};
use super::single_renditions::SingleWithRenditions;
use super::{Metric, Plan, Registration, RunContext, Sites, System, Tally};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::engine::survey::Questions;
use crate::reasons::{Holding, Terms, Witness};

const COST: Kind = Kind::Number(0.0, 1e18);
const PARAMS: &[Param] = &[
    Param::new("miss-cost", COST, "1", "the fixed cost of a miss whose row has no cost").quiet(),
    Param::new("byte-cost", COST, "0", "what each byte adds to the cost of such a miss").quiet(),
    footprint::overhead("0", "the bytes that each object takes beside its own").quiet(),
    footprint::round_up("1", "each object then takes a multiple of this").quiet(),
    footprint::lifetime("ttl", "the TTL of the rows that have none").quiet(),
    footprint::lifetime("idle", "an object leaves when it is not used for this long").quiet(),
    single_fetches::FETCH_TIME,
    single_fetches::COALESCE,
    renditions::GRAPH.quiet(),
    Param::new("step-cost", COST, "0.1", "the fixed cost of one transcoding step").quiet(),
    Param::new("step-byte-cost", COST, "0", "what each byte requested adds to a step").quiet(),
    renditions::KEEP.quiet(),
];

const METRICS: [Metric; 5] = joined(&[EXACT_HITS, TRANSCODED_HITS], &single_fetches::METRICS);

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new("single", "one cache in front of an origin", PARAMS),
    cost_unit: "that of the trace's cost column, or else of miss-cost",
    metrics: &METRICS,
    plan: |spec, trace, _| {
        let step = (spec.number("step-cost"), spec.number("step-byte-cost"));
        let transcoder = Transcoder::new(spec, trace.totals().renditions, step)?;
        let parts = Parts::new(spec);
        if parts != Parts::NONE && trace.totals().renditions > 1 {
            let cause = "overhead, round-up, ttl, idle and fetch-time do not cover renditions; leave them out";
            return Err(SpecError::new(cause).within(trace.name()).into());
        }
        Ok(Box::new(Layout { costs: costs(spec), transcoder, parts }))
    },
};

pub(super) fn check(spec: &Spec) -> Result<(), SpecError> {
    Footprint::check(spec).and(footprint::check_default_ttl(spec))
}

/// The fixed cost of a miss, and its cost for each byte.
pub(crate) fn costs(spec: &Spec) -> (f64, f64) {
    (spec.number("miss-cost"), spec.number("byte-cost"))
}

struct Layout {
    transcoder: Transcoder,
    parts: Parts,
    costs: (f64, f64),
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        if self.parts.needs_time() { Columns::TIME } else { Columns::OBJECT }
    }

    fn sites(&self) -> Sites {
        Sites::One
    }

    fn questions(&self) -> Questions {
        Questions { clock: self.parts.fetching.is_some(), ..Questions::default() }
    }

    fn bare_costs(&self) -> Option<(f64, f64)> {
        (self.parts == Parts::NONE).then_some(self.costs)
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let keys = u64::from(context.setup.keys);
        let clocks = if self.parts.needs_time() { Parts::BYTES_PER_KEY * keys } else { 0 };
        let fetches =
            self.parts.fetching.map_or(0, |fetching| fetching.memory(&context.totals, keys));
        context.memory(context.setup.capacity, keys).saturating_add(clocks + fetches)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        if context.totals.renditions > 1 {
            return Box::new(SingleWithRenditions::new(context, &self.transcoder, self.costs));
        }
        if self.parts != Parts::NONE {
            return Box::new(SingleWithParts::new(context, self.parts, self.costs));
        }
        let cache = context.policy.build(&context.setup);
        Box::new(Single { cache, unit: context.unit, costs: self.costs, tally: Tally::default() })
    }
}

struct Single {
    cache: Box<dyn Cache>,
    unit: Unit,
    costs: (f64, f64),
    tally: Tally,
}

impl System for Single {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range, self.unit);
        (requests.fixed_cost, requests.byte_cost) = self.costs;
        let served = self.cache.serve(&requests);
        self.tally.requests += served.requests;
        self.tally.hits += served.hits;
        self.tally.bytes_requested += served.bytes_requested;
        self.tally.bytes_hit += served.bytes_hit;
        self.tally.cost += served.cost;
    }

    fn tally(&self) -> Tally {
        let usage = self.cache.usage();
        Tally { evictions: usage.evictions, bytes_admitted: usage.bytes_admitted, ..self.tally }
    }

    fn has_filled(&self) -> bool {
        self.cache.usage().has_filled
    }

    fn witness(&mut self) -> Option<&mut dyn Witness> {
        Some(self)
    }
}

impl Witness for Single {
    fn holding(&mut self, request: &Request) -> Holding {
        Holding::in_cache(&*self.cache, request)
    }

    fn terms(&self, request: &Request) -> Terms {
        Terms::plain(request)
    }

    fn prefetch(&self, key: Key) {
        self.cache.prefetch(key);
    }
}
