//! The best k renditions of one object.

use hitmiss_policy::{BestSet, best_rendition_sets};
use hitmiss_replay::SystemSpec;
use pyo3::prelude::*;

use crate::failure::Outcome;

/// The renditions, their access cost and the share saved. A `Vec<u8>` would become `bytes`.
type Row = (Vec<u16>, f64, Option<f64>);

#[pyfunction]
pub fn best_renditions(
    py: Python<'_>,
    rates: Vec<f64>,
    fetch_costs: Vec<f64>,
    step_costs: Vec<f64>,
    k: Option<usize>,
    transcoding: &str,
) -> Outcome<Vec<Row>> {
    py.detach(|| {
        let graph = SystemSpec::transcoding_graph(transcoding, rates.len())?;
        let row = |BestSet { selection, saving_ratio }| {
            let renditions = selection.renditions.into_iter().map(u16::from).collect();
            (renditions, selection.access_cost, saving_ratio)
        };
        let sets = best_rendition_sets(&graph, &rates, &fetch_costs, &step_costs, k)?;
        Ok(sets.into_iter().map(row).collect())
    })
}
