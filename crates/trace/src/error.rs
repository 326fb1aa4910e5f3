use std::io;
use std::path::{Path, PathBuf};

use crate::Cancelled;

/// Why a trace or another file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum TraceError {
    #[error("cannot read {path}: {cause}")]
    Read { path: PathBuf, cause: io::Error },
    #[error("cannot write {path}: {cause}")]
    Write { path: PathBuf, cause: io::Error },
    #[error("{path} is an input too, and would be overwritten; choose another output file")]
    OutputIsInput { path: PathBuf },
    #[error("this output takes a file name; it is not written to standard output")]
    OutputIsDash,
    #[error("{path} is damaged or cut short ({cause}); copy or convert it again")]
    Damaged { path: PathBuf, cause: String },
    #[error(
        "{path} is not a trace: {cause}; name its columns with --format parquet --map key=COLUMN"
    )]
    NotATrace { path: PathBuf, cause: String },
    #[error("{path} has format version {version}, which needs a newer hitmiss")]
    NewerFormat { path: PathBuf, version: u64 },
    #[error("{path}, row {row}: {cause}")]
    BadRow { path: PathBuf, row: u64, cause: String },
    #[error("{path}, row {row}: time goes backwards; `hitmiss convert` puts rows in time order")]
    OutOfOrder { path: PathBuf, row: u64 },
    #[error("{path} is empty: it has no rows")]
    Empty { path: PathBuf },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl TraceError {
    /// Whether the call was wrong, rather than a file or the machine.
    pub fn is_usage(&self) -> bool {
        matches!(self, Self::OutputIsInput { .. } | Self::OutputIsDash)
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Read { path: path.to_owned(), cause }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Write { path: path.to_owned(), cause }
    }

    pub(crate) fn encoding(path: &Path) -> impl Fn(parquet::errors::ParquetError) -> Self {
        move |error| {
            let cause = match error {
                parquet::errors::ParquetError::External(inner) => {
                    inner.downcast::<io::Error>().map_or_else(io::Error::other, |cause| *cause)
                }
                other => io::Error::other(other),
            };
            Self::writing(path)(cause)
        }
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.to_owned(), cause: cause.to_string() }
    }
}
