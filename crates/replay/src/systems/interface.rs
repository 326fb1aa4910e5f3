//! What the request loop asks of a system.

use std::ops::Range;

use hitmiss_policy::{PolicySpec, Setup};
use hitmiss_trace::{Columns, Totals};

use crate::Unit;
use crate::engine::rows::Rows;
use crate::engine::survey::Questions;
use crate::reasons::Witness;

/// A system laid out for one trace. All the runs on that trace share it.
pub(crate) trait Plan: Send + Sync {
    /// The columns it reads beside object, size, op, rendition, cost and TTL.
    fn columns(&self) -> Columns;

    /// Which cache a client's reads go to, for the policies that look ahead.
    fn sites(&self) -> Sites;

    /// What it must know of the whole trace.
    fn questions(&self) -> Questions {
        Questions::default()
    }

    /// The fixed cost of a miss and its cost a byte, if the system is one cache and nothing more.
    fn bare_costs(&self) -> Option<(f64, f64)> {
        None
    }

    /// An estimate of the bytes that a run takes; see [`RunContext::memory`].
    fn memory(&self, context: &RunContext) -> u64;

    /// A run with empty caches.
    fn build(&self, context: RunContext) -> Box<dyn System>;
}

/// One run of a system.
pub(crate) trait System: Send {
    /// Replays these rows, which follow those of the last call. The range may be a single row.
    fn serve(&mut self, rows: &Rows, range: Range<usize>);

    /// The warm-up ends or a window begins at this row: catch up with whatever happens before it.
    fn approach(&mut self, _rows: &Rows, _row: usize) {}

    /// Running totals since the first row, warm-up included. Asked for at each window.
    fn tally(&self) -> Tally;

    /// The reads so far that it has not passed on to the origin.
    fn absorbed(&self) -> u64 {
        self.tally().hits
    }

    /// Whether `--warmup full` is over. Asked after each row until it is.
    fn has_filled(&self) -> bool;

    /// Counting starts with the next row. Matters where a request is answered later than it is made.
    fn end_warmup(&mut self) {}

    /// There are no more rows.
    fn finish(&mut self) {}

    /// The system's declared metrics, from the part of its totals that is counted.
    fn metrics(&self, _counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        Vec::new()
    }

    /// Itself, if it can say why a read misses.
    fn witness(&mut self) -> Option<&mut dyn Witness> {
        None
    }
}

/// How reads are spread over a system's caches, which are numbered by [`Setup::site`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sites {
    /// One cache, which reads and writes everything.
    One,
    /// This many caches; a client uses the one of its id modulo that, and a read with no client
    /// uses the first.
    ByClient(u32),
    /// Any cache may serve any read.
    Shared,
}

impl Sites {
    #[inline]
    pub fn of(self, client: Option<u32>) -> Option<u32> {
        match self {
            Self::One => Some(0),
            Self::ByClient(count) => Some(client.unwrap_or(0) % count.max(1)),
            Self::Shared => None,
        }
    }

    /// Like [`of`](Self::of), except that a write with no client is the server's.
    #[inline]
    pub fn of_writer(self, client: Option<u32>) -> Option<u32> {
        self.of(client).filter(|_| self == Self::One || client.is_some())
    }
}

/// What one run is to simulate.
pub(crate) struct RunContext {
    pub policy: PolicySpec,
    /// For one dense cache of the capacity asked for. A system changes what differs for each of its
    /// caches, and must keep `commons`.
    pub setup: Setup,
    pub unit: Unit,
    pub totals: Totals,
    /// The mean number of clients at work, if the plan asked.
    pub connections: f64,
}

impl RunContext {
    /// Whether it is a server's own eviction that runs.
    pub fn is_native(&self) -> bool {
        crate::contender::is_native(&self.policy)
    }

    /// An estimate of the residents of a cache. Policies that favour small objects hold several
    /// times as many as the mean size suggests.
    pub fn residents(&self, capacity: u64) -> u64 {
        let smallest = if self.unit == Unit::Objects { 1 } else { self.totals.min_size.max(1) };
        let likely = (capacity / self.setup.typical_size).saturating_add(1).saturating_mul(2);
        likely.min(capacity / smallest).min(self.setup.keys.into())
    }

    /// An estimate of the bytes of one cache with this many table slots.
    pub fn memory(&self, capacity: u64, slots: u64) -> u64 {
        let expiry = if self.setup.expires { 8 * slots } else { 0 };
        self.policy.memory(slots, self.residents(capacity)).saturating_add(expiry)
    }
}

/// A system's running totals.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Tally {
    pub requests: u64,
    pub hits: u64,
    pub bytes_requested: u64,
    pub bytes_hit: u64,
    /// In the system's unit.
    pub cost: f64,
    pub evictions: u64,
    pub bytes_admitted: u64,
    /// Sums of the system's own choosing, for [`System::metrics`].
    pub own: [f64; 12],
}

impl Tally {
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            requests: self.requests - earlier.requests,
            hits: self.hits - earlier.hits,
            bytes_requested: self.bytes_requested - earlier.bytes_requested,
            bytes_hit: self.bytes_hit - earlier.bytes_hit,
            cost: self.cost - earlier.cost,
            evictions: self.evictions - earlier.evictions,
            bytes_admitted: self.bytes_admitted - earlier.bytes_admitted,
            own: std::array::from_fn(|index| self.own[index] - earlier.own[index]),
        }
    }
}

/// `None` where there is nothing to divide by.
pub(crate) fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}
