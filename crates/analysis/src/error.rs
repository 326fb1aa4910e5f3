use hitmiss_replay::ReplayError;
use hitmiss_spec::{SpecError, printable};
use hitmiss_trace::{Cancelled, TraceError};
use polars::error::PolarsError;

/// Why an analysis could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AnalysisError {
    /// An option is wrong, or names something that the input lacks.
    #[error(transparent)]
    Spec(#[from] SpecError),
    /// A file could not be read or written, or the work was stopped.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// A replay could not run.
    #[error(transparent)]
    Replay(#[from] ReplayError),
    /// The input cannot answer the question.
    #[error("{0}")]
    Input(String),
}

impl AnalysisError {
    /// Whether the call was wrong, rather than a file or the machine.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Spec(_) => true,
            Self::Trace(error) => error.is_usage(),
            Self::Replay(error) => error.is_usage(),
            Self::Input(_) => false,
        }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Spec(SpecError::new(message))
    }
}

impl From<Cancelled> for AnalysisError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Trace(cancelled.into())
    }
}

impl From<PolarsError> for AnalysisError {
    fn from(cause: PolarsError) -> Self {
        Self::Input(printable(&format!("cannot analyse the results: {cause}")).into_owned())
    }
}

pub(crate) type Result<T> = std::result::Result<T, AnalysisError>;
