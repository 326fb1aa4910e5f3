//! One run in progress on a system.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::Commons;

use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::scorecard::Scorecard;
use super::timeline::Mark;
use crate::reasons::Ledger;
use crate::systems::{RunContext, System};
use crate::training;
use crate::{ReplayError, Run, Warmup};

pub(crate) struct ActiveRun {
    system: Box<dyn System>,
    pub ledger: Option<Ledger>,
    commons: Arc<Commons>,
    waits_until_full: bool,
    scorecard: Scorecard,
    /// [`Commons::learner_evictions`] at the end of the warm-up.
    learner_evictions: Option<[u64; 2]>,
}

impl ActiveRun {
    pub fn new(prepared: &PreparedTrace<'_>, context: RunContext, run: Run) -> Self {
        Self {
            commons: context.setup.commons.clone(),
            ledger: prepared.settings.miss_reasons.then(|| Ledger::new(&context)),
            system: prepared.plan.build(context),
            waits_until_full: prepared.settings.warmup == Warmup::Full,
            scorecard: Scorecard::new(prepared, run),
            learner_evictions: None,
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
                Mark::Window(next) => self.scorecard.turn_window(Some(next), self.system.tally()),
            }
        }
        self.serve(rows, start..range.end);
        self.check()
    }

    /// The reads so far that have not gone to the origin, warm-up included.
    pub fn absorbed(&self) -> u64 {
        self.system.absorbed()
    }

    fn check(&self) -> Result<(), ReplayError> {
        self.commons.fault().map_or(Ok(()), |cause| {
            Err(ReplayError::Policy {
                policy: self.scorecard.policy().to_owned(),
                cause: cause.to_owned(),
            })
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
        self.scorecard.note_logged(rows, range);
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
        self.learner_evictions = Some(self.commons.learner_evictions());
        self.scorecard.end_warmup(self.system.tally());
    }

    pub fn finish(mut self) -> Result<Run, ReplayError> {
        self.system.finish();
        self.check()?;
        Ok(self.scorecard.finish(self.system.tally(), |counted| {
            let mut metrics = self.system.metrics(counted);
            metrics.extend(self.ledger.iter().flat_map(Ledger::metrics));
            let now = self.commons.learner_evictions();
            metrics.extend(self.learner_evictions.and_then(|before| training::metric(before, now)));
            metrics
        }))
    }
}
