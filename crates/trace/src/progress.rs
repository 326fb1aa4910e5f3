use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The work was stopped through its [`Progress`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("interrupted")]
pub struct Cancelled;

/// Lets another thread watch and stop a long job. Clones share their state.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    label_and_total: Arc<Mutex<(String, Option<u64>)>>,
    done: Arc<AtomicU64>,
    cancelled: Arc<AtomicBool>,
    /// Stands for the label of every stage that is begun through this handle.
    title: Option<String>,
}

/// How far the current part of a job has come.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stage {
    /// What is being done; empty before the first stage.
    pub label: String,
    /// Units of work done.
    pub done: u64,
    /// Units of work in all, if known.
    pub total: Option<u64>,
}

impl Progress {
    /// A job that has not begun.
    pub fn new() -> Self {
        Self::default()
    }

    /// For a part of this job: it stops when this one does, but its stages are not shown here.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), ..Self::default() }
    }

    /// For a step of this job, whose stages all show as `title`.
    #[must_use]
    pub fn titled(&self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self.clone() }
    }

    fn heading(&self) -> MutexGuard<'_, (String, Option<u64>)> {
        self.label_and_total.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Begins a stage of `total` units of work.
    pub fn start(&self, label: impl Into<String>, total: Option<u64>) {
        *self.heading() = (self.title.clone().unwrap_or_else(|| label.into()), total);
        self.done.store(0, Relaxed);
    }

    /// Records `units` more as done, and says whether to go on.
    pub fn advance(&self, units: u64) -> Result<(), Cancelled> {
        self.done.fetch_add(units, Relaxed);
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Makes the job stop at its next step.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The current stage.
    pub fn stage(&self) -> Stage {
        let (label, total) = self.heading().clone();
        Stage { label, total, done: self.done.load(Relaxed) }
    }
}
