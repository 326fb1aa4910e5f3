//! A cache for each client, kept consistent reactively (`rap`) or proactively (`pap`): Akon, Islam,
//! Shen and Singh, "A bandwidth and effective hit optimal cache scheme for wireless data access
//! networks with client injected updates" (2012).

use std::ops::Range;

use hitmiss_policy::{Action, Oracle, Request};
use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::{Columns, Trace};

use super::fleet::{Fleet, Row};
use super::stations::{afford_dense, client_fleet};
use super::{Metric, Plan, Registration, RunContext, Sites, System, Tally, ratio};
use crate::Unit;
use crate::engine::rows::Rows;

const COST: Kind = Kind::Number(0.0, 1e18);
const PARAMS: &[Param] = &[
    Param::new("msg", COST, "60", "the cost of a request or an acknowledgement"),
    Param::new("obj", COST, "600", "the cost of sending an object; size takes the trace's")
        .or_words(&["size"]),
];

const METRICS: &[Metric] = &[
    Metric::lower("invalid_hits", "reads that found an outdated copy; they are not hits"),
    Metric::lower("notifications", "messages that tell a holder of a write; not in the cost"),
    Metric::higher("analytic_hit_ratio", "what the final contents would hit, by equation 10"),
];
const INVALID_HITS: usize = 0;
const NOTIFICATIONS: usize = 1;

pub(super) const RAP: Registration = Registration {
    declaration: Declaration::new(
        "rap",
        "a cache per client, which checks its copy with the server at each read",
        PARAMS,
    ),
    cost_unit: "bytes on the wireless link",
    metrics: METRICS,
    plan: |spec, trace, _| Ok(Box::new(Layout::new(spec, trace, true))),
};

pub(super) const PAP: Registration = Registration {
    declaration: Declaration::new(
        "pap",
        "a cache per client, from which the server removes a copy at each write",
        PARAMS,
    ),
    plan: |spec, trace, _| Ok(Box::new(Layout::new(spec, trace, false))),
    ..RAP
};

#[derive(Clone, Copy)]
struct Layout {
    reactive: bool,
    clients: u32,
    hit_cost: f64,
    /// The fixed part, and the part for each byte.
    miss_cost: (f64, f64),
}

impl Layout {
    fn new(spec: &Spec, trace: &Trace, reactive: bool) -> Self {
        let message = spec.number("msg");
        Self {
            reactive,
            clients: trace.totals().client_bound.max(1),
            hit_cost: if reactive { 2.0 * message } else { 0.0 },
            miss_cost: match spec.text("obj") {
                "size" => (message, 1.0),
                _ => (message + spec.number("obj"), 0.0),
            },
        }
    }
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        Columns::CLIENT
    }

    fn sites(&self) -> Sites {
        Sites::ByClient(self.clients)
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let rates = 32 * u64::from(context.setup.keys);
        let dense = afford_dense(self.clients.into(), context);
        Fleet::memory(context, self.clients, context.setup.capacity, dense).saturating_add(rates)
    }

    fn build(&self, mut context: RunContext) -> Box<dyn System> {
        context.setup.keeps_stale = self.reactive;
        Box::new(Clients {
            layout: *self,
            unit: context.unit,
            fleet: client_fleet(self.clients, context),
            counts: Oracle::new(1.0),
            tally: Tally::default(),
        })
    }
}

struct Clients {
    layout: Layout,
    unit: Unit,
    fleet: Fleet,
    /// Rates with the whole trace as the unit of time.
    counts: Oracle,
    tally: Tally,
}

impl Clients {
    fn read(&mut self, site: u32, request: &Request) {
        let stale = self.fleet.is_stale(site, request);
        let hit = !stale && self.fleet.lookup(site, request);
        if stale {
            // The request is still a read, so the policy sees a hit and no update of its own.
            self.fleet.overwrite(site, request);
            self.tally.own[INVALID_HITS] += 1.0;
        } else if !hit {
            self.fleet.store(site, request);
        }
        let Layout { hit_cost, miss_cost: (fixed, per_byte), .. } = self.layout;
        let cost = if hit { hit_cost } else { fixed + per_byte * request.bytes as f64 };
        self.tally.count_read(request.bytes, hit, cost);
    }

    fn change(&mut self, row: &Row) {
        let outdated = self.fleet.change(row, row.client);
        if !self.layout.reactive {
            self.tally.own[NOTIFICATIONS] += outdated as f64;
        }
    }

    /// In a loop of its own, so that the waits for memory overlap.
    fn count(&mut self, rows: &Rows, range: Range<usize>) {
        for row in range {
            let (key, client) = (rows.keys()[row], rows.batch.event(row).client);
            match rows.action(row) {
                Action::Read => self.counts.add_read(key, Some(client.unwrap_or(0))),
                Action::Renew | Action::Skip => {}
                action => self.counts.add_write(key, client.filter(|_| action == Action::Write)),
            }
        }
    }

    /// Equation 10, with each client weighted by its reads.
    fn analytic_hit_ratio(&self) -> Option<f64> {
        let mut gain = 0.0;
        for (site, cache) in self.fleet.caches() {
            for key in cache.residents() {
                let reads = self.counts.read_rate(key, site);
                let own_writes = self.counts.own_write_rate(key, site);
                let writes: f64 =
                    self.fleet.renditions(key).map(|k| self.counts.write_rate(k)).sum();
                gain += ratio((reads + own_writes) * reads, reads + writes).unwrap_or(0.0);
            }
        }
        ratio(gain, self.tally.requests as f64)
    }
}

impl System for Clients {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        self.count(rows, range.clone());
        for row in Row::all(rows, range, self.unit, self.layout.miss_cost) {
            self.fleet.look_ahead(rows, &row, 0);
            match row.action {
                Action::Read => self.read(row.client.unwrap_or(0), &row.request),
                Action::Renew => self.fleet.renew(&row.request),
                Action::Skip => {}
                _ => self.change(&row),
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
        let own = |index: usize| Some(counted.own[index]);
        Metric::named(METRICS, [own(INVALID_HITS), own(NOTIFICATIONS), self.analytic_hit_ratio()])
    }
}
