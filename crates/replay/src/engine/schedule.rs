//! Feeds one trace to many runs within a memory budget.
//!
//! Batches are decoded a round at a time, while the runs replay the round before. A round is long
//! enough for each run to make use of the processor's cache, and does not grow with the trace. Runs
//! that are many, or do not fit in memory together, are split over several passes.

use std::ops::Range;

use hitmiss_trace::Progress;
use rayon::prelude::*;

use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::tasks::{self, ActiveTask, Job, Task};
use super::timeline::{Marks, Timeline};
use crate::{ReplayError, Run};

const LARGEST_ROUND: u64 = 16 << 20;
/// Beside this many runs, decoding the trace once more takes a few percent of the time.
const RUNS_PER_GROUP: usize = 8;
/// Enough to hide the hand-over between two threads.
const OVERLAPPED_BATCHES: usize = 4;

/// The memory of one decoded batch, with the decoder's own buffers.
pub(crate) fn batch_memory(prepared: &PreparedTrace<'_>) -> u64 {
    let rows = prepared.trace.totals().rows.div_ceil(prepared.trace.batch_count().max(1) as u64);
    (rows * prepared.bytes_per_row() * 9 / 8).max(1)
}

/// Replays `jobs`, each of which fits `budget` beside two batches. `threads` of 1 uses no pool.
pub(crate) fn replay_jobs(
    prepared: &PreparedTrace<'_>,
    jobs: &[Job<'_>],
    budget: u64,
    threads: usize,
    progress: &Progress,
) -> Result<Vec<Run>, ReplayError> {
    // Runs that are packed together leave a tenth for what no estimate counts.
    let budget = budget / 10 * 9;
    let room = budget.saturating_sub(2 * batch_memory(prepared)) / (2 * threads as u64);
    let tasks = tasks::gather(prepared, jobs, room, threads);
    let mut runs = replay_tasks(prepared, &tasks, budget, threads, progress)?;
    runs.sort_by_key(|(place, _)| *place);
    Ok(runs.into_iter().map(|(_, run)| run).collect())
}

/// Runs in any order, each with the place of its job.
type Finished = Vec<(usize, Run)>;

fn replay_tasks(
    prepared: &PreparedTrace<'_>,
    tasks: &[Task<'_>],
    budget: u64,
    threads: usize,
    progress: &Progress,
) -> Result<Finished, ReplayError> {
    let (batch, batches) = (batch_memory(prepared), prepared.trace.batch_count());
    let largest = tasks.iter().map(|task| task.memory).max().unwrap_or(0);
    let spare = budget.saturating_sub(largest);
    let pass = |tasks: &[Task<'_>], round| {
        let replay = || Pass { prepared, threads, progress }.replay(tasks, round);
        // From outside the pool, each round would start on another of its threads.
        if threads == 1 { replay() } else { rayon::scope(|_| replay()) }
    };
    // With the whole trace in one round, only the runs that are on a core exist.
    let whole = batch * batches as u64;
    let on_cores = largest.saturating_mul(threads.min(tasks.len()) as u64);
    let is_short = whole <= 2 * LARGEST_ROUND;
    if tasks.len() > threads && is_short && whole.saturating_add(on_cores) <= budget {
        return pass(tasks, batches);
    }
    let affordable = ((spare / 8).min(LARGEST_ROUND) / batch).max(1) as usize;
    let group = largest.saturating_mul(RUNS_PER_GROUP as u64).saturating_add(LARGEST_ROUND);
    if tasks.len() > RUNS_PER_GROUP * threads && group.saturating_mul(threads as u64) <= budget {
        return Pass { prepared, threads: 1, progress }.replay_groups(tasks, affordable, threads);
    }
    let round = match threads {
        _ if tasks.len() > threads => affordable,
        1 => 1,
        _ => affordable.min(OVERLAPPED_BATCHES),
    };
    let room = budget.saturating_sub(2 * batch * round as u64);
    let (mut runs, mut rest) = (Vec::new(), tasks);
    while !rest.is_empty() {
        let sums = rest.iter().scan(0u64, |sum, task| {
            *sum = sum.saturating_add(task.memory);
            Some(*sum)
        });
        let fitting;
        (fitting, rest) = rest.split_at(sums.take_while(|&sum| sum <= room).count().max(1));
        runs.extend(pass(fitting, round)?);
    }
    Ok(runs)
}

struct Pass<'a> {
    prepared: &'a PreparedTrace<'a>,
    threads: usize,
    progress: &'a Progress,
}

type Round = Vec<(Rows, Marks)>;

/// A run is built when it gets its first rows and freed as soon as it has had its last.
struct Slot<'a> {
    task: &'a Task<'a>,
    active: Option<ActiveTask>,
    finished: Finished,
}

