//! Systems: where the caches stand and what a request costs. One file and one line here each.

mod broadcast;
mod edge_list;
mod fleet;
mod footprint;
mod hierarchy;
mod holders;
mod hotspot;
mod interface;
mod network;
mod prefix;
mod rap_pap;
mod renditions;
mod servers;
mod single;
mod single_fetches;
mod single_parts;
mod single_renditions;
mod stations;
mod tiers;
mod warming;

use hitmiss_spec::{Declaration, Spec, SpecError};
use hitmiss_trace::{Totals, Trace};

use crate::{Capacity, ReplayError, Room, Settings};
pub(crate) use interface::{Plan, RunContext, Sites, System, Tally, ratio};
pub(crate) use servers::PEAK_BYTES;
use servers::Server;
pub use servers::ServerConfig;
pub(crate) use single::costs as single_costs;
pub(crate) use single_parts::Parts;

/// In the order that `hitmiss list systems` shows them; the first is the default.
const ALL: &[Registration] = &[
    single::REGISTRATION,
    tiers::REGISTRATION,
    // From the papers on mobile caching.
    stations::REGISTRATION,
    rap_pap::RAP,
    rap_pap::PAP,
    hotspot::REGISTRATION,
    broadcast::REGISTRATION,
    // From the paper on transcoding.
    network::REGISTRATION,
];

fn registrations() -> impl Iterator<Item = &'static Registration> {
    let servers = servers::ALL.iter().map(|server| &server.registration);
    ALL.iter().chain([&prefix::REGISTRATION]).chain(servers)
}

type MakePlan = fn(&Spec, &Trace, &Settings) -> Result<Box<dyn Plan>, ReplayError>;

#[derive(Debug)]
struct Registration {
    declaration: Declaration,
    /// The unit of `cost_per_access`.
    cost_unit: &'static str,
    /// Its own columns in the results.
    metrics: &'static [Metric],
    /// Checks the trace and any files named, and reads no rows.
    plan: MakePlan,
}

/// Which way a metric improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Better {
    /// More is better.
    Higher,
    /// Less is better.
    Lower,
}

/// A numeric column of the results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metric {
    /// The column's name.
    pub name: &'static str,
    /// Which way it improves.
    pub better: Better,
    /// What it measures, with its unit.
    pub help: &'static str,
}

impl Metric {
    pub(crate) const fn higher(name: &'static str, help: &'static str) -> Self {
        Self { name, better: Better::Higher, help }
    }

    pub(crate) const fn lower(name: &'static str, help: &'static str) -> Self {
        Self { name, better: Better::Lower, help }
    }

    /// Pairs values with the names of the metrics declared in the same order.
    fn named<const N: usize>(
        metrics: &[Self],
        values: [Option<f64>; N],
    ) -> Vec<(&'static str, Option<f64>)> {
        debug_assert_eq!(metrics.len(), N);
        metrics.iter().map(|metric| metric.name).zip(values).collect()
    }
}

/// What every run measures.
const COMMON: &[Metric] = &[
    Metric::higher("hit_ratio", "hits over requests"),
    Metric::higher("byte_hit_ratio", "bytes hit over bytes requested"),
    Metric::lower("cost_per_access", "the mean cost of a request, in the system's unit"),
    Metric::higher("hits", "reads served with a valid copy"),
    Metric::higher("bytes_hit", "the bytes of those reads"),
    Metric::lower("evictions", "objects evicted to make room"),
    Metric::lower("bytes_admitted", "bytes stored by misses and writes"),
];

pub(crate) const LOGGED_HIT_RATIO: Metric =
    Metric::higher("logged_hit_ratio", "the real cache's, over the counted reads that log one");

/// The metrics that only some runs have. Systems that share a name share its meaning.
pub(crate) fn optional_metrics() -> Vec<Metric> {
    let mut all = vec![LOGGED_HIT_RATIO];
    for metric in registrations().flat_map(|system| system.metrics) {
        if all.iter().all(|known| known.name != metric.name) {
            all.push(*metric);
        }
    }
    all.extend(crate::reasons::METRICS);
    all.push(crate::training::TRAINED_RATIO);
    all
}

/// Every metric that a results file can hold: first those of all runs, then the systems' own.
pub fn metrics() -> Vec<Metric> {
    [COMMON, &optional_metrics()].concat()
}

/// A system with checked parameters.
#[derive(Debug, Clone)]
pub struct SystemSpec {
    spec: Spec,
    registration: &'static Registration,
}

impl SystemSpec {
    /// The systems that take a capacity of any size and unit: all but `prefix` and the real servers.
    pub fn declarations() -> Vec<Declaration> {
        ALL.iter().map(|system| system.declaration).collect()
    }

    /// Every system, the real servers included.
    pub fn all_declarations() -> Vec<Declaration> {
        registrations().map(|system| system.declaration).collect()
    }

