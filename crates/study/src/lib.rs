//! Resumable cache studies described in TOML.
//!
//! A [`Study`] is a checked file, cut into [`Unit`]s. A [`Folder`] runs the units that it lacks and
//! collects them all. On a cluster, workers call [`Study::run_unit`] and one process passes what
//! they return to [`Folder::store`].
//!
//! ```
//! use hitmiss_study::{Folder, Resources, Scale, Study};
//! use hitmiss_trace::Progress;
//!
//! let text = r#"
//!     seeds = 2
//!     workloads = [{ name = "zipf:requests=1000", alpha = [0.6, 0.9] }]
//!     policies = ["lru", "sieve"]
//!     capacities = ["10%"]
//! "#;
//! let study = Study::parse("study.toml".as_ref(), text, &Scale::default())?;
//! let (place, progress) = (tempfile::tempdir()?, Progress::new());
//! let folder = Folder::open(&study, place.path())?;
//! let status = folder.status(&progress)?;
//! folder.run(&status.pending, &Resources::default(), &progress)?;
//! assert_eq!(folder.collect(&progress)?.runs.len(), 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod document;
mod error;
mod experiment;
mod fingerprint;
mod folder;
mod labels;
mod lanes;
mod source;
mod study;
mod sweep;
mod unit;

pub use error::StudyError;
pub use folder::{Folder, Status};
pub use lanes::Resources;
pub use study::{FORMAT_VERSION, Scale, Study};
pub use unit::{FinishedUnit, Unit};
