//! What the fuzz target calls: a conversion from memory that stops short of writing Parquet.

use hitmiss_trace::Progress;

use crate::collect::Collector;
use crate::read::Input;
use crate::{IngestError, Options};

/// Detects, parses and collects `bytes`.
pub fn read(bytes: &[u8], options: &Options) -> Result<(), IngestError> {
    let (input, progress) = (Input::of_bytes(bytes, options)?, Progress::new());
    Collector::new(1, input.traits.inherit, options, &progress).add(input)
}
