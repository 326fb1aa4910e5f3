//! What the log says that the real cache did.

use hitmiss_replay::{OnWrite, Run, WindowUnit};
use hitmiss_trace::{Columns, Op, Progress};

use super::subject::Subject;
use crate::error::Result;
use crate::table::share;

/// With outcomes for fewer of the requests than this, the log and a replay count different things.
const WHOLE: f64 = 0.95;

/// Over the requests that a run counts.
#[derive(Default)]
pub(super) struct Logged {
    pub counted: u64,
    /// Those with an outcome.
    pub requests: u64,
    pub hits: u64,
    /// Hits on objects that the log has not shown before, which no replay can have.
    pub warm_hits: u64,
    /// For each of the run's windows.
    pub windows: Vec<LoggedWindow>,
}

pub(super) struct LoggedWindow {
    pub time_us: i64,
    pub first_request: u64,
    pub requests: u64,
    pub hits: u64,
}

impl Logged {
    /// None if no request that `run` counts has an outcome.
    pub fn scan(subject: &Subject, run: &Run, progress: &Progress) -> Result<Option<Self>> {
        let (trace, totals) = (subject.trace, subject.trace.totals());
        if totals.logged_requests == 0 {
            return Ok(None);
        }
        let writes_count = subject.settings.on_write == OnWrite::Read;
        let first_counted = subject.requests().saturating_sub(run.requests);
        let by_time = run.window_unit == Some(WindowUnit::Microseconds);
        let mut starts = run.windows.iter().map(|window| window.start).peekable();
        let mut logged = Self { counted: run.requests, ..Self::default() };
        let (mut seen, mut number) = (vec![false; totals.object_bound as usize], 0);
        progress.start("reading the logged outcomes", Some(totals.rows));
        for batch in trace.batches(Columns::TIME | Columns::OP | Columns::LOGGED_HIT) {
            let batch = batch?;
            for event in batch.events().filter(|event| matches!(event.op, Op::Read | Op::Write)) {
                let is_new = !std::mem::replace(&mut seen[event.object as usize], true);
                if event.op == Op::Write && !writes_count {
                    continue;
                }
                if number >= first_counted {
                    let place = if by_time { event.time_us } else { number as i64 };
                    if starts.next_if(|&start| start <= place).is_some() {
                        let (time_us, first_request) = (event.time_us, number);
                        logged.windows.push(LoggedWindow {
                            time_us,
                            first_request,
                            requests: 0,
                            hits: 0,
                        });
                    }
                    event.logged_hit.into_iter().for_each(|hit| logged.count(hit, is_new));
                }
                number += 1;
            }
            progress.advance(batch.len() as u64)?;
        }
        Ok(Some(logged).filter(|logged| logged.requests > 0))
    }

    fn count(&mut self, hit: bool, is_new: bool) {
        self.requests += 1;
        self.hits += u64::from(hit);
        self.warm_hits += u64::from(hit && is_new);
        if let Some(window) = self.windows.last_mut() {
            window.requests += 1;
            window.hits += u64::from(hit);
        }
    }

    pub fn is_whole(&self) -> bool {
        self.requests as f64 >= WHOLE * self.counted as f64
    }

    pub fn ratio(&self) -> f64 {
        share(self.hits, self.requests).unwrap_or(0.0)
    }

    /// Had the cache been empty when the log began, as a replay's is.
    pub fn ratio_if_cold(&self) -> f64 {
        share(self.hits - self.warm_hits, self.requests).unwrap_or(0.0)
    }
}
