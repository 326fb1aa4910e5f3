//! Measures policies at sizes, each by the quickest way that is open to it.

use hitmiss_replay::{Capacity, Room, Settings, free_memory, reading_memory, replay_pairs};
use hitmiss_spec::units::format_count;
use hitmiss_trace::{Progress, Trace};

use super::lru::{self, Pass};
use super::requests::Traffic;
use super::sampling::Miniature;
use super::series::{Method, Point, Series};
use crate::error::{AnalysisError, Result};
use crate::stack::Stack;

const MAX_REPLAYS: usize = 5000;

pub(super) struct Gauge<'a> {
    pub trace: &'a Trace,
    pub settings: &'a Settings,
    pub miniature: Option<&'a Miniature>,
    pub progress: &'a Progress,
}

impl Gauge<'_> {
    /// The capacity from which `series` is measured exactly by the stack, if it is at all.
    pub fn exact_from(&self, series: &Series) -> Option<u64> {
        let stacks = series.is_lru() && self.miniature.is_none() && self.stacks_that_fit() > 0;
        lru::exact_from(self.trace.totals(), self.settings, series.unit).filter(|_| stacks)
    }

    /// Where none does, LRU is replayed, which takes less.
    fn stacks_that_fit(&self) -> usize {
        let limit = self.settings.memory.unwrap_or_else(free_memory);
        let room = limit.saturating_sub(reading_memory(self.trace));
        (room / Stack::memory(self.trace.totals()).max(1)) as usize
    }

    /// Turns every series' wanted capacities into points.
    pub fn measure(&self, all: &mut [Series]) -> Result<()> {
        let Some(miniature) = self.miniature else { return self.measure_whole(all) };
        let shrunk = |series: &Series| Series {
            wanted: series.wanted.iter().map(|&c| miniature.shrink(c, series.unit)).collect(),
            ..Series::new(&series.policy, series.unit)
        };
        let mut small: Vec<Series> = all.iter().map(shrunk).collect();
        let Miniature { trace, settings, .. } = miniature;
        Gauge { trace, settings, miniature: None, ..*self }.measure_whole(&mut small)?;
        for (series, small) in all.iter_mut().zip(small) {
            for capacity in std::mem::take(&mut series.wanted) {
                let point = small.points.get(&miniature.shrink(capacity, series.unit));
                series.points.extend(point.map(|&point| (capacity, miniature.enlarge(point))));
            }
        }
        Ok(())
    }

    /// One pass for each of these series, by its index, at these capacities.
    fn measure_by_stacks(&self, all: &mut [Series], wanted: &[(usize, Vec<u64>)]) -> Result<()> {
        let new_pass = |(index, capacities): &(usize, Vec<u64>)| {
            Pass::new(self.trace.totals(), self.settings, all[*index].unit, capacities.clone())
        };
        let mut passes: Vec<Pass> = wanted.iter().map(new_pass).collect();
        lru::run(self.trace, &mut passes, self.progress)?;
        for ((index, _), pass) in wanted.iter().zip(passes) {
            let point = |hit| Point {
                asked: pass.asked,
                hit,
                method: Method::Stack,
                peak_bytes: None,
                trained_ratio: None,
            };
            all[*index].points.extend(pass.hits().map(|(capacity, hit)| (capacity, point(hit))));
        }
        Ok(())
    }

    fn measure_whole(&self, all: &mut [Series]) -> Result<()> {
        let (mut stacked, mut pairs) = (Vec::new(), Vec::new());
        for (index, series) in all.iter_mut().enumerate() {
            let exact_from = self.exact_from(series);
            let (exact, rest): (Vec<u64>, Vec<u64>) = (std::mem::take(&mut series.wanted)
                .into_iter())
            .filter(|capacity| !series.points.contains_key(capacity))
            .partition(|&capacity| exact_from.is_some_and(|least| capacity >= least));
            if !exact.is_empty() {
                stacked.push((index, exact));
            }
            let rest =
                rest.into_iter().map(|amount| Capacity::from(Room { amount, unit: series.unit }));
            pairs.extend(rest.map(|capacity| (series.policy.clone(), capacity)));
        }
        if pairs.len() > MAX_REPLAYS {
            return Err(AnalysisError::usage(format!(
                "{} of these points each need a replay, and a curve makes at most {}; ask for fewer",
                format_count(pairs.len() as u64),
                format_count(MAX_REPLAYS as u64)
            )));
        }
        for together in stacked.chunks(self.stacks_that_fit().max(1)) {
            self.measure_by_stacks(all, together)?;
        }
        if pairs.is_empty() {
            return Ok(());
        }
        let traces = std::slice::from_ref(self.trace);
        for run in replay_pairs(traces, &pairs, self.settings, self.progress)?.runs {
            let point = Point {
                asked: Traffic { requests: run.requests, bytes: run.bytes_requested },
                hit: Traffic { requests: run.hits, bytes: run.bytes_hit },
                method: Method::Replay,
                peak_bytes: run.metric("peak_bytes").map(|peak| peak as u64),
                trained_ratio: run.metric("trained_ratio"),
            };
            for series in
                all.iter_mut().filter(|s| s.spec == run.policy && s.unit == run.capacity.unit)
            {
                series.points.insert(run.capacity.amount, point);
            }
        }
        Ok(())
    }
}
