//! Ties the Python policies on a thread to the call that they run for.

use std::cell::RefCell;
use std::ffi::c_long;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hitmiss_trace::Progress;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

thread_local!(static CURRENT: RefCell<Option<Arc<Host>>> = const { RefCell::new(None) });

/// Carries a policy's exception to the caller, and the caller's Ctrl-C to the policy.
pub struct Host {
    progress: Progress,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    raised: Option<PyErr>,
    /// Python's id of the thread, while it serves.
    thread: Option<u64>,
}

impl Host {
    pub fn new(progress: Progress) -> Self {
        Self { progress, state: Mutex::default() }
    }

    /// The host that this thread serves.
    pub(super) fn current() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work`, whose policies stay on this thread. The thread keeps its Python state throughout,
    /// so that each call into a policy only takes the GIL.
    pub fn serve<T: Send>(self: Arc<Self>, work: impl FnOnce() -> T + Send) -> T {
        Python::attach(|py| {
            let thread =
                py.import("threading").and_then(|m| m.call_method0("get_ident")?.extract());
            self.state().thread = thread.ok();
            CURRENT.set(Some(self.clone()));
            let outcome = py.detach(work);
            CURRENT.set(None);
            self.state().thread = None;
            outcome
        })
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.progress.advance(0).is_err()
    }

    /// Stops the work. The first exception is kept.
    pub(super) fn raise(&self, exception: PyErr) {
        self.state().raised.get_or_insert(exception);
        self.progress.cancel();
    }

    pub fn take_exception(&self) -> Option<PyErr> {
        self.state().raised.take()
    }

    /// Raises `KeyboardInterrupt` inside a policy's method, which might otherwise never return.
    #[allow(unsafe_code, reason = "PyO3 has no wrapper for this")]
    pub fn interrupt(&self, py: Python<'_>) {
        if let Some(thread) = self.state().thread {
            let class = py.get_type::<PyKeyboardInterrupt>();
            // SAFETY: this thread is attached, `class` is an exception type, and an id that no
            // thread has is ignored.
            unsafe { pyo3::ffi::PyThreadState_SetAsyncExc(thread as c_long as _, class.as_ptr()) };
        }
    }
}
