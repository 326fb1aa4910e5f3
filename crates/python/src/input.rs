//! The files and frames that a call reads.

use std::path::PathBuf;

use arrow_array::RecordBatchReader;
use hitmiss_ingest::{Options, Tally, open_batches, open_trace};
use hitmiss_spec::SpecError;
use hitmiss_trace::{OutputFile, Progress, Trace, write_table};
use pyo3::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::frame::Stream;
use crate::job::Context;

/// Files to merge by time, or a frame. Python's `Source` has these fields.
pub struct Source {
    name: Option<String>,
    pub paths: Vec<PathBuf>,
    pub frame: Option<Stream>,
}

// A derived impl would hide the frame's own exception behind a TypeError.
impl FromPyObject<'_, '_> for Source {
    type Error = PyErr;

    fn extract(source: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            name: source.getattr("name")?.extract()?,
            paths: source.getattr("paths")?.extract()?,
            frame: source.getattr("frame")?.extract()?,
        })
    }
}

impl Source {
    /// What messages call a frame.
    pub fn frame_name(&self) -> String {
        self.name.clone().unwrap_or_else(|| "frame".to_owned())
    }

    /// One frame, or all the files together.
    pub fn merged(mut all: Vec<Self>) -> Outcome<Self> {
        if all.len() == 1 {
            return Ok(all.remove(0));
        }
        if all.iter().any(|source| source.frame.is_some()) {
            let advice = "only files can be merged into one trace; concatenate the frames first";
            return Err(SpecError::new(advice).into());
        }
        Ok(Self {
            name: None,
            paths: all.into_iter().flat_map(|one| one.paths).collect(),
            frame: None,
        })
    }

    pub fn open(self, context: &mut Context) -> Outcome<Trace> {
        Ok(self.open_with_tally(context)?.0)
    }

    pub fn open_with_tally(self, context: &mut Context) -> Outcome<(Trace, Option<Tally>)> {
        let (frame_name, is_frame) = (self.frame_name(), self.frame.is_some());
        let Context { options, progress, .. } = context;
        let (trace, tally) = match self.frame {
            None => open_trace(&self.paths, options, progress)?,
            Some(frame) if is_trace(&frame) => open_as_file(&frame_name, frame, options, progress)?,
            Some(Stream(batches)) => {
                let (trace, tally) = open_batches(&frame_name, batches, options, progress)?;
                (trace, Some(tally))
            }
        };
        tally.iter().for_each(|tally| context.warn_of_skipped_rows(tally));
        // Runs are paired by their trace's name, so different frames must not share one.
        let name = self.name.or_else(|| is_frame.then(|| format!("frame-{:.8}", trace.digest())));
        Ok((name.into_iter().fold(trace, Trace::named), tally))
    }
}

fn is_trace(Stream(batches): &Stream) -> bool {
    ["time_us", "object", "size"].iter().all(|name| batches.schema().index_of(name).is_ok())
}

/// A conversion would number objects and clients anew, and some systems place them by their ids.
fn open_as_file(
    name: &str,
    Stream(batches): Stream,
    options: &Options,
    progress: &Progress,
) -> Outcome<(Trace, Option<Tally>)> {
    let folder = tempfile::Builder::new().prefix("hitmiss-").tempdir()?;
    let path = folder.path().join("frame.parquet");
    let (schema, mut fault) = (batches.schema(), Ok(()));
    let read = batches.map_while(|batch| batch.map_err(|error| fault = Err(error)).ok());
    let wanted = read.take_while(|_| progress.advance(0).is_ok());
    write_table(OutputFile::new(&path)?, schema, wanted, &[])?;
    fault?;
    progress.advance(0)?;
    let renamed = |error| Failure::from(error).renamed(&path.display().to_string(), name);
    open_trace(&[&path], options, progress).map_err(renamed)
}

/// Starts `output`, which must not be one of the `sources`.
pub fn create(output: Option<PathBuf>, sources: &[Source]) -> Outcome<Option<OutputFile>> {
    let inputs: Vec<&PathBuf> = sources.iter().flat_map(|source| &source.paths).collect();
    Ok(output.map(|path| OutputFile::create(&path, &inputs)).transpose()?)
}
