//! Turns an error into a message and an exit code.

use std::io;
use std::sync::Once;

use hitmiss_analysis::AnalysisError;
use hitmiss_ingest::IngestError;
use hitmiss_replay::ReplayError;
use hitmiss_spec::{SpecError, printable};
use hitmiss_study::StudyError;
use hitmiss_trace::TraceError;

use crate::output::note;

pub const USAGE: u8 = 2;

/// Prints `error`, unless it only says that the reader has gone, and returns the exit code.
pub fn report(error: &anyhow::Error) -> u8 {
    if is_closed_pipe(error) {
        return 0;
    }
    let message = error.to_string();
    note(format!("error: {}", message.lines().map(printable).collect::<Vec<_>>().join("\n  ")));
    let is_usage = error.is::<SpecError>()
        || error.downcast_ref().is_some_and(TraceError::is_usage)
        || error.downcast_ref().is_some_and(IngestError::is_usage)
        || error.downcast_ref().is_some_and(ReplayError::is_usage)
        || error.downcast_ref().is_some_and(StudyError::is_usage)
        || error.downcast_ref().is_some_and(AnalysisError::is_usage);
    if is_usage { USAGE } else { 1 }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let trace_error = match error.downcast_ref() {
        Some(ReplayError::Trace(inner)) => Some(inner),
        _ => error.downcast_ref(),
    };
    matches!(trace_error, Some(TraceError::Write { cause, .. }) if cause.kind() == io::ErrorKind::BrokenPipe)
}

/// The Parquet decoder panics on some damaged files. That is caught and reported as an error, so
/// the panic's own message would only confuse.
pub fn quieten_caught_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !hitmiss_trace::is_decoding() {
                usual(panic);
            }
        }));
    });
}
