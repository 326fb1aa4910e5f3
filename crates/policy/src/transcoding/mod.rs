//! Making one rendition of a media object from another (Li, Nanya, Shen, Chin and Zhang, "An
//! Efficient Cache Replacement Algorithm for Multimedia Object Caching").

mod best;
mod graph;
pub(crate) mod ledger;
mod watch;

pub use best::{BestSet, Demand, Selection, access_cost, best_rendition_sets, best_renditions};
pub use graph::TranscodingGraph;

/// What transcoding costs in a system, in the unit of [`Request::cost`](crate::Request::cost).
#[derive(Debug, Clone)]
pub struct Transcoding {
    graph: TranscodingGraph,
    fixed_cost: f64,
    byte_cost: f64,
}

impl Transcoding {
    /// One step through `graph` costs `fixed_cost`, plus `byte_cost` for each byte requested.
    pub fn new(graph: TranscodingGraph, fixed_cost: f64, byte_cost: f64) -> Self {
        Self { graph, fixed_cost, byte_cost }
    }

    /// Which renditions can be made from which.
    pub fn graph(&self) -> &TranscodingGraph {
        &self.graph
    }

    /// The cost of one step toward a rendition of this size.
    #[inline]
    pub fn step_cost(&self, bytes: u64) -> f64 {
        self.fixed_cost + self.byte_cost * bytes.max(1) as f64
    }
}
