use std::io;
use std::path::{Path, PathBuf};

use hitmiss_ingest::IngestError;
use hitmiss_replay::ReplayError;
use hitmiss_spec::SpecError;
use hitmiss_trace::{Cancelled, TraceError};

/// Why a study could not be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum StudyError {
    #[error("{path}, line {line}: {cause}")]
    Invalid { path: PathBuf, line: usize, cause: String },
    #[error("{path} has format version {version}, which needs a newer hitmiss")]
    NewerFormat { path: PathBuf, version: u64 },
    #[error("the study has no unit '{id}'; it may have changed, so list its units again")]
    UnknownUnit { id: String },
    #[error("{path} changed while the study ran, or differs between machines; run it again")]
    TraceChanged { path: PathBuf },
    #[error("{missing} of {units} units are not finished, such as {example}; run them first")]
    Unfinished { missing: usize, units: usize, example: String },
    #[error("unit {unit}: {cause}")]
    Unit { unit: String, cause: Box<StudyError> },
    #[error("{first}\n{others} more failed too; the units that finished are kept")]
    Several { first: Box<StudyError>, others: usize },
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(transparent)]
    Ingest(#[from] IngestError),
    #[error(transparent)]
    Replay(#[from] ReplayError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl StudyError {
    /// Whether the call or the study was wrong, rather than a trace or the machine.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Invalid { .. } | Self::UnknownUnit { .. } | Self::Spec(_) => true,
            Self::Unit { cause, .. } | Self::Several { first: cause, .. } => cause.is_usage(),
            Self::Trace(error) => error.is_usage(),
            Self::Ingest(error) => error.is_usage(),
            Self::Replay(error) => error.is_usage(),
            _ => false,
        }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| TraceError::Read { path: path.to_owned(), cause }.into()
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| TraceError::Write { path: path.to_owned(), cause }.into()
    }
}