impl Pass<'_> {
    /// Each of `threads` takes a group of runs at a time through a pass of its own. The runs are
    /// dealt out like cards, since neighbours have the same policy and so are all slow or all quick.
    fn replay_groups(
        &self,
        tasks: &[Task<'_>],
        round_batches: usize,
        threads: usize,
    ) -> Result<Finished, ReplayError> {
        let groups = tasks.len().div_ceil(RUNS_PER_GROUP).next_multiple_of(threads);
        let replay =
            |first: usize| self.replay(tasks[first..].iter().step_by(groups), round_batches);
        let done: Vec<Finished> = match threads {
            1 => (0..groups).map(replay).collect::<Result<_, _>>(),
            _ => (0..groups).into_par_iter().with_max_len(1).map(replay).collect(),
        }?;
        Ok(done.into_iter().flatten().collect())
    }

    fn replay<'j>(
        &self,
        tasks: impl IntoIterator<Item = &'j Task<'j>>,
        round_batches: usize,
    ) -> Result<Finished, ReplayError> {
        let batches = self.prepared.trace.batch_count();
        let mut slots: Vec<_> = tasks
            .into_iter()
            .map(|task| Slot { task, active: None, finished: Vec::new() })
            .collect();
        let mut timeline = self.prepared.timeline();
        let from = |start: usize| start.min(batches)..(start + round_batches).min(batches);
        // Where the runs can fill the cores, one thread decodes. The allocator keeps what each thread
        // has freed, so memory would otherwise creep up to two long rounds a thread.
        let is_shared =
            self.threads > 1 && (slots.len() <= self.threads || round_batches >= batches);
        let mut decode = |batches| self.decode(batches, is_shared, &mut timeline);
        let mut round = decode(from(0))?;
        for start in (0..batches).step_by(round_batches) {
            let next = from(start + round_batches);
            let last = next.is_empty();
            round = if self.threads == 1 {
                slots.iter_mut().try_for_each(|slot| self.feed(slot, &round, last))?;
                drop(round);
                decode(next)?
            } else {
                let each = slots.par_iter_mut().with_max_len(1);
                let (decoded, fed) = rayon::join(
                    || decode(next),
                    || each.try_for_each(|slot| self.feed(slot, &round, last)),
                );
                fed.and(decoded)?
            };
        }
        Ok(slots.into_iter().flat_map(|slot| slot.finished).collect())
    }

    fn decode(
        &self,
        batches: Range<usize>,
        is_shared: bool,
        timeline: &mut Timeline,
    ) -> Result<Round, ReplayError> {
        let read = |index| self.prepared.rows(index, self.prepared.columns());
        let decoded: Result<Vec<Rows>, _> = if is_shared {
            batches.into_par_iter().map(read).collect()
        } else {
            batches.map(read).collect()
        };
        let marked = decoded?.into_iter().map(|rows| {
            let marks = timeline.marks(&rows);
            (rows, marks)
        });
        Ok(marked.collect())
    }

    fn feed(&self, slot: &mut Slot<'_>, round: &Round, last: bool) -> Result<(), ReplayError> {
        let active = slot.active.get_or_insert_with(|| slot.task.start(self.prepared));
        for (rows, marks) in round {
            active.feed(rows, marks)?;
            self.progress.advance((rows.len() * slot.task.jobs.len()) as u64)?;
        }
        if let Some(active) = slot.active.take_if(|_| last) {
            slot.finished = slot.task.jobs.iter().map(|job| job.0).zip(active.finish()?).collect();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_trace::{Columns, Event, Trace};

    use super::*;
    use crate::engine::sweep::Work;
    use crate::{Capacity, Contender, Settings};

    #[test]
    fn groups_give_the_same_runs() {
        let events = (0..3000).map(|row| Event::read(0, row * row % 101, 1));
        let trace = Trace::from_events("small", Columns::REQUIRED, events).unwrap();
        let pair = |size: usize| {
            let policy = Contender::parse(["clock", "sieve"][size % 2]).unwrap();
            (policy, Capacity::parse(&size.to_string()).unwrap())
        };
        let (pairs, settings) = ((1..=19).map(pair).collect::<Vec<_>>(), Settings::default());
        let Work { prepared, jobs, .. } = &Work::new(&trace, &pairs, &settings).unwrap();
        let pass = Pass { prepared, threads: 1, progress: &Progress::new() };
        let tasks = tasks::gather(prepared, jobs, 0, 1);
        let together = pass.replay(&tasks, 1).unwrap();
        for threads in [1, 2] {
            let mut grouped = pass.replay_groups(&tasks, 1, threads).unwrap();
            grouped.sort_by_key(|run| run.0);
            assert_eq!(grouped, together);
        }
    }
}
