//! Fetches that take time, and the reads that arrive meanwhile (Atre, Sherry, Wang and Berger,
//! "Caching with Delayed Hits", SIGCOMM 2020).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hitmiss_policy::{Key, Request, Setup, Table};
use hitmiss_spec::{Kind, Param, Spec};
use hitmiss_trace::{Columns, Totals, Trace};

use super::footprint::micros;
use super::network::LATENCY;
use super::{Metric, Tally, ratio};

pub(super) const FETCH_TIME: Param = Param::new(
    "fetch-time",
    Kind::Duration,
    "none",
    "how long a miss takes to arrive; cost takes its cost as seconds",
)
.or_words(&["none", "cost"])
.quiet();
pub(super) const COALESCE: Param = Param::new(
    "coalesce",
    Kind::Flag,
    "true",
    "whether reads during a fetch wait for it, or each go to the origin",
)
.quiet();

pub(super) const METRICS: [Metric; 3] = [
    Metric::lower("delayed_hits", "reads that wait for a copy on its way"),
    Metric::lower("origin_requests", "reads that go to the origin"),
    LATENCY,
];

/// For memory estimates: a request and its place in a heap, in lists that may be half empty.
const BYTES_PER_FETCH: u64 = 2 * (size_of::<Request>() as u64 + 24);
const USUAL_TIME_US: i64 = 1_000_000;

// Places in `Tally::own`.
const DELAYED: usize = 0;
const WAITED_US: usize = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fetching {
    /// `None` where a miss's cost is its seconds.
    time_us: Option<i64>,
    coalesces: bool,
}

impl Fetching {
    pub fn new(spec: &Spec) -> Option<Self> {
        let time_us = match spec.text(FETCH_TIME.name) {
            "none" => return None,
            "cost" => None,
            _ => Some(micros(spec, FETCH_TIME.name)),
        };
        Some(Self { time_us, coalesces: spec.flag(COALESCE.name) })
    }

    /// An estimate of the bytes that [`Fetches`] takes, as if every row missed.
    pub fn memory(self, totals: &Totals, keys: u64) -> u64 {
        let span_us = totals.last_time_us.abs_diff(totals.first_time_us).max(1);
        let share = (self.time_us.unwrap_or(USUAL_TIME_US) as f64 / span_us as f64).min(1.0);
        let most = if self.coalesces { keys } else { totals.rows };
        let under_way = most.min((share * totals.rows as f64) as u64);
        size_of::<Watch>() as u64 * keys + BYTES_PER_FETCH * under_way
    }

    #[inline]
    fn time_us(self, request: &Request) -> i64 {
        self.time_us.unwrap_or_else(|| (request.cost * 1e6).round() as i64)
    }
}

/// What is known of a key beside its copy.
#[derive(Clone, Copy, Default)]
struct Watch {
    /// The end of the fetch that a read would wait for.
    arrives_us: Option<i64>,
    /// A fetch that began at this tick or before brings an old version.
    changed_tick: u64,
    /// As of the latest read.
    next_use: u64,
}

pub(super) struct Fetches {
    fetching: Fetching,
    watches: Table<Watch>,
    /// Each fetch under way: its end, its tick, and its place among the `requests`.
    ends: BinaryHeap<Reverse<(i64, u64, usize)>>,
    requests: Vec<Request>,
    spare: Vec<usize>,
}

impl Fetches {
    pub fn new(fetching: Fetching, setup: &Setup) -> Self {
        let (ends, requests, spare) = Default::default();
        Self { fetching, watches: setup.table(), ends, requests, spare }
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.watches.prefetch(key);
    }

    /// Tells the policy what a miss would take.
    #[inline]
    pub fn announce(&self, request: &mut Request) {
        request.delay_s = Some((self.fetching.time_us(request) as f64 / 1e6) as f32);
    }

    /// Counts a read. One that missed waits for a fetch, or starts one.
    #[inline]
    pub fn read(&mut self, request: &Request, is_hit: bool, tally: &mut Tally) {
        if !request.has_value() {
            self.outdate(request);
        }
        let watch = &mut self.watches[request.key];
        watch.next_use = request.next_use;
        if is_hit {
            return tally.count_read(request.bytes, true, 0.0);
        }
        if let Some(arrives_us) = watch.arrives_us {
            tally.own[DELAYED] += 1.0;
            tally.own[WAITED_US] += arrives_us.abs_diff(request.time_us) as f64;
            return tally.count_read(request.bytes, false, 0.0);
        }
        let time_us = self.fetching.time_us(request);
        tally.own[WAITED_US] += time_us as f64;
        tally.count_read(request.bytes, false, request.cost);
        if request.has_value() {
            let end_us = request.time_us.saturating_add(time_us);
            watch.arrives_us = self.fetching.coalesces.then_some(end_us);
            let place = self.spare.pop().unwrap_or(self.requests.len());
            self.requests.resize(self.requests.len().max(place + 1), *request);
            self.requests[place] = *request;
            self.ends.push(Reverse((end_us, request.tick, place)));
        }
    }

    /// The object has changed, so what is on its way is not stored, and no later read waits for it.
    pub fn outdate(&mut self, request: &Request) {
        self.watches[request.key] = Watch { changed_tick: request.tick, ..Watch::default() };
    }

    /// The next current copy that has arrived by `now_us`, timed at its arrival.
    #[inline]
    pub fn arrival(&mut self, now_us: i64) -> Option<Request> {
        loop {
            let &Reverse((end_us, tick, place)) =
                self.ends.peek().filter(|end| end.0.0 <= now_us)?;
            self.ends.pop();
            self.spare.push(place);
            let mut request = self.requests[place];
            let watch = &mut self.watches[request.key];
            if tick > watch.changed_tick {
                (request.time_us, request.next_use) = (end_us, watch.next_use);
                watch.arrives_us = None;
                return Some(request);
            }
        }
    }
}

pub(super) fn delayed_hits(tally: &Tally) -> u64 {
    tally.own[DELAYED] as u64
}

pub(super) fn metrics(counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
    let delayed = delayed_hits(counted);
    let values = [
        Some(delayed as f64),
        Some((counted.requests - counted.hits - delayed) as f64),
        ratio(counted.own[WAITED_US] / 1e6, counted.requests as f64),
    ];
    Metric::named(&METRICS, values)
}

/// Says where the parameters do not do what they seem to.
pub(super) fn remark(spec: &Spec, trace: &Trace) -> Option<String> {
    let totals = trace.totals();
    let span_s = totals.last_time_us.abs_diff(totals.first_time_us) / 1_000_000;
    let remark = match Fetching::new(spec) {
        None if !spec.flag(COALESCE.name) => "coalesce has no effect without a fetch-time",
        Some(_) if (totals.first_time_us, span_s + 1) == (0, totals.rows) => {
            "the trace seems to have no times, so fetch-time is set against rows a second apart"
        }
        Some(Fetching { time_us: None, .. })
            if !trace.columns().contains(Columns::COST)
                && super::single_costs(spec) == (1.0, 0.0) =>
        {
            "the trace has no costs, so each fetch takes a second; set miss-cost and byte-cost"
        }
        _ => return None,
    };
    Some(remark.to_owned())
}
