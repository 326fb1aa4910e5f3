//! What a read, a write and a delete do in a network.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Request};

use super::map::Map;
use super::{DELAY_SAVING, HOPS, LATENCY, LATENCY_PER_BYTE, Layout};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::systems::fleet::{Fleet, Row, objects_change};
use crate::systems::renditions::{self, Source, Transcoder};
use crate::systems::{RunContext, System, Tally, ratio};

// Places in `Tally::own`.
const UNCACHED_S: usize = 0;
const SECONDS_PER_BYTE: usize = 1;
const TRANSCODED: usize = 2;
const LINKS: usize = 3;

/// A node on a request's way to the server.
#[derive(Debug, Clone, Copy)]
struct Hop {
    node: u32,
    /// The delay of the link that leads on, for this request.
    link_s: f64,
    /// What the quickest answer from further on would take.
    fetch_s: f64,
    /// A rendition here that gives a quicker one.
    source: Option<Source>,
}

pub(super) struct Network {
    map: Arc<Map>,
    fleet: Fleet,
    transcoder: Transcoder,
    delay_size: Option<f64>,
    unit: Unit,
    renditions: u32,
    looks_ahead: bool,
    /// The way of the latest request.
    path: Vec<Hop>,
    holders: Vec<u32>,
    tally: Tally,
}

fn costing(request: &Request, seconds: f64) -> Request {
    let mut request = *request;
    request.cost = seconds;
    request
}

impl Network {
    pub fn new(layout: &Layout, mut context: RunContext) -> Self {
        let looks_ahead = context.policy.needs().future;
        context.setup.dense = layout.is_dense(&context);
        context.setup.logs_departures = looks_ahead || objects_change(&context.totals);
        Self {
            map: layout.map.clone(),
            transcoder: layout.transcoder.for_run(&mut context),
            delay_size: layout.delay_size,
            unit: context.unit,
            renditions: context.setup.renditions,
            looks_ahead,
            fleet: Fleet::new(context.policy, context.setup),
            path: Vec::new(),
            holders: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Lays out the path from `start`, and returns its delay.
    fn route(&mut self, start: u32, request: &Request) -> f64 {
        let scale = self.delay_size.map_or(1.0, |size| request.bytes.max(1) as f64 / size);
        let hop =
            |(node, delay_s)| Hop { node, link_s: delay_s * scale, fetch_s: 0.0, source: None };
        self.path.clear();
        self.path.extend(self.map.path(start, request.key / self.renditions).map(hop));
        self.path.iter().map(|hop| hop.link_s).sum()
    }

    /// Works back from the server to what a miss would cost at each node. No policy sees this.
    fn survey(&mut self, request: &Request) {
        let mut answer_s = 0.0;
        for hop in self.path.iter_mut().rev() {
            hop.fetch_s = answer_s + hop.link_s;
            answer_s = if self.fleet.peek(hop.node, request.key, request.time_us).is_some() {
                0.0
            } else {
                hop.source =
                    self.transcoder.source(&self.fleet, hop.node, &costing(request, hop.fetch_s));
                hop.source.map_or(hop.fetch_s, |source| source.cost)
            };
        }
    }

    fn read(&mut self, request: &Request, client: u32) {
        let uncached_s = self.route(self.map.node_of(client), request);
        self.survey(request);
        let (mut latency_s, mut links) = (0.0, 0);
        for hop in &self.path {
            let asked = costing(request, hop.fetch_s);
            if self.fleet.lookup(hop.node, &asked) {
                break;
            }
            if let Some(source) = hop.source {
                self.transcoder.transcode(&mut self.fleet, hop.node, &asked, source);
                latency_s += source.cost;
                self.tally.own[TRANSCODED] += 1.0;
                break;
            }
            self.fleet.store(hop.node, &asked);
            latency_s += hop.link_s;
            links += 1;
        }
        if self.looks_ahead {
            self.pass_on_next_use(request, links + 1);
        }
        self.tally.count_read(request.bytes, links < self.path.len(), latency_s);
        self.tally.own[UNCACHED_S] += uncached_s;
        self.tally.own[SECONDS_PER_BYTE] += latency_s / request.bytes.max(1) as f64;
        self.tally.own[LINKS] += links as f64;
    }

    /// A next use is the next read anywhere. A holder that never saw that read would go on
    /// expecting it, and keep its copy for good.
    fn pass_on_next_use(&mut self, request: &Request, nodes_asked: usize) {
        let missed_it = |&node: &_| self.path.iter().take(nodes_asked).all(|hop| hop.node != node);
        self.holders.extend(self.fleet.holders(request.key).filter(missed_it));
        for node in self.holders.drain(..) {
            let mut notice = *request;
            notice.size = self.fleet.peek(node, request.key, i64::MIN).unwrap_or(request.size);
            self.fleet.lookup(node, &notice);
        }
    }

    /// A write or a delete. The writer's node values its new copy by the way to the server.
    fn change(&mut self, mut row: Row) {
        let writer = row.client.map(|client| self.map.node_of(client));
        if let Some(node) = writer {
            row.request.cost = self.route(node, &row.request);
        }
        self.fleet.change(&row, writer);
    }
}

impl System for Network {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        for row in Row::all(rows, range, self.unit, (0.0, 0.0)) {
            match row.action {
                Action::Read => self.read(&row.request, row.client.unwrap_or(0)),
                Action::Skip => {}
                _ => self.change(row),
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
        let (own, requests) = (counted.own, counted.requests as f64);
        let mut metrics = vec![
            (DELAY_SAVING.name, ratio(own[UNCACHED_S] - counted.cost, own[UNCACHED_S])),
            (LATENCY.name, ratio(counted.cost, requests)),
            (LATENCY_PER_BYTE.name, ratio(own[SECONDS_PER_BYTE], requests)),
        ];
        metrics.extend(renditions::hit_metrics(counted.hits, own[TRANSCODED]));
        metrics.push((HOPS.name, ratio(own[LINKS], requests)));
        metrics
    }
}
