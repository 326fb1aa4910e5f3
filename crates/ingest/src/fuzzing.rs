//! What the fuzz target calls: a conversion from memory that stops short of writing Parquet.

use hitmiss_trace::Progress;

use crate::collect::Collector;
use crate::read::Input;
use crate::{IngestError, Options};

/// Detects the format of `bytes` and parses their first records, all on this thread.
pub fn parse(bytes: &[u8], options: &Options) -> Result<(), IngestError> {
    Input::of_bytes(bytes, options).map(drop)
}

/// Detects, parses and collects `bytes`.
pub fn read(bytes: &[u8], options: &Options) -> Result<(), IngestError> {
    let (input, progress) = (Input::of_bytes(bytes, options)?, Progress::new());
    Collector::new(&[&input.traits], options, &progress).add(input)
}
