//! Converts raw logs to hitmiss traces, and exports traces for other tools.
//!
//! [`convert`] writes a trace file; [`open_trace`] gives a trace for any input, converting it first
//! if need be. Both take [`Options`] and report a [`Tally`].
//!
//! Inside, an input is cut into chunks that worker threads parse (`read`, `formats`). One thread
//! takes their rows in order, numbers the keys, and sorts by time through a temporary file (`collect`).
//! Imports run one way: `collect` > `read` > `formats` > `table` > `parts` > `sink` > `options` > `value`.

mod change;
mod collect;
mod convert;
mod error;
mod export;
mod fingerprint;
mod flags;
mod formats;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod options;
mod parts;
mod read;
mod role;
mod row;
mod sink;
mod table;
mod tally;
mod value;

pub use collect::{Preview, PreviewRecord};
pub use convert::{convert, convert_batches, convert_to, open_batches, open_trace, preview};
pub use error::IngestError;
pub use export::{ExportFormat, Exported, export, export_to};
pub use flags::Flag;
pub use formats::formats;
pub use options::Options;
pub use parts::Format;
pub use tally::{InputTally, Tally};
