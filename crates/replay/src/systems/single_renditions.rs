//! The system `single` on a trace with renditions.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Cache, Commons, Request};

use super::renditions::{self, Transcoder};
use super::{Scene, System, Tally};
use crate::Unit;
use crate::rows::Rows;

/// Its place in [`Tally::own`].
const TRANSCODED: usize = 0;

pub(super) struct SingleWithRenditions {
    cache: Box<dyn Cache>,
    commons: Arc<Commons>,
    transcoder: Transcoder,
    unit: Unit,
    costs: (f64, f64),
    tally: Tally,
}

impl SingleWithRenditions {
    pub fn new(mut scene: Scene, transcoder: &Transcoder, costs: (f64, f64)) -> Self {
        Self {
            transcoder: transcoder.for_run(&mut scene),
            cache: scene.policy.build(&scene.setup),
            commons: scene.setup.commons,
            unit: scene.unit,
            costs,
            tally: Tally::default(),
        }
    }

    fn read(&mut self, request: &Request) {
        self.tally.requests += 1;
        self.tally.bytes_requested += request.bytes;
        if !self.cache.lookup(request) {
            let Some(source) = self.transcoder.source(&*self.cache, request) else {
                self.cache.store(request);
                self.tally.cost += request.cost;
                return;
            };
            self.transcoder.transcode(&mut *self.cache, request, source);
            self.tally.cost += source.cost;
            self.tally.own[TRANSCODED] += 1.0;
        }
        self.tally.hits += 1;
        self.tally.bytes_hit += request.bytes;
    }

    /// A write or a delete outdates every rendition.
    fn change(&mut self, request: &Request, action: Action) {
        let stores = action == Action::Write;
        if action != Action::Delete {
            self.commons.record_write(request, stores.then_some(0));
        }
        for key in self.transcoder.object(request.key).filter(|&key| !stores || key != request.key)
        {
            self.cache.remove(key);
        }
        if stores {
            self.cache.write(request);
        }
    }
}

impl System for SingleWithRenditions {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range, self.unit);
        (requests.fixed_cost, requests.byte_cost) = self.costs;
        for index in 0..requests.keys.len() {
            match requests.action(index) {
                Action::Read => self.read(&requests.request(index)),
                Action::Skip => {}
                action => self.change(&requests.request(index), action),
            }
        }
    }

    fn tally(&self) -> Tally {
        let usage = self.cache.usage();
        Tally { evictions: usage.evictions, bytes_admitted: usage.bytes_admitted, ..self.tally }
    }

    fn has_filled(&self) -> bool {
        self.cache.usage().has_filled
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        renditions::hit_metrics(counted.hits, counted.own[TRANSCODED]).to_vec()
    }
}
