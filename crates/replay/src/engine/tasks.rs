//! What a core works on: one run, or runs that differ only in capacity and can share a kernel.

use hitmiss_policy::{Kernel, PolicySpec, Traffic};

use super::active_run::ActiveRun;
use super::lanes::{self, ActiveLanes};
use super::prepared::PreparedTrace;
use super::rows::Rows;
use super::timeline::Mark;
use crate::{ReplayError, Run};

/// A run that has not started.
pub(crate) struct Job<'a> {
    pub policy: &'a PolicySpec,
    pub blank: Run,
    pub memory: u64,
}

pub(super) struct Task<'a> {
    /// Each with its place among all the jobs.
    pub jobs: Vec<(usize, &'a Job<'a>)>,
    pub memory: u64,
    kernel: Option<(Kernel, Traffic)>,
}

/// Gathers `jobs` into tasks for `threads`. A kernel takes no more than `room`.
pub(super) fn gather<'a>(
    prepared: &PreparedTrace<'_>,
    jobs: &'a [Job<'a>],
    room: u64,
    threads: usize,
) -> Vec<Task<'a>> {
    let memory = |kernel: &Kernel, lanes| (kernel.bytes_per_key)(lanes) * u64::from(prepared.keys);
    let mut kinds: Vec<Task<'a>> = Vec::new();
    for (place, job) in jobs.iter().enumerate() {
        let capacity = job.blank.capacity;
        let traffic = lanes::traffic(prepared, capacity.unit);
        let kernel = traffic.and_then(|traffic| {
            Some((Kernel::of(job.policy, &traffic, capacity.amount)?, traffic))
        });
        let kernel = kernel.filter(|(kernel, _)| memory(kernel, 1) <= room.max(job.memory));
        let lanes = |(kernel, _): (Kernel, _)| kernel.most_lanes;
        let is_alike = |task: &&mut Task<'_>| {
            let other = &task.jobs[0].1.blank;
            task.kernel.map(lanes) == kernel.map(lanes)
                && other.policy == job.blank.policy
                && other.capacity.unit == capacity.unit
        };
        match kernel.and_then(|_| kinds.iter_mut().find(is_alike)) {
            Some(task) => task.jobs.push((place, job)),
            None => kinds.push(Task { jobs: vec![(place, job)], memory: job.memory, kernel }),
        }
    }
    let threads_each = threads.div_ceil(kinds.len().max(1));
    let split = |kind: Task<'a>| {
        let Some((kernel, _)) = kind.kernel else { return vec![kind] };
        let widths = 1..=kernel.most_lanes.min(kind.jobs.len().div_ceil(threads_each));
        let width = widths.rev().find(|&lanes| memory(&kernel, lanes) <= room).unwrap_or(1);
        let task = |jobs: &[_]| Task {
            jobs: jobs.to_vec(),
            memory: memory(&kernel, jobs.len()),
            kernel: kind.kernel,
        };
        kind.jobs.chunks(width).map(task).collect()
    };
    kinds.into_iter().flat_map(split).collect()
}

impl Task<'_> {
    pub fn start(&self, prepared: &PreparedTrace<'_>) -> ActiveTask {
        let Some((kernel, traffic)) = &self.kernel else {
            let Job { policy, blank, .. } = self.jobs[0].1;
            let context = prepared.context(policy, blank.capacity);
            return ActiveTask::One(Box::new(ActiveRun::new(prepared, context, blank.clone())));
        };
        let runs: Vec<&Run> = self.jobs.iter().map(|(_, job)| &job.blank).collect();
        ActiveTask::Lanes(ActiveLanes::new(
            prepared,
            self.jobs[0].1.policy,
            *kernel,
            traffic,
            &runs,
        ))
    }
}

pub(super) enum ActiveTask {
    One(Box<ActiveRun>),
    Lanes(ActiveLanes),
}

impl ActiveTask {
    /// Replays all of `rows`.
    pub fn feed(&mut self, rows: &Rows, marks: &[(usize, Mark)]) -> Result<(), ReplayError> {
        match self {
            Self::One(run) => run.feed(rows, 0..rows.len(), marks)?,
            Self::Lanes(lanes) => lanes.feed(rows, marks),
        }
        Ok(())
    }

    /// The runs, in the order of the task's jobs.
    pub fn finish(self) -> Result<Vec<Run>, ReplayError> {
        Ok(match self {
            Self::One(run) => vec![run.finish()?],
            Self::Lanes(lanes) => lanes.finish(),
        })
    }
}
