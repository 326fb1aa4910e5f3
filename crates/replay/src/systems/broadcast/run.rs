//! Queries, from the row that makes one to the moment it is answered.

use std::ops::Range;

use hashbrown::HashMap;
use hitmiss_policy::{Action, Request};
use hitmiss_trace::Op;

use super::METRICS;
use super::downlink::{Downlink, Transfer};
use super::reports::Changes;
use super::schedule::{Schedule, Time};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::systems::fleet::{Fleet, Row};
use crate::systems::stations::client_fleet;
use crate::systems::{Metric, RunContext, System, Tally, ratio};

const REPORT_BYTES: usize = 0;
const SECONDS: usize = 1;
const STRETCH: usize = 2;
const DELAYED_HITS: usize = 3;
const CACHE_DROPS: usize = 4;

/// A query that waits for the next report.
struct Query {
    site: u32,
    request: Request,
    counts: bool,
}

/// The counted queries that one answer ends.
#[derive(Default)]
struct Waiting {
    requests: u32,
    hits: u32,
    bytes_missed: u64,
    bytes_hit: u64,
    /// Their delays up to some moment, such as a transfer's release.
    waited_s: f64,
}

impl Waiting {
    fn add(&mut self, query: &Query, hit: bool, waited_s: f64) {
        if query.counts {
            self.requests += 1;
            self.hits += u32::from(hit);
            *(if hit { &mut self.bytes_hit } else { &mut self.bytes_missed }) +=
                query.request.bytes;
            self.waited_s += waited_s;
        }
    }

    /// Counts them as answered `later_s` after that moment.
    fn count(&self, later_s: f64, schedule: &Schedule, tally: &mut Tally) {
        let (requests, bytes) = (u64::from(self.requests), self.bytes_hit + self.bytes_missed);
        let delay_s = self.waited_s + requests as f64 * later_s;
        tally.requests += requests;
        tally.hits += u64::from(self.hits);
        tally.bytes_requested += bytes;
        tally.bytes_hit += self.bytes_hit;
        tally.cost += delay_s;
        let size = (bytes / requests.max(1)).max(1);
        tally.own[STRETCH] += delay_s / schedule.seconds(schedule.airtime(size));
    }
}

pub(super) struct Broadcast {
    schedule: Schedule,
    unit: Unit,
    fleet: Fleet,
    changes: Changes,
    downlink: Downlink<Waiting>,
    next_report: i128,
    queries: Vec<Query>,
    dozing_since: HashMap<u32, Time>,
    /// The latest write's row. No policy sees an earlier tick after it.
    written_tick: u64,
    counting: bool,
    tally: Tally,
}

impl Broadcast {
    pub fn new(context: RunContext, schedule: Schedule, clients: u32) -> Self {
        Self {
            schedule,
            unit: context.unit,
            fleet: client_fleet(clients, context),
            changes: Changes::default(),
            downlink: Downlink::new(),
            next_report: 1,
            queries: Vec::new(),
            dozing_since: HashMap::new(),
            written_tick: 0,
            counting: false,
            tally: Tally::default(),
        }
    }

    /// Sends the reports that are due by `time`.
    #[inline]
    fn run_until(&mut self, time: Time) {
        while self.next_report * self.schedule.slot <= time {
            self.step(time / self.schedule.slot);
        }
    }

    /// Sends the next report, or a run of them up to report `last` in which nothing happens.
    fn step(&mut self, last: i128) {
        let Schedule { slot, reports, window, entry_size, .. } = self.schedule;
        let (interval, is_full) = (self.next_report / reports, self.next_report % reports == 0);
        let entries = match is_full {
            true => self.changes.full_report(interval - window),
            false => self.changes.small_report(),
        };
        let bytes = entry_size * (1 + entries);
        if is_full && self.queries.is_empty() {
            let unchanged = self.changes.oldest().map_or(i128::MAX, |i| i + window + 1 - interval);
            let bytes = bytes + entry_size * (reports as u64 - 1);
            let spare = self.schedule.interval() - self.schedule.airtime(bytes);
            let most = unchanged.min((last + 1 - self.next_report) / reports);
            let skipped = self.downlink.skip(most, spare);
            if skipped > 0 {
                return self.count_reports(skipped * reports, skipped as f64 * bytes as f64);
            }
        }
        let start = self.next_report * slot;
        let heard = self.downlink.send_report(start, self.schedule.airtime(bytes));
        let mut queries = std::mem::take(&mut self.queries);
        for query in queries.drain(..) {
            self.answer(&query, start, heard, (interval + 1) * reports * slot);
        }
        self.queries = queries;
        let Self { downlink, schedule, tally, .. } = self;
        downlink.send_objects(start, start + slot, |Transfer { waiting, release, .. }, now| {
            tally.own[DELAYED_HITS] += f64::from(waiting.hits);
            waiting.count(schedule.seconds(now - release), schedule, tally);
        });
        self.count_reports(1, bytes as f64);
    }

