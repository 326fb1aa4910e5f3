//! Cache events and the hitmiss Parquet trace format.
//!
//! A [`TraceWriter`] takes [`Event`]s in time order. A [`Trace`] gives them back in column-wise
//! [`Batch`]es, in any order and from any number of threads.

mod batch;
mod deltas;
mod error;
mod event;
mod footer;
mod foreign;
mod key_hashes;
mod output;
mod pages;
mod progress;
mod prompts;
mod reader;
mod table;
mod totals;
mod writer;

pub use batch::Batch;
pub use error::TraceError;
pub use event::{Columns, Event, MAX_OBJECTS, Op};
pub use footer::FORMAT_VERSION;
#[doc(hidden)]
pub use key_hashes::KeyHashes;
pub use output::OutputFile;
pub use progress::{Cancelled, Progress, Stage};
pub use prompts::Prompts;
pub use reader::Trace;
#[doc(hidden)]
pub use table::{TableReader, decoding, is_decoding, write_table};
pub use totals::Totals;
pub use writer::TraceWriter;
