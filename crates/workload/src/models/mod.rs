//! The registry: each model is one file and one line here.

mod broadcast;
mod gismo;
mod hotspot;
mod network;
mod stations;
#[cfg(test)]
mod tests;
mod updates;
mod zipf;

use std::sync::Arc;

use hitmiss_spec::{Declaration, Spec, SpecError};
use hitmiss_trace::Columns;

use crate::sink::{Outcome, Sink};

type Built = Result<Arc<dyn Model>, SpecError>;
type Build = fn(&Spec) -> Built;

/// Each model declares first the parameter that sets its length.
const REGISTRY: &[(Declaration, Build)] = &[
    (zipf::DECLARATION, zipf::build),
    (stations::DECLARATION, stations::build),
    (updates::DECLARATION, updates::build),
    (hotspot::DECLARATION, hotspot::build),
    (network::DECLARATION, network::build),
    (broadcast::DECLARATION, broadcast::build),
    (gismo::DECLARATION, gismo::build),
];

pub(crate) trait Model: Send + Sync {
    fn outline(&self) -> Outline;

    /// Pushes events in time order, with catalogue positions as object ids.
    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome;
}

/// What is known of a trace before it is generated.
pub(crate) struct Outline {
    pub columns: Columns,
    /// The size of the catalogue, or `None` if ids have a meaning and must stay as they are.
    pub renumber: Option<u32>,
    /// The expected number of rows, if known.
    pub rows: Option<f64>,
    /// The expected span.
    pub seconds: f64,
}

/// Every model, with its parameters.
pub fn declarations() -> Vec<Declaration> {
    REGISTRY.iter().map(|(declaration, _)| *declaration).collect()
}

pub(crate) fn build(spec: &Spec) -> Built {
    let found = REGISTRY.iter().find(|(declaration, _)| declaration.name == spec.name());
    found.expect("specs are parsed against the registry").1(spec)
}
