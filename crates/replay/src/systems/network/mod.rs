//! A cache on every node between clients and servers (Li, Nanya, Shen, Chin and Zhang, "An
//! Efficient Cache Replacement Algorithm for Multimedia Object Caching", section 4).

mod centrality;
mod map;
mod placement;
mod routes;
mod run;
mod topology;

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::{Columns, Trace};

use super::fleet::Fleet;
use super::renditions::{self, EXACT_HITS, TRANSCODED_HITS, Transcoder};
use super::stations::afford_dense;
use super::{Metric, Plan, Registration, RunContext, Sites, System};
use crate::{ReplayError, Settings};
use map::Map;
use placement::Placement;
use topology::{MAX_NODES, Tier, Topology};

const TWO_TIER: &[&str] = &["two-tier"];
const TOPOLOGY: Param = Param::new(
    "topology",
    Kind::Text,
    "two-tier",
    "two-tier, generated from the seed, or a file of NODE NODE DELAY rows",
)
.or_words(TWO_TIER);

const fn generated(
    name: &'static str,
    kind: Kind,
    default: &'static str,
    help: &'static str,
) -> Param {
    Param::new(name, kind, default, help).only_with(TOPOLOGY.name, TWO_TIER)
}

const PARAMS: &[Param] = &[
    TOPOLOGY,
    generated("wan", Kind::Count(1, MAX_NODES), "200", "backbone nodes"),
    generated(
        "man",
        Kind::Count(1, MAX_NODES),
        "200",
        "metropolitan nodes, with clients and servers",
    ),
    generated("wan-delay", Kind::Duration, "1.5s", "the mean delay of a backbone link"),
    generated("man-delay", Kind::Duration, "0.7s", "the mean delay of any other link"),
    Param::new(
        "servers",
        Kind::Count(1, 1_000_000),
        "100",
        "an object's server is its id modulo this",
    ),
    Param::new("server-delay", Kind::Duration, "0.7s", "the delay from a server to its node"),
    Param::new("delay-size", Kind::Bytes, "6KB", "the size that delays are for; others scale")
        .or_words(&["any"]),
    renditions::GRAPH,
    Param::new(
        "transcode-rate",
        Kind::Bytes,
        "50KB",
        "bytes a second through one transcoding step",
    ),
    Param::new("transcode-size", Kind::Bytes, "own", "time every step as if for this size")
        .or_words(&["own"])
        .quiet(),
    renditions::KEEP,
    placement::PLACEMENT,
    placement::TIME_WINDOW,
    placement::REPLY,
];

const DELAY_SAVING: Metric =
    Metric::higher("delay_saving_ratio", "the share of the delay without caches that they save");
pub(super) const LATENCY: Metric =
    Metric::lower("mean_latency_s", "the mean seconds that a read takes");
const LATENCY_PER_BYTE: Metric =
    Metric::lower("latency_per_byte_s", "the mean of a read's seconds over its bytes");
const HOPS: Metric = Metric::lower("mean_hops", "the mean links that a read travels");

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "network",
        "a cache on every node between clients and servers, with transcoding (Li et al.)",
        PARAMS,
    ),
    cost_unit: "seconds of transmission and transcoding",
    metrics: &[DELAY_SAVING, LATENCY, LATENCY_PER_BYTE, EXACT_HITS, TRANSCODED_HITS, HOPS],
    plan,
};

struct Layout {
    map: Arc<Map>,
    placement: Placement,
    transcoder: Transcoder,
    /// The size that link delays are for; `None` if they hold for any.
    delay_size: Option<f64>,
}

fn plan(spec: &Spec, trace: &Trace, settings: &Settings) -> Result<Box<dyn Plan>, ReplayError> {
    let above_zero = |name| match spec.whole(name) {
        0 => Err(SpecError::invalid("0", "a size above 0").within(name).within("system network")),
        bytes => Ok(bytes as f64),
    };
    let scales = spec.text("delay-size") != "any";
    let delay_size = scales.then(|| above_zero("delay-size")).transpose()?;
    let rate = above_zero("transcode-rate")?;
    let step = match spec.text("transcode-size") {
        "own" => (0.0, 1.0 / rate),
        _ => (spec.number("transcode-size") / rate, 0.0),
    };
    let tier =
        |nodes, delay| Tier { nodes: spec.whole(nodes) as usize, mean_delay_s: spec.number(delay) };
    let topology = match spec.text(TOPOLOGY.name) {
        "two-tier" => {
            Topology::two_tier(tier("wan", "wan-delay"), tier("man", "man-delay"), settings.seed)
        }
        path => Topology::read(path)?,
    };
    let (servers, totals) = (spec.whole("servers") as u32, trace.totals());
    let map = Map::new(&topology, servers, spec.number("server-delay"), totals.client_bound)?;
    let transcoder = Transcoder::new(spec, totals.renditions, step)?;
    let placement = Placement::new(spec, &topology, servers)?;
    Ok(Box::new(Layout { map: Arc::new(map), placement, transcoder, delay_size }))
}

impl Layout {
    fn is_dense(&self, context: &RunContext) -> bool {
        afford_dense(self.map.loads().len() as u64, context)
    }
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        Columns::CLIENT
    }

    fn sites(&self) -> Sites {
        Sites::Shared
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let dense = self.is_dense(context);
        let of_node = |load: &map::Load| {
            let rows = load.share_of_reads * context.totals.rows as f64;
            let keys = load.share_of_objects * f64::from(context.setup.keys);
            Fleet::memory_of_one(
                context,
                context.setup.capacity,
                dense,
                rows.min(keys).ceil() as u64,
            )
        };
        let shared = self.map.memory() + Fleet::shared_memory(context);
        if let Placement::Hash(routing) = &self.placement {
            let nodes = self.map.loads().len();
            let share = 1.0 / nodes as f64;
            let each = of_node(&map::Load { share_of_reads: share, share_of_objects: share });
            return each.saturating_mul(nodes as u64).saturating_add(shared + routing.memory());
        }
        self.map.loads().iter().map(of_node).fold(shared, u64::saturating_add)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        Box::new(run::Network::new(self, context))
    }
}
