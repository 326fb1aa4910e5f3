//! The counts of one run. A system only keeps running totals; the warm-up and the windows are
//! differences between them.

use std::ops::Range;

use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::timeline;
use crate::systems::{LOGGED_HIT_RATIO, Tally, ratio};
use crate::{Run, Span, Window, WindowUnit};

pub(super) struct Scorecard {
    /// The totals at the end of the warm-up.
    warmed_up: Option<Tally>,
    /// The open window's start, and the totals when it began to count.
    window: Option<(i64, Tally)>,
    /// Counted reads with a logged outcome, and the hits among them.
    logged: (u64, u64),
    run: Run,
}

impl Scorecard {
    pub fn new(prepared: &PreparedTrace<'_>, mut run: Run) -> Self {
        let unit = |window| match window {
            Span::Requests(_) => WindowUnit::Requests,
            Span::Microseconds(_) => WindowUnit::Microseconds,
        };
        run.window_unit = timeline::window(prepared.trace.totals(), prepared.settings).map(unit);
        Self { warmed_up: None, window: None, logged: (0, 0), run }
    }

    pub fn policy(&self) -> &str {
        &self.run.policy
    }

    /// Counts what the real cache did with rows that were just served.
    pub fn note_logged(&mut self, rows: &Rows, range: Range<usize>) {
        if self.warmed_up.is_some() {
            let (requests, hits) = rows.logged(range);
            self.logged = (self.logged.0 + requests, self.logged.1 + hits);
        }
    }

    pub fn end_warmup(&mut self, now: Tally) {
        self.warmed_up = Some(now);
        self.window = self.window.map(|(start, _)| (start, now));
    }

    /// A window holds neither evictions nor admissions, so `now` may lack them.
    pub fn turn_window(&mut self, next: Option<i64>, now: Tally) {
        let closed = std::mem::replace(&mut self.window, next.map(|start| (start, now)));
        if let Some((start, before)) = closed.filter(|_| self.warmed_up.is_some()) {
            let Tally { requests, hits, bytes_requested, bytes_hit, cost, .. } = now.since(&before);
            if requests > 0 {
                let window = Window { start, requests, hits, bytes_requested, bytes_hit, cost };
                self.run.windows.push(window);
            }
        }
    }

    /// `metrics` gives the system's own, from the part of the totals that is counted.
    pub fn finish(
        mut self,
        now: Tally,
        metrics: impl FnOnce(&Tally) -> Vec<(&'static str, Option<f64>)>,
    ) -> Run {
        self.turn_window(None, now);
        let counted = now.since(&self.warmed_up.unwrap_or(now));
        let mut metrics = metrics(&counted);
        if self.logged.0 > 0 {
            let logged = ratio(self.logged.1 as f64, self.logged.0 as f64);
            metrics.insert(0, (LOGGED_HIT_RATIO.name, logged));
        }
        Run {
            requests: counted.requests,
            hits: counted.hits,
            bytes_requested: counted.bytes_requested,
            bytes_hit: counted.bytes_hit,
            cost_per_access: ratio(counted.cost, counted.requests as f64),
            evictions: Some(counted.evictions),
            bytes_admitted: Some(counted.bytes_admitted),
            metrics,
            ..self.run
        }
    }
}
