use std::path::PathBuf;

use anyhow::Result;
use hitmiss_trace::Trace;

use crate::progress::with_progress;

/// The flags that say how to read a raw log.
#[derive(clap::Args)]
pub struct InputArgs {}

impl InputArgs {
    /// One trace of `paths`, converted first if need be, with the tally on standard error.
    pub fn open(&self, paths: &[PathBuf]) -> Result<Trace> {
        Ok(with_progress(|progress| Trace::open(&paths[0], progress))?)
    }
}
