use std::io;
use std::path::PathBuf;

use hitmiss_spec::units::{format_bytes, format_count};
use hitmiss_spec::{SpecError, printable};
use hitmiss_trace::{Cancelled, TraceError};

/// Why a conversion or an export failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum IngestError {
    #[error(transparent)]
    Usage(#[from] SpecError),
    #[error("cannot read {input}: {cause}")]
    Read { input: String, cause: io::Error },
    #[error("{input} is damaged or cut short ({cause}); copy it again")]
    Damaged { input: String, cause: String },
    #[error("{input}: {cause}")]
    Unsuitable { input: String, cause: String },
    #[error("{input}, {unit} {number}: {cause}")]
    BadRow { input: String, unit: &'static str, number: u64, cause: String },
    #[error("{input} is empty: it has no rows")]
    Empty { input: String },
    #[error(
        "converting {input} needs about {} for its first {} objects, and the limit is {}; raise \
         --memory, or sample the log with --sample-keys",
        format_bytes(*needed),
        format_count(*objects),
        format_bytes(*limit)
    )]
    Memory { input: String, objects: u64, needed: u64, limit: u64 },
    #[error("cannot write a temporary file in {folder}: {cause}; set TMPDIR to a folder with room")]
    Temporary { folder: PathBuf, cause: io::Error },
    #[error(transparent)]
    Trace(#[from] TraceError),
}

impl IngestError {
    /// Whether the call was wrong, rather than a file or the machine.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::Usage(_) => true,
            Self::Trace(error) => error.is_usage(),
            _ => false,
        }
    }

    pub(crate) fn unsuitable(input: &str, cause: impl Into<String>) -> Self {
        Self::Unsuitable { input: input.to_owned(), cause: cause.into() }
    }

    pub(crate) fn temporary(cause: io::Error) -> Self {
        Self::Temporary { folder: std::env::temp_dir(), cause }
    }
}

impl From<Cancelled> for IngestError {
    fn from(cancelled: Cancelled) -> Self {
        Self::Trace(cancelled.into())
    }
}

/// Why one record is malformed.
pub(crate) type Fault = String;

/// Why a whole input cannot be read.
#[derive(Debug)]
pub(crate) enum Refusal {
    Usage(SpecError),
    Content(String),
    Empty,
}

impl Refusal {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(SpecError::new(message))
    }

    pub fn of(self, input: &str) -> IngestError {
        match self {
            Self::Usage(error) => error.within(input).into(),
            Self::Content(cause) => IngestError::unsuitable(input, cause),
            Self::Empty => IngestError::Empty { input: input.to_owned() },
        }
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self::Content(cause)
    }
}

impl From<&str> for Refusal {
    fn from(cause: &str) -> Self {
        Self::Content(cause.to_owned())
    }
}

/// A value from a file, short and safe enough for a message.
pub(crate) fn quoted(value: &[u8]) -> String {
    const SHOWN_BYTES: usize = 60;
    let text = String::from_utf8_lossy(&value[..value.len().min(SHOWN_BYTES)]);
    format!("'{}{}'", printable(&text), if value.len() > SHOWN_BYTES { "..." } else { "" })
}

/// "size 'x' is not a whole number".
#[cold]
pub(crate) fn not_a(field: &str, value: &[u8], expected: &str) -> Fault {
    if value.is_empty() {
        return format!("{field} is missing");
    }
    format!("{field} {} is not {expected}", quoted(value))
}
