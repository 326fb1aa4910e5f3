//! What a read, a write and a delete do in a hierarchy.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Commons, Key, Request};

use super::Layout;
use super::level::{Label, Level, moved, ttl_left_s};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::systems::hierarchy::{self, Fill, Hierarchy, Meter, Router};
use crate::systems::{RunContext, Sites, System, Tally};

const LOOKAHEAD: usize = 12;

pub(super) struct Tiers {
    hierarchy: Hierarchy,
    router: Router,
    /// The nodes of the first tier, then the lower tiers.
    levels: Vec<Level>,
    nodes: usize,
    /// The node of the row in hand.
    node: Option<usize>,
    /// By tier. Each counts the rows that reach it, as a replay of the misses above would.
    ticks: Vec<u64>,
    commons: Vec<Arc<Commons>>,
    /// Whether several nodes may hold a key, and whether they must hear of each other's reads.
    has_replicas: bool,
    shares_next_uses: bool,
    renditions: u32,
    costs: (f64, f64),
    meter: Meter,
}

impl Tiers {
    pub fn new(layout: &Layout, context: &RunContext) -> Self {
        let hierarchy = layout.hierarchy.clone();
        let (contexts, nodes) =
            (hierarchy.contexts(context), hierarchy.routing.all_nodes() as usize);
        let commons = contexts[nodes - 1..].iter().map(|one| one.setup.commons.clone()).collect();
        let budgets = std::iter::repeat_n(None, nodes)
            .chain(hierarchy.lower.iter().map(|tier| tier.bytes_a_day));
        let level = |(context, budget)| Level::new(context, budget, layout.moves_copies());
        let has_replicas = nodes > 1 && !hierarchy.routing.is_fixed();
        Self {
            router: Router::new(&hierarchy.routing, context.setup.seed),
            levels: contexts.into_iter().zip(budgets).map(level).collect(),
            nodes,
            node: None,
            ticks: vec![0; hierarchy.hit_costs.len()],
            commons,
            has_replicas,
            shares_next_uses: has_replicas
                && context.policy.needs().future
                && hierarchy.sites() == Sites::Shared,
            renditions: context.setup.renditions,
            costs: layout.costs,
            meter: Meter::new(hierarchy.hit_costs.clone()),
            hierarchy,
        }
    }

    fn depth(&self) -> usize {
        self.ticks.len()
    }

    fn fill(&self, depth: usize) -> Fill {
        depth.checked_sub(1).map_or(Fill::Miss, |lower| self.hierarchy.lower[lower].fill)
    }

    /// The cache of a tier for the row in hand, unless no node is up.
    #[inline]
    fn level(&mut self, depth: usize) -> Option<&mut Level> {
        let index = if depth == 0 { self.node? } else { self.nodes + depth - 1 };
        Some(&mut self.levels[index])
    }

    #[inline]
    fn at(&self, depth: usize, request: &Request) -> Request {
        let mut request = *request;
        request.tick = self.ticks[depth];
        request
    }

    /// Offers a copy to a tier. With no node up, the first tier passes it on.
    #[inline]
    fn store(&mut self, depth: usize, request: &Request, label: Label, is_write: bool) -> bool {
        let request = self.at(depth, request);
        let Some(level) = self.level(depth) else {
            return self.hierarchy.hands_down(depth) && self.store(1, &request, label, is_write);
        };
        let (kept, written) = level.store(&request, label, is_write);
        self.meter.wrote(depth, written);
        kept && (depth == 0 || self.fill(depth) == Fill::Miss)
    }

    /// Offers each tier's victims to the next, if that takes them.
    #[inline]
    fn hand_down(&mut self, cause: &Request) {
        for depth in 0..self.depth() {
            let Some(level) = self.level(depth).filter(|level| !level.victims.is_empty()) else {
                continue;
            };
            let mut victims = std::mem::take(&mut level.victims);
            let is_wanted = self.hierarchy.hands_down(depth);
            for (key, label) in victims.drain(..).filter(|_| is_wanted) {
                if let Some(request) = moved(key, label, cause) {
                    self.store(depth + 1, &request, label, false);
                }
            }
            self.level(depth).into_iter().for_each(|l| l.victims = std::mem::take(&mut victims));
        }
    }

