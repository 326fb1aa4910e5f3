//! Runs several units at once, sharing out cores, memory and traces.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use hitmiss_ingest::{IngestError, Tally};
use hitmiss_replay::{ReplayError, Results};
use hitmiss_trace::{Progress, Trace};

use crate::{StudyError, Unit};

/// What a study may use of the machine. It never changes the results.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Resources {
    /// `None` is every core.
    pub threads: Option<NonZeroUsize>,
    /// The bytes that replays may use between them; `None` is most of what is free.
    pub memory: Option<u64>,
}

/// A unit, and its trace once some unit has opened it. The trace goes with its last task.
type Task<'a> = (&'a Unit, Arc<Mutex<Option<Trace>>>);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Job<'a, S> {
    threads: usize,
    resources: &'a Resources,
    progress: &'a Progress,
    store: S,
    tallies: Mutex<Vec<Tally>>,
    failures: Mutex<Vec<(&'a Unit, StudyError)>>,
}

pub(crate) fn run(
    units: &[&Unit],
    resources: &Resources,
    progress: &Progress,
    store: impl Fn(&Unit, &Results) -> Result<(), StudyError> + Sync,
) -> Result<Vec<Tally>, StudyError> {
    let threads = resources.threads.or(thread::available_parallelism().ok()).map_or(1, usize::from);
    let (tallies, failures) = (Mutex::default(), Mutex::default());
    let job = Job { threads, resources, progress, store, tallies, failures };
    progress.start("running units", Some(units.len() as u64));
    let too_large = job.run_in_lanes(tasks(units), threads.min(units.len()));
    job.run_in_lanes(tasks(&too_large), 1);
    progress.advance(0)?;

    let mut failures = std::mem::take(&mut *locked(&job.failures));
    let place = |unit| units.iter().position(|&other| std::ptr::eq(other, unit));
    let others = failures.len().saturating_sub(1);
    match failures.drain(..).min_by_key(|&(unit, _)| place(unit)) {
        None => Ok(std::mem::take(&mut locked(&job.tallies))),
        Some((unit, cause)) if others == 0 => Err(unit.blame(cause)),
        Some((unit, cause)) => Err(StudyError::Several { first: unit.blame(cause).into(), others }),
    }
}

/// Units that share a trace come together, so that it is made once and kept briefly.
fn tasks<'a>(units: &[&'a Unit]) -> Vec<Task<'a>> {
    let (mut groups, mut places) = (Vec::<Vec<&Unit>>::new(), HashMap::new());
    for unit in units {
        let place = *places.entry(unit.trace_key()).or_insert(groups.len());
        groups.resize_with(places.len(), Vec::new);
        groups[place].push(unit);
    }
    let share = |group: Vec<&'a Unit>| {
        let trace = Arc::new(Mutex::default());
        group.into_iter().map(move |unit| (unit, trace.clone()))
    };
    groups.into_iter().flat_map(share).collect()
}

impl<'a, S: Fn(&Unit, &Results) -> Result<(), StudyError> + Sync> Job<'a, S> {
    /// Returns the units that need more than one lane's share of the memory.
    fn run_in_lanes(&self, tasks: Vec<Task<'a>>, lanes: usize) -> Vec<&'a Unit> {
        let memory = match lanes {
            0 | 1 => self.resources.memory,
            _ => Some(
                self.resources.memory.unwrap_or_else(hitmiss_replay::free_memory) / lanes as u64,
            ),
        };
        let (unfinished, queue) = (AtomicUsize::new(tasks.len()), Mutex::new(tasks.into_iter()));
        let too_large = Mutex::new(Vec::new());
        let next = || self.progress.advance(0).ok().and_then(|()| locked(&queue).next());
        let lane = || {
            while let Some(task) = next() {
                let threads = self.threads.div_ceil(lanes.min(unfinished.load(Relaxed)));
                match self
                    .run_task(&task, &Resources { threads: NonZeroUsize::new(threads), memory })
                {
                    Ok(()) => {}
                    Err(
                        StudyError::Replay(ReplayError::Memory { .. })
                        | StudyError::Ingest(IngestError::Memory { .. }),
                    ) if lanes > 1 => {
                        locked(&too_large).push(task.0);
                    }
                    Err(cause) => locked(&self.failures).push((task.0, cause)),
                }
                unfinished.fetch_sub(1, Relaxed);
            }
        };
        thread::scope(|scope| {
            // A lane that cannot start leaves its work to the others.
            (1..lanes).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, lane)));
            lane();
        });
        too_large.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn run_task(&self, (unit, shared): &Task, resources: &Resources) -> Result<(), StudyError> {
        let silent = self.progress.silent();
        let mut slot = locked(shared);
        let trace = match &*slot {
            Some(trace) => trace.clone(),
            None => {
                let (trace, tally) = unit.source.open(unit.seed(), resources.memory, &silent)?;
                locked(&self.tallies).extend(tally);
                slot.insert(trace).clone()
            }
        };
        drop(slot);
        (self.store)(unit, &unit.replay(trace, resources, &silent)?)?;
        Ok(self.progress.advance(1)?)
    }
}
