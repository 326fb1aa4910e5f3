//! What goes to standard output and standard error.

mod cells;
mod comparisons;
mod curves;
mod json;
mod means;
mod pick;
mod reasons;
mod results;
mod rows;
mod table;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use hitmiss_replay::{Capacity, SystemSpec};
use hitmiss_spec::printable;
use hitmiss_trace::{OutputFile, Trace, TraceError};

pub use cells::plain_table;
pub use comparisons::{differences_page, ranks_page};
pub use curves::{curve_page, sizes_page};
pub use means::means_page;
pub use reasons::reasons_page;
pub use results::results_page;
pub use rows::Encoding;
pub use table::Table;

/// Writes `text` to standard output. Unlike `print!`, a closed pipe or a full disk is an error.
pub fn print(text: impl Display) -> Result<(), TraceError> {
    let mut out = io::stdout().lock();
    let written = out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush());
    written.map_err(|cause| TraceError::Write { path: "standard output".into(), cause })
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn note(text: impl Display) {
    _ = writeln!(io::stderr(), "{}", text.to_string().trim_end());
}

/// Warns if a table or a trace is to be written to a file that is named for another format.
pub fn warn_if_misnamed(path: Option<&Path>, advice: &str) {
    if let Some(warning) = path.and_then(OutputFile::misnamed) {
        note(format!("warning: {}; {advice}", printable(&warning)));
    }
}

/// The advice for a table.
pub const USE_A_FLAG: &str = "for text, redirect what --csv or --json prints";
/// The advice for a trace.
pub const USE_EXPORT: &str = "for text, use `hitmiss export`";

/// Hints at a unit for a capacity that has none and holds next to nothing.
pub fn hint_at_unit(capacities: &[Capacity], trace: &Trace, system: &SystemSpec) {
    let trace = system.view(trace);
    if let Some(hint) = Capacity::unit_hint(capacities, trace.totals(), !system.is_server()) {
        note(format!("note: {hint}"));
    }
}
