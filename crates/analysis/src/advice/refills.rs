//! What a key-value log without outcomes shows of the real cache: a client sets the key that it missed.

use hitmiss_ingest::Tally;
use hitmiss_replay::{OnWrite, Room, Run, Settings, replay_pairs};
use hitmiss_trace::Progress;

use super::options::Goal;
use super::subject::{Subject, typed};
use crate::error::Result;

/// With more other writes than this for each refill, the clients do not seem to work that way.
const MOST_UPDATES: u64 = 10;
const NOTABLE_DOUBT: f64 = 0.005;

/// Over the whole log, as refills are not counted by time.
pub(super) struct Refills {
    pub writes: u64,
    /// The writes that were not taken for refills.
    updates: u64,
    /// The reads that were not refilled, and found a value.
    pub hits: u64,
    /// Today's cache without a warm-up.
    pub predicted: Run,
}

impl Refills {
    /// None if the log gives outcomes, or shows too few refills.
    pub fn at(
        size: Room,
        subject: &Subject,
        tally: Option<&Tally>,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let (totals, writes) = (subject.trace.totals(), tally.map_or(0, Tally::fills));
        let is_telling = totals.logged_requests == 0
            && writes > totals.writes / MOST_UPDATES
            && subject.settings.on_write != OnWrite::Read;
        let hits = totals.requests.checked_sub(writes + totals.no_values);
        let Some(hits) = hits.filter(|&hits| hits > 0 && is_telling) else { return Ok(None) };
        let mut settings = subject.settings.clone();
        settings.warmup = Settings::default().warmup;
        let (traces, pair) = ([subject.trace.clone()], (subject.policy.clone(), typed(size)));
        let predicted = replay_pairs(&traces, &[pair], &settings, progress)?.runs.remove(0);
        Ok(Some(Self { writes, updates: totals.writes, hits, predicted }))
    }

    pub fn ratio(&self) -> f64 {
        self.hits as f64 / self.predicted.requests as f64
    }

    /// How far the real cache stands above the prediction.
    pub fn gap(&self) -> f64 {
        self.ratio() - Goal::Requests.of(&self.predicted)
    }

    /// The gap nearest to 0 that the doubt allows.
    pub fn least_gap(&self) -> f64 {
        self.gap().max((self.gap() + self.doubt()).min(0.0))
    }

    pub fn may_be_low(&self) -> bool {
        self.doubt() >= NOTABLE_DOUBT
    }

    /// How far the ratio is too low, if as many updates passed for refills as did not.
    fn doubt(&self) -> f64 {
        self.updates as f64 / self.predicted.requests as f64
    }
}
