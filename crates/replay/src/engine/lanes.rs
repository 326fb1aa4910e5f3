//! Runs of one policy at several capacities, in progress together in one of its kernels.

use std::ops::Range;

use hitmiss_policy::{Kernel, Lanes, PolicySpec, Served, Traffic};

use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::scorecard::Scorecard;
use super::timeline::Mark;
use crate::systems::Tally;
use crate::{OnWrite, Run, Unit, Warmup};

/// What a kernel must cope with in this unit; `None` if the runs ask for more than a kernel knows.
pub(super) fn traffic(prepared: &PreparedTrace<'_>, unit: Unit) -> Option<Traffic> {
    let (totals, settings) = (prepared.trace.totals(), prepared.settings);
    let watches_each_row = settings.miss_reasons || settings.warmup == Warmup::Full;
    prepared
        .plan
        .bare_costs()
        .filter(|_| !watches_each_row && !totals.expires && totals.renditions <= 1)?;
    let writes = |rule| totals.writes > 0 && settings.on_write == rule;
    Some(Traffic {
        keys: prepared.keys,
        largest: totals.max_size,
        mean_room: match unit {
            Unit::Objects => 1,
            _ if totals.requests > totals.writes => totals.bytes_requested / totals.requests,
            _ => totals.max_size,
        },
        size_change: (totals.sizes_change && unit == Unit::Bytes).then_some(settings.size_change),
        writes: writes(OnWrite::Allocate),
        removals: totals.deletes + totals.no_values > 0 || writes(OnWrite::Invalidate),
        costs: prepared.trace.columns().contains(hitmiss_trace::Columns::COST),
        portable: false,
    })
}

pub(super) struct ActiveLanes {
    lanes: Box<dyn Lanes>,
    unit: Unit,
    costs: (f64, f64),
    served: Vec<Served>,
    /// As of the end of the warm-up, until the rows end.
    turnover: Vec<(u64, u64)>,
    scorecards: Vec<Scorecard>,
}

impl ActiveLanes {
    /// `runs` have capacities of one unit.
    pub fn new(
        prepared: &PreparedTrace<'_>,
        policy: &PolicySpec,
        kernel: Kernel,
        traffic: &Traffic,
        runs: &[&Run],
    ) -> Self {
        let capacities: Vec<u64> = runs.iter().map(|run| run.capacity.amount).collect();
        Self {
            lanes: (kernel.build)(policy.spec(), &capacities, traffic),
            unit: runs[0].capacity.unit,
            costs: prepared.plan.bare_costs().unwrap_or_default(),
            served: vec![Served::default(); runs.len()],
            turnover: vec![(0, 0); runs.len()],
            scorecards: runs.iter().map(|&run| Scorecard::new(prepared, run.clone())).collect(),
        }
    }

    /// Replays all of `rows`.
    pub fn feed(&mut self, rows: &Rows, marks: &[(usize, Mark)]) {
        let mut start = 0;
        for &(row, mark) in marks {
            self.serve(rows, start..row);
            start = row;
            if mark == Mark::WarmupEnds {
                self.turnover = self.lanes.turnover();
            }
            for lane in 0..self.scorecards.len() {
                let now = self.tally(lane);
                match mark {
                    Mark::WarmupEnds => self.scorecards[lane].end_warmup(now),
                    Mark::Window(next) => self.scorecards[lane].turn_window(Some(next), now),
                }
            }
        }
        self.serve(rows, start..rows.len());
    }

    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range.clone(), self.unit);
        (requests.fixed_cost, requests.byte_cost) = self.costs;
        self.lanes.serve(&requests, &mut self.served);
        self.scorecards.iter_mut().for_each(|scorecard| scorecard.note_logged(rows, range.clone()));
    }

    fn tally(&self, lane: usize) -> Tally {
        let Served { requests, hits, bytes_requested, bytes_hit, cost, .. } = self.served[lane];
        let (evictions, bytes_admitted) = self.turnover[lane];
        Tally {
            requests,
            hits,
            bytes_requested,
            bytes_hit,
            cost,
            evictions,
            bytes_admitted,
            ..Tally::default()
        }
    }

    pub fn finish(mut self) -> Vec<Run> {
        self.turnover = self.lanes.turnover();
        let scorecards = std::mem::take(&mut self.scorecards).into_iter().enumerate();
        scorecards
            .map(|(lane, scorecard)| scorecard.finish(self.tally(lane), |_| Vec::new()))
            .collect()
    }
}
