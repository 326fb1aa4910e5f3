//! Which caches are offered what a read has fetched.

use std::sync::Arc;

use hitmiss_spec::units::format_count;
use hitmiss_spec::{Kind, Param, Rng, Spec, SpecError};

use super::centrality::betweenness;
use super::map::MAX_STEPS;
use super::routes::Routes;
use super::topology::Topology;

pub(super) const PLACEMENT: Param = Param::new(
    "placement",
    Kind::Choice(&["everywhere", "copy-down", "probcache", "betweenness", "hash"]),
    "everywhere",
    "which caches on the way back are offered a copy",
)
.quiet();
pub(super) const TIME_WINDOW: Param = Param::new(
    "time-window",
    Kind::Number(1e-6, 1e9),
    "10",
    "ProbCache's T, which divides its chance",
)
.only_with(PLACEMENT.name, &["probcache"]);
pub(super) const REPLY: Param = Param::new(
    "reply",
    Kind::Choice(&["symmetric", "asymmetric", "multicast"]),
    "symmetric",
    "whether a missed object comes back through its cache, directly, or both",
)
.only_with(PLACEMENT.name, &["hash"]);

/// Sums of path shares that are equal in fact can differ by their rounding.
const TIE: f64 = 1e-9;

#[derive(Clone)]
pub(super) enum Placement {
    Everywhere,
    /// Laoutaris, Che and Stavrakakis (2006).
    CopyDown,
    /// Psaras, Chai and Pavlou (2014).
    ProbCache {
        time_window: f64,
    },
    /// Chai, He, Psaras and Pavlou (2012); with each node's centrality.
    Betweenness(Arc<[f64]>),
    /// Saino, Psaras and Pavlou (2013).
    Hash(Arc<HashRouting>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reply {
    Symmetric,
    Asymmetric,
    Multicast,
}

pub(super) struct HashRouting {
    pub reply: Reply,
    /// Toward each node.
    routes: Vec<Routes>,
}

impl HashRouting {
    fn new(spec: &Spec, topology: &Topology) -> Result<Self, SpecError> {
        let nodes = topology.links.len();
        if nodes * nodes > MAX_STEPS {
            return Err(SpecError::new(format!(
                "system network: placement=hash takes at most {} nodes, not {}",
                format_count(MAX_STEPS.isqrt() as u64),
                format_count(nodes as u64)
            )));
        }
        let toward = |node| Routes::toward(topology, node, 0.0, &mut vec![0.0; nodes]);
        Ok(Self {
            reply: match spec.text(REPLY.name) {
                "symmetric" => Reply::Symmetric,
                "asymmetric" => Reply::Asymmetric,
                _ => Reply::Multicast,
            },
            routes: (0..nodes as u32).map(toward).collect(),
        })
    }

    pub fn memory(&self) -> u64 {
        self.routes.len().pow(2) as u64 * Routes::BYTES_PER_NODE
    }

    /// The only node that may hold `object`.
    pub fn home(&self, object: u32) -> u32 {
        (Rng::mix(object.into()) % self.routes.len() as u64) as u32
    }

    /// The delay of the way between two nodes, and its links.
    pub fn way(&self, from: u32, to: u32) -> (f64, usize) {
        let links = self.routes[to as usize].path(from).filter(|&(node, _)| node != to);
        links.fold((0.0, 0), |(delay_s, links), link| (delay_s + link.1, links + 1))
    }
}

impl Placement {
    pub fn new(spec: &Spec, topology: &Topology, servers: u32) -> Result<Self, SpecError> {
        Ok(match spec.text(PLACEMENT.name) {
            "everywhere" => Self::Everywhere,
            "copy-down" => Self::CopyDown,
            "probcache" => Self::ProbCache { time_window: spec.number(TIME_WINDOW.name) },
            "betweenness" => Self::Betweenness(betweenness(topology, servers).into()),
            _ => Self::Hash(Arc::new(HashRouting::new(spec, topology)?)),
        })
    }

    /// Calls `offer` with the places in `missed` that get a copy. Those are the nodes that a read
    /// passed, from the client's on; a cache answered it if `is_hit`.
    pub fn choose(
        &self,
        missed: &[u32],
        is_hit: bool,
        rng: &mut Rng,
        mut offer: impl FnMut(usize),
    ) {
        match self {
            Self::Everywhere | Self::Hash(_) => (0..missed.len()).for_each(offer),
            Self::CopyDown => missed.len().checked_sub(1).into_iter().for_each(offer),
            Self::ProbCache { time_window } => {
                let caches = missed.len() + usize::from(is_hit);
                for place in 0..missed.len() {
                    // All are of one size, so the room from the cache before this one down to the
                    // client, over its own, is their number.
                    let room = (place + 2).min(caches) as f64;
                    let nearness = (missed.len() - place) as f64 / caches as f64;
                    let weight: f64 = std::iter::repeat_n(nearness, caches).product();
                    if rng.unit() < room / time_window * weight {
                        offer(place);
                    }
                }
            }
            Self::Betweenness(centrality) => {
                let all = missed.iter().map(|&node| centrality[node as usize]);
                let least = all.clone().fold(0.0, f64::max) * (1.0 - TIE);
                all.into_iter().position(|one| one >= least).into_iter().for_each(offer);
            }
        }
    }
}