    fn count_reports(&mut self, reports: i128, bytes: f64) {
        self.next_report += reports;
        if self.counting {
            self.tally.own[REPORT_BYTES] += bytes;
            self.tally.own[SECONDS] += self.schedule.seconds(reports * self.schedule.slot);
        }
    }

    /// Looks a query up in the light of the report sent at `start`. A miss takes its place in the
    /// cache at once, so that a backlog on the downlink delays answers but does not blind the policy.
    fn answer(&mut self, query: &Query, start: Time, heard: Time, next_full: Time) {
        let (schedule, site, mut request) = (self.schedule, query.site, query.request);
        let (copy, asked) = ((site, request.key), schedule.time(request.time_us));
        request.time_us = schedule.time_us(start);
        request.tick = request.tick.max(self.written_tick);
        let mut waiting = Waiting::default();
        if !self.fleet.lookup(site, &request) {
            waiting.add(query, false, schedule.seconds(next_full - asked));
            let unsent = schedule.airtime(request.bytes.max(1));
            let due = self.downlink.push(Transfer { copy, release: next_full, unsent, waiting });
            request.delay_s = Some(schedule.seconds((due - heard).max(0)) as f32);
            self.fleet.store(site, &request);
        } else if let Some(transfer) = self.downlink.bringing(copy) {
            transfer.waiting.add(query, true, schedule.seconds(transfer.release - asked));
        } else {
            waiting.add(query, true, schedule.seconds(heard - asked));
            waiting.count(0.0, &schedule, &mut self.tally);
        }
    }

    /// A cache is consulted only after a report, so its outdated copies can go at once.
    fn change(&mut self, row: &Row) {
        let object = row.request.key / self.fleet.setup().renditions;
        self.changes.record(object, (self.next_report - 1) / self.schedule.reports);
        self.fleet.change(row, row.client);
        if let Some(site) = row.client {
            self.written_tick = row.request.tick;
            self.downlink.stop_waiting((site, row.request.key));
        }
    }

    fn wake(&mut self, site: u32, now: Time) {
        let Some(since) = self.dozing_since.remove(&site) else { return };
        if self.schedule.outlasts_window(now - since) && self.fleet.get(site).is_some() {
            self.fleet.with(site, |cache| {
                cache.residents().into_iter().for_each(|key| _ = cache.remove(key));
            });
            self.tally.own[CACHE_DROPS] += 1.0;
        }
    }
}

impl System for Broadcast {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let schedule = self.schedule;
        let until_full_s = schedule.seconds(schedule.interval() + schedule.slot) / 2.0;
        let miss_cost = (until_full_s, schedule.seconds(schedule.airtime(1)));
        for row in Row::all(rows, range, self.unit, miss_cost) {
            let (now, site) = (schedule.time(row.request.time_us), row.client.unwrap_or(0));
            self.run_until(now);
            let by_server =
                row.client.is_none() && row.action != Action::Read && row.op.has_object();
            if row.op == Op::Leave {
                self.dozing_since.entry(site).or_insert(now);
            } else if !by_server {
                self.wake(site, now);
            }
            match row.action {
                Action::Read => {
                    self.queries.push(Query { site, request: row.request, counts: self.counting });
                }
                Action::Renew => self.fleet.renew(&row.request),
                Action::Skip => {}
                _ => self.change(&row),
            }
        }
    }

    fn approach(&mut self, rows: &Rows, row: usize) {
        self.run_until(self.schedule.time(rows.batch.times()[row]));
    }

    fn tally(&self) -> Tally {
        self.fleet.complete(self.tally)
    }

    fn has_filled(&self) -> bool {
        self.fleet.has_filled()
    }

    fn end_warmup(&mut self) {
        self.counting = true;
    }

    /// Reports count up to the first after the last row; every query is then seen to its answer.
    fn finish(&mut self) {
        self.step(self.next_report - 1);
        self.counting = false;
        while !self.downlink.is_idle() {
            self.step(i128::MAX - 1);
        }
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        let per_query = |sum: f64| ratio(sum, counted.requests as f64);
        let data = (counted.bytes_requested - counted.bytes_hit) as f64;
        let traffic = data + counted.own[REPORT_BYTES];
        let byte_s = self.schedule.seconds(self.schedule.airtime(1));
        let values = [
            per_query(counted.cost),
            per_query(traffic),
            per_query(data),
            per_query(counted.own[STRETCH]),
            ratio(traffic * byte_s, counted.own[SECONDS]),
            Some(counted.own[DELAYED_HITS]),
            Some(counted.own[CACHE_DROPS]),
        ];
        Metric::named(METRICS, values)
    }
}
