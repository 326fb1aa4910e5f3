//! What a read, a write and a delete do in a network.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Commons, Key, Request};

use super::caches::Caches;
use super::map::Map;
use super::{DELAY_SAVING, HOPS, LATENCY, LATENCY_PER_BYTE, Layout};
use crate::Unit;
use crate::rows::Rows;
use crate::systems::renditions::{self, Source, Transcoder};
use crate::systems::{Scene, System, Tally, ratio};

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
    caches: Caches,
    commons: Arc<Commons>,
    transcoder: Transcoder,
    delay_size: Option<f64>,
    unit: Unit,
    looks_ahead: bool,
    /// The way of the latest request.
    path: Vec<Hop>,
    copies: Vec<(Key, u32)>,
    tally: Tally,
}

fn costing(request: &Request, seconds: f64) -> Request {
    let mut request = *request;
    request.cost = seconds;
    request
}

impl Network {
    pub fn new(layout: &Layout, mut scene: Scene) -> Self {
        Self {
            map: layout.map.clone(),
            transcoder: layout.transcoder.for_run(&mut scene),
            caches: Caches::new(&scene, layout.map.loads().len()),
            delay_size: layout.delay_size,
            unit: scene.unit,
            looks_ahead: scene.policy.needs().future,
            commons: scene.setup.commons,
            path: Vec::new(),
            copies: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Lays out the path from `start`, and returns its delay.
    fn route(&mut self, start: u32, object: u32, request: &Request) -> f64 {
        let scale = self.delay_size.map_or(1.0, |size| request.bytes.max(1) as f64 / size);
        let hop =
            |(node, delay_s)| Hop { node, link_s: delay_s * scale, fetch_s: 0.0, source: None };
        self.path.clear();
        self.path.extend(self.map.path(start, object).map(hop));
        self.path.iter().map(|hop| hop.link_s).sum()
    }

    /// Works back from the server to what a miss would cost at each node. No policy sees this.
    fn survey(&mut self, request: &Request) {
        let mut answer_s = 0.0;
        for hop in self.path.iter_mut().rev() {
            hop.fetch_s = answer_s + hop.link_s;
            let cache = self.caches.at(hop.node);
            answer_s = if cache.peek(request.key, request.time_us).is_some() {
                0.0
            } else {
                hop.source = self.transcoder.source(cache, &costing(request, hop.fetch_s));
                hop.source.map_or(hop.fetch_s, |source| source.cost)
            };
        }
    }

    fn read(&mut self, request: &Request, client: u32, object: u32) {
        let uncached_s = self.route(self.map.node_of(client), object, request);
        self.survey(request);
        let (mut latency_s, mut links) = (0.0, 0);
        for hop in &self.path {
            let asked = costing(request, hop.fetch_s);
            if self.caches.change(hop.node, asked.key, |cache| cache.lookup(&asked)) {
                break;
            }
            if let Some(source) = hop.source {
                let transcoder = &self.transcoder;
                self.caches
                    .change(hop.node, asked.key, |c| transcoder.transcode(c, &asked, source));
                latency_s += source.cost;
                self.tally.own[TRANSCODED] += 1.0;
                break;
            }
            self.caches.change(hop.node, asked.key, |cache| cache.store(&asked));
            latency_s += hop.link_s;
            links += 1;
        }
        if self.looks_ahead {
            self.pass_on_next_use(request, links + 1);
        }
        let tally = &mut self.tally;
        tally.requests += 1;
        tally.bytes_requested += request.bytes;
        if links < self.path.len() {
            tally.hits += 1;
            tally.bytes_hit += request.bytes;
        }
        tally.cost += latency_s;
        tally.own[UNCACHED_S] += uncached_s;
        tally.own[SECONDS_PER_BYTE] += latency_s / request.bytes.max(1) as f64;
        tally.own[LINKS] += links as f64;
    }

    /// A next use is the next read anywhere. A holder that never saw that read would go on
    /// expecting it, and keep its copy for good.
    fn pass_on_next_use(&mut self, request: &Request, nodes_asked: usize) {
        let missed_it =
            |&(_, node): &_| self.path.iter().take(nodes_asked).all(|hop| hop.node != node);
        self.copies.extend(self.caches.copies(request.key..request.key + 1).filter(missed_it));
        for (key, node) in self.copies.drain(..) {
            let mut notice = *request;
            notice.size = self.caches.at(node).peek(key, i64::MIN).unwrap_or(request.size);
            self.caches.change(node, key, |cache| cache.lookup(&notice));
        }
    }

    /// Drops every copy of every rendition, except the one that a writer's node overwrites.
    fn outdate(&mut self, request: &Request, action: Action, client: Option<u32>, object: u32) {
        let writer = client.map(|client| self.map.node_of(client));
        let keeper = writer.filter(|_| action == Action::Write);
        if action != Action::Delete {
            self.commons.record_write(request, keeper);
        }
        self.copies.extend(self.caches.copies(self.transcoder.object(request.key)));
        for (key, node) in self.copies.drain(..) {
            if (key, Some(node)) != (request.key, keeper) {
                self.caches.change(node, key, |cache| cache.remove(key));
            }
        }
        if let Some(node) = keeper {
            let write = costing(request, self.route(node, object, request));
            self.caches.change(node, write.key, |cache| cache.write(&write));
        }
    }
}

impl System for Network {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let requests = rows.requests(range.clone(), self.unit);
        for (index, row) in range.enumerate() {
            let (request, event) = (requests.request(index), rows.batch.event(row));
            match requests.action(index) {
                Action::Read => self.read(&request, event.client.unwrap_or(0), event.object),
                Action::Skip => {}
                action => self.outdate(&request, action, event.client, event.object),
            }
        }
    }

    fn tally(&self) -> Tally {
        self.caches.usages().fold(self.tally, |tally, usage| Tally {
            evictions: tally.evictions + usage.evictions,
            bytes_admitted: tally.bytes_admitted.saturating_add(usage.bytes_admitted),
            ..tally
        })
    }

    /// Once any cache has, since those off the busy paths may never fill.
    fn has_filled(&self) -> bool {
        self.path.iter().any(|hop| self.caches.at(hop.node).usage().has_filled)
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
