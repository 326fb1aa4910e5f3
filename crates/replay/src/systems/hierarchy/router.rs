//! Which node of the first tier gets a request.

use hitmiss_spec::units::format_duration_us;
use hitmiss_spec::{Rng, Spec, SpecError};
use hitmiss_trace::Totals;

use crate::systems::footprint::micros;
use crate::systems::{Sites, ratio};

pub(super) const MAX_NODES: u64 = 1024;
/// As in ketama.
const POINTS_PER_NODE: usize = 160;
/// Apart from the caches' own streams, which are numbered by node.
const DRAW_STREAM: u64 = 1 << 41;
const RING_STREAMS: u64 = 1 << 42;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Route {
    Client,
    Ring,
    Modulo,
    Random,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Joins,
    Fails(u32),
}

#[derive(Debug, Clone)]
pub(in crate::systems) struct Routing {
    /// At the start. One that joins is numbered this.
    pub nodes: u32,
    route: Route,
    /// With their times, the latest first.
    changes: Vec<(i64, Change)>,
}

impl Routing {
    pub fn new(spec: &Spec, totals: &Totals) -> Result<Self, SpecError> {
        let (nodes, failing) = (spec.whole("nodes") as u32, spec.whole("fail-node") as u32);
        let mut changes = Vec::new();
        for (name, change) in [("fail-at", Change::Fails(failing)), ("join-at", Change::Joins)] {
            if spec.text(name) == "never" {
                continue;
            }
            let time_us = totals.first_time_us.saturating_add(micros(spec, name));
            if time_us > totals.last_time_us {
                let span = format_duration_us(totals.last_time_us - totals.first_time_us);
                let cause = format!("the trace lasts only {span}, counted from its first row");
                return Err(SpecError::new(cause).within(name));
            }
            changes.push((time_us, change));
        }
        changes.sort_unstable_by(|a, b| b.cmp(a));
        if failing >= nodes {
            let expected = format!("a node from 0 to {}", nodes - 1);
            return Err(SpecError::invalid(spec.text("fail-node"), &expected).within("fail-node"));
        }
        let route = match (spec.text("route"), spec.text("hashing")) {
            ("client", _) => Route::Client,
            ("random", _) => Route::Random,
            (_, "modulo") => Route::Modulo,
            _ => Route::Ring,
        };
        let routing = Self { nodes, route, changes };
        if route == Route::Client && routing.all_nodes() > 1 && totals.client_bound == 0 {
            let cause = "the trace names no clients to route by; try route=hash or route=random";
            return Err(SpecError::new(cause));
        }
        Ok(routing)
    }

    /// With one that joins later.
    pub fn all_nodes(&self) -> u32 {
        self.nodes + u32::from(self.changes.iter().any(|change| change.1 == Change::Joins))
    }

    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    pub fn sites(&self) -> Sites {
        match self.route {
            _ if self.all_nodes() == 1 => Sites::One,
            Route::Client if self.changes.is_empty() => Sites::ByClient(self.nodes),
            _ => Sites::Shared,
        }
    }

    pub fn reads_clients(&self) -> bool {
        self.route == Route::Client
    }

    /// Whether a key goes to the same node from start to end.
    pub fn is_fixed(&self) -> bool {
        matches!(self.route, Route::Ring | Route::Modulo) && self.changes.is_empty()
    }
}

pub(in crate::systems) struct Router {
    routing: Routing,
    seed: u64,
    rng: Rng,
    /// The nodes that are up, in order, and their points on the ring, in order.
    live: Vec<u32>,
    ring: Vec<(u64, u32)>,
    /// By node: its counted requests, and an even share of those that came while it was up.
    loads: Vec<(u64, f64)>,
    /// The requests that are not yet in those shares.
    unshared: u64,
}

impl Router {
    pub fn new(routing: &Routing, seed: u64) -> Self {
        let mut router = Self {
            routing: routing.clone(),
            seed,
            rng: Rng::stream(seed, DRAW_STREAM),
            live: (0..routing.nodes).collect(),
            ring: Vec::new(),
            loads: vec![(0, 0.0); routing.all_nodes() as usize],
            unshared: 0,
        };
        router.lay_ring();
        router
    }

    fn lay_ring(&mut self) {
        let points = |&node: &u32| {
            let mut rng = Rng::stream(self.seed, RING_STREAMS + u64::from(node));
            (0..POINTS_PER_NODE).map(move |_| (rng.next_u64(), node))
        };
        self.ring = self.live.iter().flat_map(points).collect();
        self.ring.sort_unstable();
    }

    pub fn live(&self) -> &[u32] {
        &self.live
    }

    #[cold]
    fn apply(&mut self, change: Change) {
        let share = std::mem::take(&mut self.unshared) as f64 / self.live.len().max(1) as f64;
        self.live.iter().for_each(|&node| self.loads[node as usize].1 += share);
        match change {
            Change::Joins => self.live.push(self.routing.nodes),
            Change::Fails(failed) => self.live.retain(|&node| node != failed),
        }
        self.lay_ring();
    }

    fn on_ring(&self, id: u32) -> u32 {
        let hash = Rng::mix(id.into());
        let next = self.ring.partition_point(|point| point.0 < hash);
        self.ring.get(next).unwrap_or(&self.ring[0]).1
    }

    /// A client keeps its node, unless that has failed or the ring gives the client to a new one.
    fn of_client(&self, client: u32) -> u32 {
        let (home, newcomer) = (client % self.routing.nodes, self.routing.nodes);
        let has_joined = self.live.last() == Some(&newcomer);
        let stays = self.live.binary_search(&home).is_ok()
            && !(has_joined && self.on_ring(client) == newcomer);
        if stays { home } else { self.on_ring(client) }
    }

    /// The node for a row that makes this many `requests`; `None` while none is up.
    #[inline]
    pub fn route(&mut self, time_us: i64, id: u32, client: u32, requests: u64) -> Option<usize> {
        while let Some((_, change)) = self.routing.changes.pop_if(|change| change.0 <= time_us) {
            self.apply(change);
        }
        let count = self.live.len() as u64;
        let node = match self.routing.route {
            _ if count <= 1 => *self.live.first()?,
            Route::Client => self.of_client(client),
            Route::Ring => self.on_ring(id),
            Route::Modulo => self.live[(Rng::mix(id.into()) % count) as usize],
            Route::Random => self.live[self.rng.below(count) as usize],
        } as usize;
        self.loads[node].0 += requests;
        self.unshared += requests;
        Some(node)
    }

    pub fn forget_loads(&mut self) {
        self.loads.fill((0, 0.0));
        self.unshared = 0;
    }

    /// The most that any node's requests exceed its share by, as a factor.
    pub fn imbalance(&self) -> Option<f64> {
        let open_share = self.unshared as f64 / self.live.len().max(1) as f64;
        let of_node = |(node, &(requests, share)): (u32, &(u64, f64))| {
            ratio(requests as f64, share + if self.live.contains(&node) { open_share } else { 0.0 })
        };
        (0..).zip(&self.loads).filter_map(of_node).reduce(f64::max)
    }
}
