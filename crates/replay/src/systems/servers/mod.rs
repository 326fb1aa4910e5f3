//! Models of real cache servers. Each file holds one server's own rules, over three shared parts:
//! the [`shelf`] of what is held, the [`run`] that feeds it rows, and the [`guest`] through which any
//! policy can take the place of the server's own eviction.

mod config;
mod deadlines;
mod guest;
mod limit;
mod memcached;
mod nginx;
mod redis;
mod run;
mod shelf;
mod varnish;

use hitmiss_spec::{Spec, SpecError};
use hitmiss_trace::{Columns, Totals};

use super::{Metric, Plan, Registration, RunContext, Sites, System};
use crate::engine::survey::Questions;
pub use config::ServerConfig;
use limit::Limit;

/// In the order that `hitmiss list systems` shows them.
pub(super) const ALL: &[Server] =
    &[nginx::SERVER, varnish::SERVER, redis::SERVER, memcached::SERVER];

pub(crate) const PEAK_BYTES: Metric =
    Metric::lower("peak_bytes", "the most that the server held, which can pass its limit");

const COST_UNIT: &str = "that of the trace's cost column, or else a miss";

/// A server's registration, and what only servers have.
#[derive(Debug)]
pub(super) struct Server {
    pub registration: Registration,
    /// Checks what the declaration cannot.
    pub check: fn(&Spec) -> Result<(), SpecError>,
    pub limit: Limit,
    /// A limit under which the server holds all of a trace at once.
    pub room_for_all: fn(&Spec, &Totals) -> u64,
    /// About what it takes of its limit when it holds nothing.
    pub room_when_empty: fn(&Spec, &Totals) -> u64,
    /// What a reader must know of these settings on this trace, if it is the server that evicts.
    pub remarks: fn(&Spec, &Totals, bool) -> Vec<String>,
}

/// A server's [`Plan`].
struct Layout {
    spec: Spec,
    build: fn(&Spec, RunContext) -> Box<dyn System>,
    /// What it reads beside the clock.
    columns: Columns,
    counts_clients: bool,
    /// For each key under a guest: the slots of its tables, and the bytes that the server adds.
    guest_slots: u64,
    guest_bytes: u64,
}

impl Layout {
    fn new(spec: &Spec, build: fn(&Spec, RunContext) -> Box<dyn System>) -> Self {
        Self {
            spec: spec.clone(),
            build,
            columns: Columns::OBJECT,
            counts_clients: false,
            guest_slots: 1,
            guest_bytes: 0,
        }
    }
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        self.columns | Columns::TIME
    }

    fn sites(&self) -> Sites {
        Sites::One
    }

    fn questions(&self) -> Questions {
        Questions { clock: true, connections: self.counts_clients }
    }

    fn memory(&self, context: &RunContext) -> u64 {
        /// A record, its last size, a place in a queue, and deadlines that may be outdated.
        const BYTES_PER_KEY: u64 = 32 + 8 + 16 + 48;
        let keys = u64::from(context.setup.keys);
        let guest = match context.is_native() {
            true => 0,
            false => context
                .memory(context.setup.capacity, self.guest_slots * keys)
                .saturating_add(self.guest_bytes * keys),
        };
        guest.saturating_add(keys * BYTES_PER_KEY)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        (self.build)(&self.spec, context)
    }
}

/// The distinct bytes, when each object grows by `factor` and then by `added` bytes.
pub(super) fn grown(totals: &Totals, factor: f64, added: u64) -> u64 {
    let one_rendition =
        totals.distinct_bytes as f64 * factor + totals.objects as f64 * added as f64;
    (one_rendition * f64::from(totals.renditions.max(1))).ceil() as u64
}
