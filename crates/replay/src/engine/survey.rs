//! What a system must know of a whole trace before its first row.

use hitmiss_policy::Table;
use hitmiss_trace::{Columns, Progress, Trace};

use crate::ReplayError;

const SECOND: i64 = 1_000_000;
/// Redis frees the buffers of a connection that has been idle for longer.
const IN_USE_US: i64 = 2 * SECOND;
const MOST_DENSE_CLIENTS: u32 = 1 << 20;

/// What a system asks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Questions {
    /// For times finer than the whole seconds of a log.
    pub clock: bool,
    pub connections: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// If every time is a whole second: for each batch, the rows of its first second that come
    /// before it, and those of its last second that come after it.
    overlaps: Option<Vec<(u64, u64)>>,
    /// The mean number of clients that are between two rows of their own, 2 s apart at most.
    pub connections: f64,
}

impl Survey {
    pub fn take(
        trace: &Trace,
        questions: Questions,
        progress: &Progress,
    ) -> Result<Self, ReplayError> {
        let counts_clients = questions.connections && trace.totals().client_bound > 1;
        Ok(Self {
            overlaps: if questions.clock { overlaps(trace, progress)? } else { None },
            connections: if counts_clients { connections(trace, progress)? } else { 0.0 },
        })
    }

    /// The `times` of batch `index` with each second's rows spread evenly over it; empty if the
    /// trace has finer times of its own.
    pub fn spread(&self, index: usize, times: &[i64]) -> Vec<i64> {
        let Some(overlaps) = &self.overlaps else { return Vec::new() };
        let mut spread = Vec::with_capacity(times.len());
        for second in times.chunk_by(|a, b| a == b) {
            let before = if spread.is_empty() { overlaps[index].0 } else { 0 };
            let after =
                if spread.len() + second.len() == times.len() { overlaps[index].1 } else { 0 };
            let rows = before + second.len() as u64 + after;
            let offset = |row: u64| (row * SECOND as u64 / rows) as i64;
            spread.extend((before..rows - after).map(|row| second[0].saturating_add(offset(row))));
        }
        spread
    }
}

fn overlaps(trace: &Trace, progress: &Progress) -> Result<Option<Vec<(u64, u64)>>, ReplayError> {
    // For each batch, the time and the length of its first run of equal times, and of its last.
    let mut ends = Vec::new();
    for batch in trace.batches(Columns::TIME) {
        let batch = batch?;
        let times = batch.times();
        if times.iter().any(|time| time % SECOND != 0) {
            return Ok(None);
        }
        let end = |run: Option<&[i64]>| run.map_or((0, 0), |run| (run[0], run.len() as u64));
        let seconds = || times.chunk_by(|a, b| a == b);
        ends.push([end(seconds().next()), end(seconds().next_back())]);
        progress.advance(0)?;
    }
    let before = rows_before(ends.iter().copied());
    let after = rows_before(ends.iter().rev().map(|&[first, last]| [last, first]));
    Ok(Some(before.into_iter().zip(after.into_iter().rev()).collect()))
}

fn rows_before(ends: impl Iterator<Item = [(i64, u64); 2]>) -> Vec<u64> {
    let each = ends.scan((0, 0), |open, [first, last]| {
        let before = if open.0 == first.0 { open.1 } else { 0 };
        *open = (last.0, last.1 + if first.0 == last.0 { before } else { 0 });
        Some(before)
    });
    each.collect()
}

fn connections(trace: &Trace, progress: &Progress) -> Result<f64, ReplayError> {
    let totals = trace.totals();
    let mut last: Table<Option<i64>> = Table::dense(totals.client_bound.min(MOST_DENSE_CLIENTS));
    let mut in_use_us = 0.0;
    for batch in trace.batches(Columns::TIME | Columns::CLIENT) {
        for event in batch?.events() {
            let before = event.client.and_then(|client| last[client].replace(event.time_us));
            let gap_us =
                before.map(|before| event.time_us - before).filter(|&gap| gap <= IN_USE_US);
            in_use_us += gap_us.unwrap_or(0) as f64;
        }
        progress.advance(0)?;
    }
    Ok(in_use_us / (totals.last_time_us - totals.first_time_us).max(1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_is_spread_across_the_batches_that_share_it() {
        let ends = [[(0, 1), (5, 2)], [(5, 3), (5, 3)], [(5, 1), (9, 2)], [(10, 3), (10, 3)]];
        assert_eq!(rows_before(ends.into_iter()), [0, 2, 5, 0]);
        let survey = Survey { overlaps: Some(vec![(3, 2)]), connections: 0.0 };
        let spread = survey.spread(0, &[0, SECOND, 2 * SECOND, 2 * SECOND]);
        assert_eq!(spread, [750_000, SECOND, 2 * SECOND, 2_250_000]);
    }
}
