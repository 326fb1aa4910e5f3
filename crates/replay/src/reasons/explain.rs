//! One run's misses, object by object.

use hitmiss_spec::SpecError;
use hitmiss_trace::{Progress, Trace};

use super::{METRICS, MissReason};
use crate::engine::active_run::ActiveRun;
use crate::engine::sweep::{self, Work};
use crate::{Capacity, Contender, ReplayError, Results, Settings};

/// The counted misses of one object, over all its renditions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ObjectMisses {
    /// Its id in the trace.
    pub object: u32,
    /// For any reason.
    pub misses: u64,
    /// The bytes of those.
    pub bytes_missed: u64,
    /// Those that are [avoidable](MissReason::is_avoidable).
    pub avoidable_misses: u64,
    /// The bytes of those.
    pub avoidable_bytes: u64,
    /// Those that are [expired](MissReason::Expired).
    pub expired_misses: u64,
    /// The bytes of those.
    pub expired_bytes: u64,
}

/// What [`explain_misses`] finds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Explanation {
    /// The one run, with its [misses by reason](crate::Run::misses).
    pub results: Results,
    /// The objects that have a counted miss, by id.
    pub objects: Vec<ObjectMisses>,
    bytes_missed: [u64; METRICS.len()],
}

impl Explanation {
    /// The bytes of the counted misses for one reason.
    pub fn bytes_missed(&self, reason: MissReason) -> u64 {
        self.bytes_missed[reason as usize]
    }
}

/// Makes one run on the system `single` or a real server, and says why it missed and on what.
pub fn explain_misses(
    trace: &Trace,
    policy: &Contender,
    capacity: &Capacity,
    settings: &Settings,
    progress: &Progress,
) -> Result<Explanation, ReplayError> {
    let spec = policy.policy().ok_or_else(|| SpecError::new("a bound has no misses to explain"))?;
    let settings = Settings { miss_reasons: true, ..settings.clone() };
    let pairs = [(policy.clone(), capacity.clone())];
    let mut work = Work::new(trace, &pairs, &settings)?;
    let objects = trace.totals().object_bound;
    work.jobs[0].memory += u64::from(objects) * size_of::<ObjectMisses>() as u64;
    work.must_fit(sweep::budget(&settings))?;
    let prepared = &mut work.prepared;
    let passes = 1 + prepared.look_ahead_passes();
    progress.start("explaining misses", Some(passes * trace.totals().rows));
    prepared.look_ahead(progress)?;

    let blank = prepared.blank_run(policy, capacity);
    let mut active = ActiveRun::new(prepared, prepared.context(spec, blank.capacity), blank);
    if let Some(ledger) = &mut active.ledger {
        let unmissed = |object| ObjectMisses { object, ..ObjectMisses::default() };
        ledger.objects = (0..objects).map(unmissed).collect();
    }
    let mut timeline = prepared.timeline();
    for index in 0..trace.batch_count() {
        let rows = prepared.rows(index, prepared.columns())?;
        active.feed(&rows, 0..rows.len(), &timeline.marks(&rows))?;
        progress.advance(rows.len() as u64)?;
    }
    let (mut objects, bytes_missed) = (active.ledger.as_mut())
        .map(|ledger| (std::mem::take(&mut ledger.objects), ledger.bytes_missed))
        .unwrap_or_default();
    objects.retain(|object| object.misses > 0);
    let results =
        Results::of_replay(vec![active.finish()?], std::slice::from_ref(trace), &settings);
    Ok(Explanation { results, objects, bytes_missed })
}
