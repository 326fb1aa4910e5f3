//! A cache at each base station, where a miss asks the neighbours before the server: Ye, Li and
//! Chen, "An evolution-based cache scheme for scalable mobile data access" (2007), section 3.

use std::ops::Range;

use hitmiss_policy::{Action, Request, SizeChange};
use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::Columns;

use super::fleet::{Fleet, LOCAL_HIT_RATIO, Row, objects_change};
use super::{Metric, Plan, Registration, RunContext, Sites, System, Tally, ratio};
use crate::Unit;
use crate::engine::rows::Rows;

/// Up to this many stations, each can afford a slot for every key.
const MOST_DENSE: u32 = 8;

/// Whether `caches` with a slot for every key, which is far quicker than hashing, stay small.
pub(super) fn afford_dense(caches: u64, context: &RunContext) -> bool {
    let slots = caches * u64::from(context.setup.keys);
    slots <= context.totals.rows.saturating_mul(16).min(1 << 21)
}

/// A cache for each of the `clients`, dense if they can afford it.
pub(super) fn client_fleet(clients: u32, mut context: RunContext) -> Fleet {
    if !afford_dense(clients.into(), &context) {
        return Fleet::of_clients(context);
    }
    (context.setup.dense, context.setup.logs_departures) = (true, objects_change(&context.totals));
    Fleet::new(context.policy, context.setup)
}

const PARAMS: &[Param] = &[
    Param::new(
        "stations",
        Kind::Count(1, 1_000_000),
        "4",
        "stations on a ring; a client uses the one of its id modulo this",
    ),
    Param::new("reach", Kind::Count(0, 100), "1", "the stations on each side that a miss asks")
        .or_words(&["all"]),
    Param::new(
        "neighbour-cost",
        Kind::Number(0.0, 1.0),
        "0.25",
        "what a neighbour's copy costs, as a share of the server's",
    ),
];

const METRICS: &[Metric] = &[
    LOCAL_HIT_RATIO,
    Metric::higher("neighbour_hit_ratio", "the share of requests that another station serves"),
];
const NEIGHBOUR_HITS: usize = 0;

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "stations",
        "a cache per base station; a miss asks the neighbours, then the server",
        PARAMS,
    ),
    cost_unit: "that of the trace's cost column, or else fetches from the server",
    metrics: METRICS,
    plan: |spec, _, _| Ok(Box::new(Ring::new(spec))),
};

#[derive(Clone, Copy)]
struct Ring {
    stations: u32,
    /// `None` reaches every station.
    reach: Option<u32>,
    neighbour_cost: f64,
}

impl Ring {
    fn new(spec: &Spec) -> Self {
        let stations = spec.whole("stations") as u32;
        let reach = match spec.text("reach") {
            "all" => None,
            _ => Some((spec.whole("reach") as u32).min(stations / 2)),
        };
        Self { stations, reach, neighbour_cost: spec.number("neighbour-cost") }
    }
}

impl Plan for Ring {
    fn columns(&self) -> Columns {
        Columns::CLIENT
    }

    fn sites(&self) -> Sites {
        Sites::ByClient(self.stations)
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let in_use = self.stations.min(context.totals.client_bound);
        Fleet::memory(context, in_use, context.setup.capacity, self.stations <= MOST_DENSE)
    }

    fn build(
        &self,
        RunContext { policy, mut setup, unit, totals, .. }: RunContext,
    ) -> Box<dyn System> {
        setup.dense = self.stations <= MOST_DENSE;
        setup.logs_departures = self.reach.is_none() || objects_change(&totals);
        let fleet = Fleet::new(policy, setup);
        Box::new(Stations { ring: *self, unit, fleet, tally: Tally::default() })
    }
}

struct Stations {
    ring: Ring,
    unit: Unit,
    fleet: Fleet,
    tally: Tally,
}

impl Stations {
    fn read(&mut self, site: u32, mut request: Request) {
        if self.fleet.lookup(site, &request) {
            return self.tally.count_read(request.bytes, true, 0.0);
        }
        let nearby = self.is_nearby(site, &request);
        if nearby {
            request.cost *= self.ring.neighbour_cost;
            self.tally.own[NEIGHBOUR_HITS] += 1.0;
        }
        self.tally.count_read(request.bytes, nearby, request.cost);
        self.fleet.store(site, &request);
    }

    /// Whether a neighbour can serve it. The neighbour's policy does not see the request.
    fn is_nearby(&self, site: u32, request: &Request) -> bool {
        let any_size = self.fleet.setup().size_change != SizeChange::Miss;
        let serves = |other: u32| {
            let size = self.fleet.peek(other, request.key, request.time_us);
            size.is_some_and(|size| any_size || size == request.size)
        };
        let Ring { stations, reach, .. } = self.ring;
        let Some(reach) = reach else { return self.fleet.holders(request.key).any(serves) };
        (1..=reach).any(|step| {
            serves((site + step) % stations) || serves((site + stations - step) % stations)
        })
    }
}

impl System for Stations {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        for row in Row::all(rows, range, self.unit, (1.0, 0.0)) {
            let site = row.client.map(|client| client % self.ring.stations);
            match row.action {
                Action::Read => self.read(site.unwrap_or(0), row.request),
                Action::Skip => {}
                _ => _ = self.fleet.change(&row, site),
            }
        }
    }

    fn tally(&self) -> Tally {
        self.fleet.complete(self.tally)
    }

    fn has_filled(&self) -> bool {
        self.fleet.has_filled()
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        let nearby = counted.own[NEIGHBOUR_HITS];
        let hits = [counted.hits as f64 - nearby, nearby];
        Metric::named(METRICS, hits.map(|hits| ratio(hits, counted.requests as f64)))
    }
}
