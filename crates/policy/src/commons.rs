use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::Request;

/// Sees every write of a run, once, whichever caches hold the object.
pub trait Witness: Send + 'static {
    /// `writer` is the [site](crate::Setup::site) that wrote, or `None` for the server.
    fn write(&mut self, write: &Request, writer: Option<u32>);
}

struct Registered {
    typed: Arc<dyn Any + Send + Sync>,
    witness: Arc<Mutex<dyn Witness>>,
}

/// What the caches of one run share. Update histories live here, so that a write is recorded once
/// rather than by every client.
#[derive(Default)]
pub struct Commons {
    witnesses: Mutex<Vec<Registered>>,
    /// Spares a write the lock, which would also wait for every load under way.
    has_witnesses: AtomicBool,
    fault: OnceLock<String>,
    learner_evictions: [AtomicU64; 2],
}

/// Locks state that only one thread uses at a time.
pub(crate) fn lock<T: ?Sized>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Commons {
    /// The run's one `W`, made on first use. It sees the writes from then on.
    pub fn witness<W: Witness>(&self, make: impl FnOnce() -> W) -> Arc<Mutex<W>> {
        let mut witnesses = lock(&self.witnesses);
        self.has_witnesses.store(true, Ordering::Release);
        witnesses.iter().find_map(|known| known.typed.clone().downcast().ok()).unwrap_or_else(
            || {
                let made = Arc::new(Mutex::new(make()));
                witnesses.push(Registered { typed: made.clone(), witness: made.clone() });
                made
            },
        )
    }

    /// Tells every witness of a write. A system calls this before it touches any cache.
    #[inline]
    pub fn record_write(&self, write: &Request, writer: Option<u32>) {
        if self.has_witnesses.load(Ordering::Acquire) {
            self.tell_witnesses(write, writer);
        }
    }

    fn tell_witnesses(&self, write: &Request, writer: Option<u32>) {
        for known in lock(&self.witnesses).iter() {
            lock(&known.witness).write(write, writer);
        }
    }

    #[inline]
    pub(crate) fn count_eviction_by_learner(&self, is_trained: bool) {
        // One thread at a time runs a run, so this needs no locked addition.
        let count = &self.learner_evictions[usize::from(is_trained)];
        count.store(count.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
    }

    /// The evictions so far by policies that must train first: before their first model, and since.
    #[doc(hidden)]
    pub fn learner_evictions(&self) -> [u64; 2] {
        self.learner_evictions.each_ref().map(|count| count.load(Ordering::Relaxed))
    }

    /// Ends the run with an error. The first cause is kept.
    pub fn fail(&self, cause: impl Into<String>) {
        self.fault.get_or_init(|| cause.into());
    }

    /// Why the run failed, if it did.
    pub fn fault(&self) -> Option<&str> {
        self.fault.get().map(String::as_str)
    }
}

impl fmt::Debug for Commons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commons").field("fault", &self.fault()).finish_non_exhaustive()
    }
}
