//! A cache for each client, kept consistent by periodic invalidation reports: Yin, Cao and Cai,
//! "A generalized target-driven cache replacement policy for mobile environments" (2003).

mod downlink;
mod reports;
mod run;
mod schedule;

use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::{Columns, Trace};

use super::fleet::{BIT_RATE, Fleet};
use super::stations::afford_dense;
use super::{Metric, Plan, Registration, RunContext, Sites, System};
use crate::{ReplayError, Settings};
use schedule::Schedule;

/// For a query that waits for a report or the downlink, with room for the queues to double.
const BYTES_PER_WAITING_QUERY: f64 = 200.0;

const PARAMS: &[Param] = &[
    Param::new("interval", Kind::Duration, "20s", "the time between full reports"),
    Param::new(
        "window",
        Kind::Count(1, 1_000_000),
        "10",
        "the intervals that a full report covers",
    ),
    Param::new(
        "reports",
        Kind::Count(1, 100),
        "5",
        "reports an interval: one full, the rest small",
    ),
    Param::new("rate", BIT_RATE, "144k", "bits a second on the downlink"),
    Param::new(
        "entry-size",
        Kind::Count(0, 1_000_000),
        "8",
        "the bytes of a report's header and of each object it lists",
    ),
];

const METRICS: &[Metric] = &[
    Metric::lower("query_delay_s", "the mean seconds from a query to its answer"),
    Metric::lower("downlink_bytes_per_query", "the bytes of objects and reports, over queries"),
    Metric::lower("data_bytes_per_query", "the bytes of objects alone, over queries"),
    Metric::lower("stretch", "the mean of a query's delay over the time its object takes to send"),
    Metric::lower("downlink_load", "traffic over what the downlink carries; above 1, queues grow"),
    Metric::lower("delayed_hits", "hits that waited for a copy that was still on its way"),
    Metric::lower("cache_drops", "caches emptied after a doze longer than the window"),
];

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "broadcast",
        "a cache per client, with invalidation reports and misses on one downlink",
        PARAMS,
    ),
    cost_unit: "seconds",
    metrics: METRICS,
    plan,
};

fn plan(spec: &Spec, trace: &Trace, _: &Settings) -> Result<Box<dyn Plan>, ReplayError> {
    let totals = trace.totals();
    let schedule =
        Schedule::new(spec, totals.first_time_us).map_err(|e| e.within("system broadcast"))?;
    Ok(Box::new(Layout { schedule, clients: totals.client_bound.max(1) }))
}

struct Layout {
    schedule: Schedule,
    clients: u32,
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        Columns::CLIENT | Columns::TIME
    }

    fn sites(&self) -> Sites {
        Sites::ByClient(self.clients)
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let (totals, schedule) = (&context.totals, &self.schedule);
        let lasts_s = schedule.seconds(schedule.time(totals.last_time_us)).max(1e-6);
        let load = schedule.seconds(schedule.airtime(totals.bytes_requested)) / lasts_s;
        let unsent = if load > 1.0 { 1.0 - 1.0 / load } else { 0.0 };
        let waiting = (unsent + 2.0 * schedule.seconds(schedule.interval()) / lasts_s).min(1.0);
        let queues = (waiting * totals.rows as f64 * BYTES_PER_WAITING_QUERY) as u64;
        let dense = afford_dense(self.clients.into(), context);
        Fleet::memory(context, self.clients, context.setup.capacity, dense).saturating_add(queues)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        Box::new(run::Broadcast::new(context, self.schedule, self.clients))
    }
}