    /// Parses `name:key=value:...`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        Self::checked(Spec::parse("system", text, &Self::all_declarations())?)
    }

    fn checked(spec: Spec) -> Result<Self, SpecError> {
        let found = registrations().find(|system| system.declaration.name == spec.name());
        let system = Self { registration: found.expect("the spec is of a declared system"), spec };
        let outcome = match system.server() {
            Some(server) => (server.check)(&system.spec),
            None if system.is_single() => single::check(&system.spec),
            None => Ok(()),
        };
        outcome.map_err(|error| error.within(&format!("system {}", system.spec.name())))?;
        Ok(system)
    }

    /// The same system with one parameter changed.
    pub(crate) fn with(&self, key: &str, value: &str) -> Result<Self, SpecError> {
        Self::checked(self.spec.with(key, value)?)
    }

    fn server(&self) -> Option<&'static Server> {
        servers::ALL.iter().find(|server| server.registration.declaration.name == self.spec.name())
    }

    /// Whether it models a real server, whose own eviction is the policy `native`.
    pub fn is_server(&self) -> bool {
        self.server().is_some()
    }

    /// Whether it is `prefix` on a trace of prompts, where the columns of bytes stand for tokens.
    #[doc(hidden)]
    pub fn counts_tokens(&self, trace: &Trace) -> bool {
        self.is_prefix() && trace.totals().prompts.count > 0
    }

    fn is_prefix(&self) -> bool {
        self.spec.name() == prefix::REGISTRATION.declaration.name
    }

    /// The trace as this system sees it, whose totals are those that shares are taken of.
    #[doc(hidden)]
    pub fn view(&self, trace: &Trace) -> Trace {
        if self.counts_tokens(trace) { prefix::view(&self.spec, trace) } else { trace.clone() }
    }

    /// What a capacity comes to on a trace. A share comes on top of what an empty server takes.
    #[doc(hidden)]
    pub fn room(&self, capacity: &Capacity, totals: &Totals) -> Room {
        let mut room = capacity.room(totals);
        if capacity.is_share_of_bytes() {
            room.amount += self.room_when_empty(totals);
        }
        room
    }

    /// The bytes of its limit that a server uses before it holds anything.
    #[doc(hidden)]
    pub fn room_when_empty(&self, totals: &Totals) -> u64 {
        self.server().map_or(0, |server| (server.room_when_empty)(&self.spec, totals))
    }

    pub(crate) fn check_room(&self, trace: &Trace, room: Room) -> Result<(), SpecError> {
        if self.counts_tokens(trace) { prefix::check_room(&self.spec, room) } else { Ok(()) }
    }

    /// Whether it can say [why requests miss](crate::MissReason).
    pub fn explains_misses(&self) -> bool {
        (self.is_single() && !self.times_fetches()) || self.is_server()
    }

    /// Whether it is `single` with a `fetch-time`.
    #[doc(hidden)]
    pub fn times_fetches(&self) -> bool {
        self.parts().is_some_and(|parts| parts.fetching.is_some())
    }

    /// The line that gives a real server this limit, such as `maxmemory 740mb`, if it takes it.
    pub fn directive(&self, bytes: u64) -> Option<String> {
        self.server()?.limit.directive(bytes)
    }

    /// The least capacity of `bytes` or more that is short to write as a directive.
    #[doc(hidden)]
    pub fn round_limit(&self, bytes: u64) -> u64 {
        self.server().map_or(bytes, |server| server.limit.at_least(bytes))
    }

    /// A capacity in bytes that holds a whole trace, where objects take more than their sizes.
    #[doc(hidden)]
    pub fn room_for_all(&self, totals: &Totals) -> Option<u64> {
        let single = self.parts().filter(|parts| parts.footprint != Parts::NONE.footprint);
        let single = single.map(|parts| servers::grown(totals, 1.0, parts.footprint.most_added()));
        single.or(self.server().map(|server| (server.room_for_all)(&self.spec, totals)))
    }

    /// Whether it is one cache in which an object takes its size and expires only by its own TTL.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        self.parts() == Some(Parts::NONE)
    }

    /// What a reader must know of this system and its settings on this trace.
    #[doc(hidden)]
    pub fn remarks(&self, trace: &Trace, runs_native: bool) -> Vec<String> {
        let remarks = |server: &Server| (server.remarks)(&self.spec, trace.totals(), runs_native);
        let mut remarks = self.server().map(remarks).unwrap_or_default();
        remarks.extend(prefix::advice(trace.totals(), self.is_prefix()));
        remarks.extend(match self.spec.name() {
            "single" => single_fetches::remark(&self.spec, trace),
            "tiers" | "prefix" => hierarchy::remark(&self.spec),
            _ => None,
        });
        remarks
    }

    /// Advice to use the system that the trace's log suggests, if that is another.
    #[doc(hidden)]
    pub fn suggestion(&self, trace: &Trace) -> Option<String> {
        let server = trace.server().filter(|&server| server != self.spec.name())?;
        Some(format!(
            "the log looks like that of {server}, so try --system {server} or --server-config"
        ))
    }

    /// The parts of `single`, if it is that.
    pub(crate) fn parts(&self) -> Option<Parts> {
        self.is_single().then(|| Parts::new(&self.spec))
    }

    /// Its name and parameters.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The unit of `cost_per_access`.
    pub fn cost_unit(&self) -> &'static str {
        self.registration.cost_unit
    }

    /// Its own columns in the results.
    pub fn metrics(&self) -> &'static [Metric] {
        let all = self.possible_metrics();
        &all[..match self.spec.name() {
            "single" if !self.times_fetches() => all.len() - single_fetches::METRICS.len(),
            "tiers" => hierarchy::metric_count(hierarchy::depth(&self.spec)),
            "prefix" => prefix::metric_count(&self.spec),
            _ => all.len(),
        }]
    }

    /// Those, and the ones that it has only with other parameters.
    pub fn possible_metrics(&self) -> &'static [Metric] {
        self.registration.metrics
    }

    pub(crate) fn is_single(&self) -> bool {
        self.spec.name() == single::REGISTRATION.declaration.name
    }

    pub(crate) fn plan(
        &self,
        trace: &Trace,
        settings: &Settings,
    ) -> Result<Box<dyn Plan>, ReplayError> {
        (self.registration.plan)(&self.spec, trace, settings)
    }
}

impl Default for SystemSpec {
    fn default() -> Self {
        Self::parse(ALL[0].declaration.name).expect("a system's defaults are valid")
    }
}
