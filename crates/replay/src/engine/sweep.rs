//! Traces times policies times capacities: checks them all, then shares out cores and memory.

use hitmiss_spec::SpecError;
use hitmiss_trace::{Progress, Trace};
use rayon::prelude::*;

use super::prepared::PreparedTrace;
use super::tasks::Job;
use super::{memory, schedule, timeline};
use crate::contender::{Entrant, is_native};
use crate::reasons::Ledger;
use crate::{Capacity, Contender, ReplayError, Results, Run, Settings, Window, bound};

type Pair = (Contender, Capacity);

/// Replays every trace through every policy at every capacity. Runs come in that order.
pub fn replay(
    traces: &[Trace],
    policies: &[Contender],
    capacities: &[Capacity],
    settings: &Settings,
    progress: &Progress,
) -> Result<Results, ReplayError> {
    replay_pairs(traces, &product(policies, capacities), settings, progress)
}

/// Makes the checks that [`replay`] starts with, and reads no rows.
pub fn check(
    trace: &Trace,
    policies: &[Contender],
    capacities: &[Capacity],
    settings: &Settings,
) -> Result<(), ReplayError> {
    let trace = &settings.system.view(trace);
    Work::new(trace, &product(policies, capacities), settings)?.must_fit(budget(settings))
}

fn product(policies: &[Contender], capacities: &[Capacity]) -> Vec<Pair> {
    let pairs = policies.iter().flat_map(|p| capacities.iter().map(|c| (p.clone(), c.clone())));
    pairs.collect()
}

pub(crate) fn budget(settings: &Settings) -> u64 {
    settings.memory.unwrap_or_else(memory::available)
}

/// Replays every trace through each of these policies at its own capacity.
pub fn replay_pairs(
    traces: &[Trace],
    pairs: &[(Contender, Capacity)],
    settings: &Settings,
    progress: &Progress,
) -> Result<Results, ReplayError> {
    let budget = budget(settings);
    let views: Vec<Trace> = traces.iter().map(|trace| settings.system.view(trace)).collect();
    let works = views.iter().map(|trace| Work::new(trace, pairs, settings));
    let works: Vec<Work<'_>> = works.collect::<Result<_, _>>()?;
    works.iter().try_for_each(|work| work.must_fit(budget))?;
    progress.start("replaying", Some(works.iter().map(Work::rows_to_read).sum()));
    let budget = budget.saturating_sub(memory::BASE);
    let runs = match settings.threads.map(usize::from) {
        Some(1) => replay_all(works, budget, 1, progress),
        Some(threads) => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let pool = pool.map_err(|error| ReplayError::Threads(error.to_string()))?;
            pool.install(|| replay_all(works, budget, threads, progress))
        }
        None => replay_all(works, budget, rayon::current_num_threads(), progress),
    };
    Ok(Results::of_replay(runs?, traces, settings))
}

/// Takes several traces at once where one alone would leave cores idle.
fn replay_all(
    works: Vec<Work<'_>>,
    budget: u64,
    threads: usize,
    progress: &Progress,
) -> Result<Vec<Run>, ReplayError> {
    let jobs = works.iter().map(|work| work.jobs.len()).max().unwrap_or(0).max(1);
    let least = works.iter().map(|work| work.least_memory().0).max().unwrap_or(0).max(1);
    let affordable = usize::try_from(budget / least).unwrap_or(usize::MAX);
    let together = (threads / jobs).min(works.len()).min(affordable).max(1);
    let replay = |work: Work<'_>| work.replay(budget / together as u64, threads, progress);
    let (mut works, mut runs) = (works.into_iter().peekable(), Vec::new());
    while works.peek().is_some() {
        let some: Vec<Work<'_>> = works.by_ref().take(together).collect();
        let done: Result<Vec<Vec<Run>>, _> = match together {
            1 => some.into_iter().map(replay).collect(),
            _ => some.into_par_iter().map(replay).collect(),
        };
        runs.extend(done?.into_iter().flatten());
    }
    Ok(runs)
}

fn check_pair(contender: &Contender, settings: &Settings) -> Result<(), SpecError> {
    let (name, is_server) = (settings.system.spec().name(), settings.system.is_server());
    if settings.miss_reasons && settings.system.times_fetches() {
        let cause = "miss reasons do not cover a fetch-time; leave out one or the other";
        return Err(SpecError::new(cause));
    }
    if settings.miss_reasons && !settings.system.explains_misses() {
        return Err(SpecError::new(format!(
            "miss reasons need the system single or a real server, not {name}; leave out --miss-reasons"
        )));
    }
    if !is_server && contender.policy().is_some_and(is_native) {
        return Err(SpecError::new(format!(
            "native is a real server's own eviction, and the system {name} has none; add --system nginx, varnish, redis or memcached"
        )));
    }
    Ok(())
}

