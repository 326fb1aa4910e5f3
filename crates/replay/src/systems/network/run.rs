//! What a read, a write and a delete do in a network.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Request};
use hitmiss_spec::Rng;

use super::map::Map;
use super::placement::{HashRouting, Placement, Reply};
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

/// Apart from the streams of the topology and of the caches.
const PLACEMENT_STREAM: u64 = 1 << 41;

/// The way that an answer takes to its client.
#[derive(Debug, Clone, Copy)]
struct Trip {
    is_hit: bool,
    latency_s: f64,
    links: usize,
}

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
    placement: Placement,
    rng: Rng,
    fleet: Fleet,
    transcoder: Transcoder,
    delay_size: Option<f64>,
    unit: Unit,
    renditions: u32,
    looks_ahead: bool,
    /// The way of the latest request.
    path: Vec<Hop>,
    /// Its nodes before the one that answers.
    missed: Vec<u32>,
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
            placement: layout.placement.clone(),
            rng: Rng::stream(context.setup.seed, PLACEMENT_STREAM),
            transcoder: layout.transcoder.for_run(&mut context),
            delay_size: layout.delay_size,
            unit: context.unit,
            renditions: context.setup.renditions,
            looks_ahead,
            fleet: Fleet::new(context.policy, context.setup),
            path: Vec::new(),
            missed: Vec::new(),
            holders: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// What a link's delay is multiplied by.
    fn scale(&self, request: &Request) -> f64 {
        self.delay_size.map_or(1.0, |size| request.bytes.max(1) as f64 / size)
    }

    /// Lays out the path from `start`, and returns its delay.
    fn route(&mut self, start: u32, request: &Request) -> f64 {
        let scale = self.scale(request);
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

    /// Asks each node on the path in turn, and lists those that miss. If one answers, returns the
    /// seconds that it takes.
    fn ask(&mut self, request: &Request) -> Option<f64> {
        self.survey(request);
        self.missed.clear();
        for hop in &self.path {
            let asked = costing(request, hop.fetch_s);
            if self.fleet.lookup(hop.node, &asked) {
                return Some(0.0);
            }
            if let Some(source) = hop.source {
                self.transcoder.transcode(&mut self.fleet, hop.node, &asked, source);
                self.tally.own[TRANSCODED] += 1.0;
                return Some(source.cost);
            }
            self.missed.push(hop.node);
        }
        None
    }

    fn offer_copies(&mut self, request: &Request, is_hit: bool) {
        self.placement.choose(&self.missed, is_hit, &mut self.rng, |place| {
            let hop = &self.path[place];
            self.fleet.store(hop.node, &costing(request, hop.fetch_s));
        });
    }

    fn read_on_path(&mut self, request: &Request) -> Trip {
        let answer_s = self.ask(request);
        self.offer_copies(request, answer_s.is_some());
        let links = self.missed.len();
        if self.looks_ahead {
            self.pass_on_next_use(request, links + 1);
        }
        let travel_s: f64 = self.path[..links].iter().fold(0.0, |sum, hop| sum + hop.link_s);
        Trip { is_hit: answer_s.is_some(), latency_s: travel_s + answer_s.unwrap_or(0.0), links }
    }

    /// Only the object's home is asked. `direct` is the trip along the path, which has been laid out.
    fn read_at_home(&mut self, request: &Request, routing: &HashRouting, direct: Trip) -> Trip {
        let home = routing.home(request.key / self.renditions);
        let (detour_s, detour_links) = routing.way(self.path[0].node, home);
        let is_on_path = self.path.iter().any(|hop| hop.node == home);
        let (onward_s, onward_links) = (self.route(home, request), self.path.len());
        self.path.truncate(1);
        self.path[0].link_s = onward_s;
        let answer_s = self.ask(request);
        if routing.reply != Reply::Asymmetric || is_on_path {
            self.offer_copies(request, answer_s.is_some());
        }
        let latency_s = detour_s * self.scale(request) + answer_s.unwrap_or(onward_s);
        match (answer_s, routing.reply) {
            (Some(_), _) => Trip { is_hit: true, latency_s, links: detour_links },
            (_, Reply::Symmetric) => {
                Trip { latency_s, links: detour_links + onward_links, ..direct }
            }
            _ => direct,
        }
    }

    fn read(&mut self, request: &Request, client: u32) {
        let uncached_s = self.route(self.map.node_of(client), request);
        let Trip { is_hit, latency_s, links } = match &self.placement {
            Placement::Hash(routing) => {
                let direct = Trip { is_hit: false, latency_s: uncached_s, links: self.path.len() };
                self.read_at_home(request, &routing.clone(), direct)
            }
            _ => self.read_on_path(request),
        };
        self.tally.count_read(request.bytes, is_hit, latency_s);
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
        let writer = row.client.map(|client| match &self.placement {
            Placement::Hash(routing) => routing.home(row.request.key / self.renditions),
            _ => self.map.node_of(client),
        });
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
