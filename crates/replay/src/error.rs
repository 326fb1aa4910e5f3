use std::io;
use std::path::PathBuf;

use hitmiss_spec::SpecError;
use hitmiss_spec::units::format_bytes;
use hitmiss_trace::{Cancelled, TraceError};

/// Why a replay could not run, or a results file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ReplayError {
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// The trace, or a file that the system names, does not suit the system.
    #[error("{name}: {cause}")]
    Input { name: String, cause: String },
    #[error(
        "{run} needs about {}, and {limit_name} is {}; raise --memory, or sample the trace with \
         --sample-keys",
        format_bytes(*needed),
        format_bytes(*limit)
    )]
    Memory { run: String, needed: u64, limit: u64, limit_name: &'static str },
    #[error("policy {policy} failed: {cause}")]
    Policy { policy: String, cause: String },
    #[error("cannot use a temporary file in {folder}: {cause}; set TMPDIR to a folder with room")]
    Spill { folder: PathBuf, cause: io::Error },
    #[error("{name} is not a results file: {cause}; `hitmiss replay -o FILE` writes one")]
    NotResults { name: String, cause: String },
    #[error("cannot start the threads: {0}; lower --threads")]
    Threads(String),
}

impl ReplayError {
    /// Whether the call was wrong, rather than a file or the machine.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Spec(_) => true,
            Self::Trace(error) => error.is_usage(),
            _ => false,
        }
    }

    pub(crate) fn spill(cause: io::Error) -> Self {
        Self::Spill { folder: std::env::temp_dir(), cause }
    }
}

impl From<Cancelled> for ReplayError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Trace(cancelled.into())
    }
}
