//! One run in progress. A system only keeps running totals; the warm-up and the windows are
//! differences between them.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::Commons;

use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::timeline::{self, Mark};
use crate::reasons::Ledger;
use crate::systems::{LOGGED_HIT_RATIO, RunContext, System, Tally, ratio};
use crate::{ReplayError, Run, Span, Warmup, Window, WindowUnit};

pub(crate) struct ActiveRun {
    system: Box<dyn System>,
    pub ledger: Option<Ledger>,
    commons: Arc<Commons>,
    waits_until_full: bool,
    /// The totals at the end of the warm-up.
    warmed_up: Option<Tally>,
    /// The open window's start, and the totals when it began to count.
    window: Option<(i64, Tally)>,
    /// Counted reads with a logged outcome, and the hits among them.
    logged: (u64, u64),
    run: Run,
}

impl ActiveRun {
    pub fn new(prepared: &PreparedTrace<'_>, context: RunContext, mut run: Run) -> Self {
        run.window_unit = timeline::window(prepared.trace.totals(), prepared.settings).map(
            |window| match window {
                Span::Requests(_) => WindowUnit::Requests,
                Span::Microseconds(_) => WindowUnit::Microseconds,
            },
        );
        Self {
            commons: context.setup.commons.clone(),
            ledger: prepared.settings.miss_reasons.then(|| Ledger::new(&context)),
            system: prepared.plan.build(context),
            waits_until_full: prepared.settings.warmup == Warmup::Full,
            warmed_up: None,
            window: None,
            logged: (0, 0),
            run,
        }
    }

    /// Replays the rows in `range`; `marks` are those that fall within it.
    pub fn feed(
        &mut self,
        rows: &Rows,
        range: Range<usize>,
        marks: &[(usize, Mark)],
    ) -> Result<(), ReplayError> {
        let mut start = range.start;
        for &(row, mark) in marks {
            self.serve(rows, start..row);
            self.system.approach(rows, row);
            start = row;
            match mark {
                Mark::WarmupEnds => self.end_warmup(),
                Mark::Window(next) => self.turn_window(Some(next)),
            }
        }
        self.serve(rows, start..range.end);
        self.check()
    }

    /// Hits so far, warm-up included.
    pub fn hits(&self) -> u64 {
        self.system.tally().hits
    }

    fn check(&self) -> Result<(), ReplayError> {
        self.commons.fault().map_or(Ok(()), |cause| {
            Err(ReplayError::Policy { policy: self.run.policy.clone(), cause: cause.to_owned() })
        })
    }

    fn serve(&mut self, rows: &Rows, mut range: Range<usize>) {
        while self.waits_until_full
            && let Some(row) = range.next()
        {
            self.pass_on(rows, row..row + 1);
            if self.system.has_filled() {
                self.waits_until_full = false;
                self.end_warmup();
            }
        }
        if range.is_empty() {
            return;
        }
        self.pass_on(rows, range.clone());
        if self.warmed_up.is_some() {
            let (requests, hits) = rows.logged(range);
            self.logged = (self.logged.0 + requests, self.logged.1 + hits);
        }
    }

    fn pass_on(&mut self, rows: &Rows, range: Range<usize>) {
        match &mut self.ledger {
            Some(ledger) => ledger.serve(&mut *self.system, rows, range),
            None => self.system.serve(rows, range),
        }
    }

    fn end_warmup(&mut self) {
        self.ledger.iter_mut().for_each(Ledger::end_warmup);
        self.system.end_warmup();
        let now = self.system.tally();
        self.warmed_up = Some(now);
        self.window = self.window.map(|(start, _)| (start, now));
    }

    fn turn_window(&mut self, next: Option<i64>) {
        let now = self.system.tally();
        let closed = std::mem::replace(&mut self.window, next.map(|start| (start, now)));
        if let Some((start, before)) = closed.filter(|_| self.warmed_up.is_some()) {
            let Tally { requests, hits, bytes_requested, bytes_hit, cost, .. } = now.since(&before);
            if requests > 0 {
                let window = Window { start, requests, hits, bytes_requested, bytes_hit, cost };
                self.run.windows.push(window);
            }
        }
    }

    pub fn finish(mut self) -> Result<Run, ReplayError> {
        self.system.finish();
        self.check()?;
        self.turn_window(None);
        let now = self.system.tally();
        let counted = now.since(&self.warmed_up.unwrap_or(now));
        let mut metrics = self.system.metrics(&counted);
        if self.logged.0 > 0 {
            let logged = ratio(self.logged.1 as f64, self.logged.0 as f64);
            metrics.insert(0, (LOGGED_HIT_RATIO.name, logged));
        }
        metrics.extend(self.ledger.iter().flat_map(Ledger::metrics));
        Ok(Run {
            requests: counted.requests,
            hits: counted.hits,
            bytes_requested: counted.bytes_requested,
            bytes_hit: counted.bytes_hit,
            cost_per_access: ratio(counted.cost, counted.requests as f64),
            evictions: Some(counted.evictions),
            bytes_admitted: Some(counted.bytes_admitted),
            metrics,
            ..self.run
        })
    }
}
