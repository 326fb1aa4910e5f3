//! Serving one rendition of an object from a cached copy of another, for any system and policy.

use std::sync::Arc;

use hitmiss_policy::{Key, Request, Transcoding, TranscodingGraph};
use hitmiss_spec::{Kind, Param, Spec, SpecError};

use super::fleet::Fleet;
use super::{Metric, RunContext, SystemSpec, edge_list};
use crate::{ReplayError, Unit};

pub(super) const GRAPH: Param = Param::new(
    "transcoding",
    Kind::Text,
    "chain",
    "which renditions can be made from which: chain, none, or a file of FROM TO STEPS rows",
)
.or_words(&["chain", "none"]);
pub(super) const KEEP: Param =
    Param::new("keep-transcoded", Kind::Flag, "true", "offer a cache what it has just transcoded");

pub(super) const EXACT_HITS: Metric =
    Metric::higher("exact_hits", "hits on the very rendition asked for");
pub(super) const TRANSCODED_HITS: Metric =
    Metric::higher("transcoded_hits", "hits that were made from another rendition");

/// [`EXACT_HITS`] and [`TRANSCODED_HITS`].
pub(super) fn hit_metrics(hits: u64, transcoded: f64) -> [(&'static str, Option<f64>); 2] {
    [(EXACT_HITS.name, Some(hits as f64 - transcoded)), (TRANSCODED_HITS.name, Some(transcoded))]
}

/// A system's rules for transcoding.
#[derive(Clone)]
pub(super) struct Transcoder {
    transcoding: Arc<Transcoding>,
    renditions: u32,
    keeps: bool,
    unit: Unit,
    looks_ahead: bool,
}

/// A cached rendition that a request could be made from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    key: Key,
    room: u64,
    pub cost: f64,
}

impl Transcoder {
    /// `spec` declares [`GRAPH`] and [`KEEP`]. A step costs a fixed part and a part for each byte.
    pub fn new(spec: &Spec, renditions: u32, step: (f64, f64)) -> Result<Self, ReplayError> {
        let graph = SystemSpec::transcoding_graph(spec.text(GRAPH.name), renditions as usize)?;
        Ok(Self {
            transcoding: Arc::new(Transcoding::new(graph, step.0, step.1)),
            renditions: renditions.max(1),
            keeps: spec.flag(KEEP.name),
            unit: Unit::Bytes,
            looks_ahead: false,
        })
    }

    /// The rules for one run, whose policy is told of them.
    pub fn for_run(&self, context: &mut RunContext) -> Self {
        context.setup.transcoding = Some(self.transcoding.clone());
        Self { unit: context.unit, looks_ahead: context.policy.needs().future, ..self.clone() }
    }

    /// The cheapest source at `site`, if transcoding from it costs less than `request.cost`.
    #[inline]
    pub fn source(&self, fleet: &Fleet, site: u32, request: &Request) -> Option<Source> {
        let (cache, first) = (fleet.get(site)?, fleet.renditions(request.key).start);
        let step_cost = self.transcoding.step_cost(request.bytes);
        let sources = self.transcoding.graph().sources((request.key - first) as u8).iter();
        sources
            .filter(|source| u32::from(source.0) < self.renditions)
            .map(|&(from, steps)| (first + Key::from(from), steps * step_cost))
            .take_while(|&(_, cost)| cost < request.cost)
            .find_map(|(key, cost)| {
                Some(Source { key, room: cache.peek(key, request.time_us)?, cost })
            })
    }

    /// Serves a request whose look-up has failed. The policy sees a read of the source, unless it
    /// would take that for the source's next use.
    pub fn transcode(&self, fleet: &mut Fleet, site: u32, request: &Request, source: Source) {
        if !self.looks_ahead {
            let mut read = *request;
            (read.key, read.size, read.as_source) = (source.key, source.room, true);
            if self.unit == Unit::Bytes {
                read.bytes = source.room;
            }
            fleet.lookup(site, &read);
        }
        if self.keeps {
            fleet.store(site, request);
        }
    }
}

impl SystemSpec {
    /// The graph that a system's `transcoding` parameter names: `chain`, `none` or a file.
    #[doc(hidden)]
    pub fn transcoding_graph(
        name: &str,
        renditions: usize,
    ) -> Result<TranscodingGraph, ReplayError> {
        match name {
            "chain" => Ok(TranscodingGraph::chain(renditions)),
            "none" => Ok(TranscodingGraph::chain(0)),
            path => read_graph(path),
        }
    }
}

fn read_graph(path: &str) -> Result<TranscodingGraph, ReplayError> {
    let rendition = |text: &str| {
        text.parse::<u8>().map_err(|_| SpecError::invalid(text, "a rendition from 0 to 255"))
    };
    let steps = |text: &str| {
        let steps = text.parse().ok().filter(|steps| (0.0..=1e12).contains(steps));
        steps.ok_or_else(|| SpecError::invalid(text, "a number of steps such as 1 or 2.5"))
    };
    let mut edges = Vec::new();
    edge_list::read(path, GRAPH, |fields| {
        let [from, to, weight] = *fields else {
            return Err(SpecError::new("expected 'FROM TO STEPS', such as '0 1 1.5'"));
        };
        edges.push((rendition(from)?, rendition(to)?, steps(weight)?));
        Ok(())
    })?;
    Ok(TranscodingGraph::from_edges(&edges)?)
}