/// All the runs on one trace.
pub(crate) struct Work<'a> {
    pub prepared: PreparedTrace<'a>,
    pub jobs: Vec<Job<'a>>,
    /// Each with its place among all the trace's runs.
    bounds: Vec<(usize, Run)>,
}

impl<'a> Work<'a> {
    pub fn new(
        trace: &'a Trace,
        pairs: &'a [Pair],
        settings: &'a Settings,
    ) -> Result<Self, ReplayError> {
        let prepared =
            PreparedTrace::new(trace, settings, pairs.iter().filter_map(|pair| pair.0.policy()))?;
        let ledger_memory = if settings.miss_reasons {
            Ledger::BYTES_PER_KEY * u64::from(prepared.keys)
        } else {
            0
        };
        let (mut jobs, mut bounds) = (Vec::new(), Vec::new());
        for (contender, capacity) in pairs {
            let blank = prepared.blank_run(contender, capacity);
            check_pair(contender, settings)?;
            settings.system.check_room(trace, blank.capacity)?;
            match &contender.0 {
                Entrant::Policy(policy) => {
                    let memory = prepared.plan.memory(&prepared.context(policy, blank.capacity));
                    jobs.push(Job { policy, blank, memory: memory.saturating_add(ledger_memory) });
                }
                Entrant::Bound { optional, .. } => match bound::applies(&prepared) {
                    Ok(()) => bounds.push((jobs.len() + bounds.len(), blank)),
                    Err(_) if *optional => {}
                    Err(error) => return Err(error.into()),
                },
            }
        }
        Ok(Self { prepared, jobs, bounds })
    }

    fn rows_to_read(&self) -> u64 {
        let bounds = if self.bounds.is_empty() { 0 } else { bound::USUAL_PASSES };
        let passes = self.jobs.len() as u64 + self.prepared.look_ahead_passes() + bounds;
        passes * self.prepared.trace.totals().rows
    }

    /// What stays allocated beside the runs: the trace's footer, rates known in advance, and
    /// finished runs' windows.
    fn kept_memory(&self) -> u64 {
        let windows = timeline::most_windows(self.prepared.trace.totals(), self.prepared.settings);
        let windows = 2 * windows * (self.jobs.len() * size_of::<Window>()) as u64;
        memory::footer(self.prepared.trace) + self.prepared.look_ahead_memory().1 + windows
    }

    /// The memory that the most demanding step takes alone, and that step's name.
    fn least_memory(&self) -> (u64, String) {
        let name = |run: &Run| format!("{} at {} on {}", run.policy_name, run.capacity, run.trace);
        let steps = (self.jobs.iter().map(|job| (job.memory, name(&job.blank))))
            .chain(
                self.bounds
                    .first()
                    .map(|(_, run)| (bound::memory(&self.prepared, self.bounds.len()), name(run))),
            )
            .chain([(
                self.prepared.look_ahead_memory().0,
                format!("looking ahead in {}", self.prepared.trace.name()),
            )]);
        let (most, name) = steps.max_by_key(|step| step.0).unwrap_or_default();
        (most.saturating_add(self.kept_memory() + 2 * schedule::batch_memory(&self.prepared)), name)
    }

    pub fn must_fit(&self, limit: u64) -> Result<(), ReplayError> {
        let (least, run) = self.least_memory();
        let needed = least.saturating_add(memory::BASE);
        if needed <= limit {
            return Ok(());
        }
        let given = self.prepared.settings.memory.is_some();
        let limit_name = if given { "the limit" } else { "the free memory" };
        Err(ReplayError::Memory { run, needed, limit, limit_name })
    }

    fn replay(
        mut self,
        budget: u64,
        threads: usize,
        progress: &Progress,
    ) -> Result<Vec<Run>, ReplayError> {
        self.prepared.look_ahead(progress)?;
        let budget = budget.saturating_sub(self.kept_memory());
        let mut runs =
            schedule::replay_jobs(&self.prepared, &self.jobs, budget, threads, progress)?;
        let (places, mut bounds): (Vec<usize>, Vec<Run>) = self.bounds.into_iter().unzip();
        bound::fill(&self.prepared, &mut bounds, progress)?;
        places.into_iter().zip(bounds).for_each(|(place, bound)| runs.insert(place, bound));
        Ok(runs)
    }
}
