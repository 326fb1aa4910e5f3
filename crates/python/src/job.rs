//! Runs the work on other threads, without the GIL, while the caller's thread shows progress and
//! listens for Ctrl-C.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{io, panic, thread};

use hitmiss_ingest::{Options, Tally};
use hitmiss_replay::{Capacity, ServerConfig, Settings};
use hitmiss_trace::{OutputFile, Progress};
use pyo3::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::policy::Host;

const POLL: Duration = Duration::from_millis(100);
/// How long an interrupted call waits for its work to stop. Work that is blocked for longer, on a
/// pipe say, stops on its own later.
const GRACE: Duration = Duration::from_secs(2);

/// What Python's recursion limit assumes of a thread.
const STACK: usize = 8 << 20;

/// Flags' names and values.
pub type Flags = Vec<(String, String)>;

/// One call from Python: its keyword options, and whom to tell how it goes.
#[pyclass(frozen, module = "hitmiss._hitmiss")]
pub struct Job {
    settings: Settings,
    config: Option<ServerConfig>,
    options: Options,
    flags: Flags,
    observer: Py<PyAny>,
}

/// What the work of a [`Job`] is given.
pub struct Context {
    pub settings: Settings,
    /// The limit in the server's configuration.
    pub limit: Option<Capacity>,
    pub options: Options,
    pub progress: Progress,
    warnings: Vec<String>,
}

impl Context {
    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }

    /// For a file that is to hold Parquet.
    pub fn warn_if_misnamed(&mut self, path: Option<&Path>) {
        let advice = "for text, use a frame's write_csv, or hitmiss.export";
        self.warnings
            .extend(path.and_then(OutputFile::misnamed).map(|text| format!("{text}; {advice}")));
    }

    /// No row is dropped silently, and no doubt is kept back.
    pub fn warn_of_skipped_rows(&mut self, tally: &Tally) {
        if tally.kept < tally.read || !tally.warnings.is_empty() {
            self.warn(tally.to_string());
        }
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(flags: Flags, observer: Py<PyAny>) -> Outcome<Self> {
        let (mut settings, mut options) = (Settings::default(), Options::new());
        let mut config = None;
        for (name, value) in flags.iter().cloned() {
            if name == "server_config" {
                config = Some(ServerConfig::read(&value)?);
            } else if Settings::NAMES.contains(&name.replace('_', "-").as_str()) {
                settings.set(&name, &value)?;
            } else {
                options.set(&name, &value)?;
            }
        }
        config.iter().try_for_each(|config| config.apply(&mut settings))?;
        let options = options.within_memory(settings.memory);
        Ok(Self { settings, config, options, flags, observer })
    }
}

impl Job {
    /// The names of the options that were given, but for those switched off.
    pub fn given(&self) -> impl Iterator<Item = &str> {
        self.flags.iter().filter(|flag| flag.1 != "false").map(|flag| flag.0.as_str())
    }

    pub fn config(&self) -> Option<ServerConfig> {
        self.config.clone()
    }

    /// Runs `work`, which calls no Python policy.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Context) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        self.run_hosting(py, false, work)
    }

    /// Runs `work`, on a single thread if it `calls_python`: more would only fight over the GIL.
    pub fn run_hosting<T: Send + 'static>(
        &self,
        py: Python<'_>,
        calls_python: bool,
        work: impl FnOnce(&mut Context) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let (progress, mut settings) = (Progress::new(), self.settings.clone());
        let host = calls_python.then(|| Arc::new(Host::new(progress.clone())));
        // With `threads` taken out of the settings, every step uses the pool that it runs in.
        let asked = settings.threads.take().map_or(0, usize::from);
        let threads = if calls_python { 1 } else { asked };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        let pool = pool.map_err(|error| Failure::from(io::Error::other(error)))?;
        let (options, warnings) = (self.options.clone(), Vec::new());
        let limit = self.config.as_ref().and_then(|config| config.capacity.clone());
        let mut context =
            Context { settings, limit, options, progress: progress.clone(), warnings };
        self.config.iter().flat_map(|config| &config.notes).for_each(|note| context.warn(note));

        let (running, ended) = mpsc::channel::<()>();
        let hosting = host.clone();
        let worker = thread::Builder::new().name("hitmiss".to_owned()).spawn(move || {
            let _running = running;
            let outcome = pool.install(|| match hosting {
                Some(host) => host.serve(|| work(&mut context)),
                None => work(&mut context),
            });
            outcome.map(|value| (value, context.warnings))
        })?;

        let ended = Mutex::new(ended);
        if let Err(interruption) = self.watch(py, &ended, &progress) {
            progress.cancel();
            host.iter().for_each(|host| host.interrupt(py));
            has_ended(py, &ended, GRACE);
            return Err(interruption);
        }
        let outcome =
            py.detach(|| worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause));
        if let Some(raised) = host.and_then(|host| host.take_exception()) {
            return Err(raised);
        }
        let (value, warnings) = outcome?;
        for warning in warnings {
            self.observer.call_method1(py, "warn", (warning,))?;
        }
        Ok(value)
    }

    fn watch(&self, py: Python<'_>, ended: &Ended, progress: &Progress) -> PyResult<()> {
        while !has_ended(py, ended, POLL) {
            py.check_signals()?;
            let stage = progress.stage();
            self.observer.call_method1(py, "update", (stage.label, stage.done, stage.total))?;
        }
        Ok(())
    }
}

/// Disconnects when the work ends, even by a panic.
type Ended = Mutex<Receiver<()>>;

fn has_ended(py: Python<'_>, ended: &Ended, patience: Duration) -> bool {
    let wait = || ended.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(patience);
    py.detach(wait) != Err(RecvTimeoutError::Timeout)
}
