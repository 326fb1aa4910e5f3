//! Which Python exception each of the libraries' errors becomes.

use std::io;

use arrow_schema::ArrowError;
use hitmiss_analysis::AnalysisError;
use hitmiss_ingest::IngestError;
use hitmiss_replay::ReplayError;
use hitmiss_spec::SpecError;
use hitmiss_study::StudyError;
use hitmiss_trace::{Cancelled, TraceError};
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};

pub type Outcome<T> = Result<T, Failure>;

/// An exception to be, which needs no interpreter.
pub struct Failure {
    class: Class,
    message: String,
}

enum Class {
    Value,
    Os(io::ErrorKind),
    Memory,
    Runtime,
}

impl Failure {
    /// The same failure, calling a temporary file by the name of what it holds.
    pub fn renamed(self, path: &str, name: &str) -> Self {
        Self { message: self.message.replace(path, name), ..self }
    }
}

impl From<Failure> for PyErr {
    fn from(Failure { class, message }: Failure) -> Self {
        match class {
            Class::Value => PyValueError::new_err(message),
            Class::Os(kind) => io::Error::new(kind, message).into(),
            Class::Memory => PyMemoryError::new_err(message),
            Class::Runtime => PyRuntimeError::new_err(message),
        }
    }
}

impl<E: Classified> From<E> for Failure {
    fn from(error: E) -> Self {
        Self { class: error.class(), message: error.to_string() }
    }
}

trait Classified: ToString {
    fn class(&self) -> Class {
        Class::Value
    }
}

impl Classified for SpecError {}
impl Classified for ArrowError {}
impl Classified for Cancelled {}

impl Classified for io::Error {
    fn class(&self) -> Class {
        Class::Os(self.kind())
    }
}

impl Classified for TraceError {
    fn class(&self) -> Class {
        match self {
            Self::Read { cause, .. } | Self::Write { cause, .. } => cause.class(),
            _ => Class::Value,
        }
    }
}

impl Classified for IngestError {
    fn class(&self) -> Class {
        match self {
            Self::Read { cause, .. } | Self::Temporary { cause, .. } => cause.class(),
            Self::Trace(error) => error.class(),
            Self::Memory { .. } => Class::Memory,
            _ => Class::Value,
        }
    }
}

impl Classified for ReplayError {
    fn class(&self) -> Class {
        match self {
            Self::Trace(error) => error.class(),
            Self::Spill { cause, .. } => cause.class(),
            Self::Memory { .. } => Class::Memory,
            Self::Policy { .. } | Self::Threads(_) => Class::Runtime,
            _ => Class::Value,
        }
    }
}

impl Classified for StudyError {
    fn class(&self) -> Class {
        match self {
            Self::Unit { cause, .. } | Self::Several { first: cause, .. } => cause.class(),
            Self::Trace(error) => error.class(),
            Self::Ingest(error) => error.class(),
            Self::Replay(error) => error.class(),
            _ => Class::Value,
        }
    }
}

impl Classified for AnalysisError {
    fn class(&self) -> Class {
        match self {
            Self::Replay(error) => error.class(),
            Self::Trace(error) => error.class(),
            _ => Class::Value,
        }
    }
}
