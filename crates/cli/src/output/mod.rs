//! What goes to standard output and standard error.

mod cells;
mod comparisons;
mod curves;
mod json;
mod means;
mod reasons;
mod results;
mod table;

use std::fmt::Display;
use std::io::{self, Write};

use hitmiss_trace::TraceError;

pub use cells::plain_table;
pub use comparisons::{differences_page, ranks_page};
pub use curves::{curve_page, sizes_page};
pub use json::json_lines;
pub use means::means_page;
pub use reasons::reasons_page;
pub use results::results_page;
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
