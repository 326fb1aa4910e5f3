//! Making and exporting traces. Totals come back as JSON.

use std::path::PathBuf;

use hitmiss_ingest::{ExportFormat, convert_batches, convert_to};
use hitmiss_trace::OutputFile;
use hitmiss_workload::Workload;
use pyo3::prelude::*;
use serde_json::json;

use crate::frame::Stream;
use crate::input::Source;
use crate::job::Job;

#[pyfunction]
pub fn convert(py: Python<'_>, job: &Job, source: Source, output: PathBuf) -> PyResult<String> {
    job.run(py, move |context| {
        context.warn_if_misnamed(Some(&output));
        let (name, output) = (source.frame_name(), OutputFile::create(&output, &source.paths)?);
        let (options, progress) = (&context.options, &context.progress);
        let tally = match source.frame {
            Some(Stream(batches)) => convert_batches(&name, batches, output, options, progress)?,
            None => convert_to(&source.paths, output, options, progress)?,
        };
        context.warn_of_skipped_rows(&tally);
        Ok(json!(tally).to_string())
    })
}

#[pyfunction]
pub fn preview(py: Python<'_>, job: &Job, paths: Vec<PathBuf>) -> PyResult<String> {
    job.run(py, move |context| {
        let previews = hitmiss_ingest::preview(&paths, &context.options)?;
        Ok(previews.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    })
}

#[pyfunction]
pub fn generate(py: Python<'_>, job: &Job, model: String, output: PathBuf) -> PyResult<String> {
    job.run(py, move |context| {
        context.warn_if_misnamed(Some(&output));
        let (workload, seed) = (Workload::parse(&model)?, context.settings.seed);
        Ok(json!(workload.write(OutputFile::new(&output)?, seed, &context.progress)?).to_string())
    })
}

#[pyfunction]
pub fn export(
    py: Python<'_>,
    job: &Job,
    source: Source,
    format: String,
    output: PathBuf,
) -> PyResult<u64> {
    job.run(py, move |context| {
        let format: ExportFormat = format.parse()?;
        let output = OutputFile::create(&output, &source.paths)?;
        let trace = source.open(context)?;
        let exported = hitmiss_ingest::export(&trace, format, output, &context.progress)?;
        exported.losses.iter().for_each(|loss| context.warn(loss.to_string()));
        Ok(exported.rows)
    })
}
