//! The system `single` on a trace with renditions.

use std::ops::Range;

use hitmiss_policy::{Action, Request};

use super::fleet::{Fleet, Row};
use super::renditions::{self, Transcoder};
use super::{RunContext, System, Tally};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::reasons::{Holding, Terms, Witness};

/// The only cache.
const SITE: u32 = 0;
/// Its place in [`Tally::own`].
const TRANSCODED: usize = 0;

pub(super) struct SingleWithRenditions {
    fleet: Fleet,
    transcoder: Transcoder,
    unit: Unit,
    costs: (f64, f64),
    tally: Tally,
}

impl SingleWithRenditions {
    pub fn new(mut context: RunContext, transcoder: &Transcoder, costs: (f64, f64)) -> Self {
        Self {
            transcoder: transcoder.for_run(&mut context),
            fleet: Fleet::new(context.policy, context.setup),
            unit: context.unit,
            costs,
            tally: Tally::default(),
        }
    }

    fn read(&mut self, request: &Request) {
        let (hit, cost) = if self.fleet.lookup(SITE, request) {
            (true, 0.0)
        } else if let Some(source) = self.transcoder.source(&self.fleet, SITE, request) {
            self.transcoder.transcode(&mut self.fleet, SITE, request, source);
            self.tally.own[TRANSCODED] += 1.0;
            (true, source.cost)
        } else {
            self.fleet.store(SITE, request);
            (false, request.cost)
        };
        self.tally.count_read(request.bytes, hit, cost);
    }
}

impl System for SingleWithRenditions {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        for row in Row::all(rows, range, self.unit, self.costs) {
            match row.action {
                Action::Read => self.read(&row.request),
                Action::Skip => {}
                _ => _ = self.fleet.change(&row, Some(SITE)),
            }
        }
    }

    fn tally(&self) -> Tally {
        self.fleet.complete(self.tally)
    }

    fn has_filled(&self) -> bool {
        self.fleet.has_filled()
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        renditions::hit_metrics(counted.hits, counted.own[TRANSCODED]).to_vec()
    }

    fn witness(&mut self) -> Option<&mut dyn Witness> {
        Some(self)
    }
}

impl Witness for SingleWithRenditions {
    fn holding(&mut self, request: &Request) -> Holding {
        self.fleet
            .get(SITE)
            .map_or(Holding::Nothing(None), |cache| Holding::in_cache(cache, request))
    }

    fn terms(&self, request: &Request) -> Terms {
        Terms::plain(request)
    }
}