    fn read(&mut self, request: &Request) {
        let source = (0..self.depth()).find(|&depth| {
            self.ticks[depth] += 1;
            let asked = self.at(depth, request);
            self.level(depth).is_some_and(|level| level.lookup(&asked))
        });
        match source {
            Some(depth) => self.meter.hit(depth, 1, request.bytes, 1.0),
            None => self.meter.miss(1, request.bytes, request.cost),
        }
        if !request.has_value() {
            return self.other_nodes().for_each(|level| level.remove(request.key));
        }
        if self.shares_next_uses {
            self.other_nodes().for_each(|level| level.notify(request));
        }
        // A copy that only moves between tiers gets no younger.
        let (mut request, mut label) = (*request, Label::new(request));
        let from_victims = source.filter(|&depth| self.fill(depth) != Fill::Miss);
        if let Some(held) = from_victims.and_then(|depth| self.level(depth)?.label(request.key))
            && held.expiry_us > request.time_us
        {
            (label.expiry_us, request.ttl_s) = (held.expiry_us, ttl_left_s(held, request.time_us));
        }
        let mut has_moved_up = false;
        for depth in 0..source.unwrap_or(self.depth()) {
            has_moved_up |=
                self.fill(depth) == Fill::Miss && self.store(depth, &request, label, false);
        }
        if let Some(depth) = source.filter(|&d| has_moved_up && self.fill(d) == Fill::Exclusive) {
            self.level(depth).into_iter().for_each(|level| level.remove(request.key));
        }
        self.hand_down(&request);
    }

    /// The other nodes that may hold the key in hand.
    fn other_nodes(&mut self) -> impl Iterator<Item = &mut Level> {
        let (count, own) = (if self.has_replicas { self.nodes } else { 0 }, self.node);
        let all = self.levels[..count].iter_mut().enumerate();
        all.filter(move |(node, _)| Some(*node) != own).map(|(_, level)| level)
    }

    /// A write or a delete drops every copy, except where a write stores the new one.
    fn change(&mut self, request: &Request, action: Action) {
        let first: Key = request.key - request.key % self.renditions;
        let keys = first..first + self.renditions;
        self.other_nodes().for_each(|level| keys.clone().for_each(|key| level.remove(key)));
        let stores =
            |tiers: &Self, depth| action == Action::Write && tiers.fill(depth) == Fill::Miss;
        for depth in 0..self.depth() {
            let kept = stores(self, depth).then_some(request.key);
            if action != Action::Delete {
                let site = if depth == 0 { self.node.map(|node| node as u32) } else { Some(0) };
                self.commons[depth].record_write(&self.at(depth, request), kept.and(site));
            }
            if let Some(level) = self.level(depth) {
                keys.clone().filter(|&key| Some(key) != kept).for_each(|key| level.remove(key));
            }
        }
        for depth in 0..self.depth() {
            if stores(self, depth) {
                self.store(depth, request, Label::new(request), true);
            }
        }
        self.hand_down(request);
    }
}

impl System for Tiers {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range.clone(), Unit::Bytes);
        (requests.fixed_cost, requests.byte_cost) = self.costs;
        let by_client = self.hierarchy.routing.reads_clients();
        let foreseen = if self.nodes == 1 { 0 } else { self.nodes };
        for (index, row) in range.enumerate() {
            if let Some(&key) = requests.keys.get(index + LOOKAHEAD) {
                self.levels[foreseen..].iter().for_each(|level| level.cache().prefetch(key));
            }
            let (request, action) = (requests.request(index), requests.action(index));
            let client = if by_client { rows.batch.event(row).client.unwrap_or(0) } else { 0 };
            let (object, reads) = (request.key / self.renditions, (action == Action::Read).into());
            self.node = self.router.route(request.time_us, object, client, reads);
            if action == Action::Read {
                self.read(&request);
                continue;
            }
            self.ticks.iter_mut().for_each(|tick| *tick += 1);
            match action {
                Action::Renew => self.levels.iter_mut().for_each(|level| level.renew(&request)),
                Action::Skip => {}
                _ => self.change(&request, action),
            }
        }
        hierarchy::pass_on_faults(&self.commons);
    }

    fn tally(&self) -> Tally {
        let evictions = self.levels.iter().map(|level| level.cache().usage().evictions).sum();
        Tally { evictions, ..self.meter.tally }
    }

    fn has_filled(&self) -> bool {
        self.levels[self.nodes..].iter().all(Level::has_filled)
            && hierarchy::most_have_filled(&self.router, |node| self.levels[node].has_filled())
    }

    fn end_warmup(&mut self) {
        self.router.forget_loads();
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        let imbalance = self.router.imbalance().filter(|_| counted.requests > 0);
        self.meter.metrics(counted, imbalance).collect()
    }
}
