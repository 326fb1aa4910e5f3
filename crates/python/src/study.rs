//! A study, whole or a unit at a time.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hitmiss_study::{FinishedUnit, Folder, Resources, Scale, Unit};
use pyo3::prelude::*;

use crate::failure::Outcome;
use crate::frame::Table;
use crate::job::{Context, Job};
use crate::policy::{PolicyClass, with_registered};
use crate::replay::table;

#[pyclass(frozen, module = "hitmiss._hitmiss")]
pub struct Study {
    study: Arc<hitmiss_study::Study>,
    calls_python: bool,
}

#[pymethods]
impl Study {
    /// Reads the file `path`, or `text` in its place.
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        text: Option<&str>,
        seeds: Option<NonZeroUsize>,
        length: Option<f64>,
        classes: Vec<PolicyClass>,
    ) -> Outcome<Self> {
        let (calls_python, mut scale) = (!classes.is_empty(), Scale::default());
        (scale.seeds, scale.length) = (seeds, length);
        let read = || match text {
            Some(text) => Ok(hitmiss_study::Study::parse(&path, text, &scale)?),
            None => Ok(hitmiss_study::Study::load(&path, &scale)?),
        };
        let study = py.detach(|| with_registered(classes, read))?;
        Ok(Self { study: Arc::new(study), calls_python })
    }

    /// Runs on this machine what the folder lacks.
    fn run(&self, py: Python<'_>, job: &Job, folder: PathBuf, resume: bool) -> PyResult<()> {
        let study = self.study.clone();
        job.run_hosting(py, self.calls_python, move |context| {
            let units = pending(&study, &folder, resume, context)?;
            let folder = Folder::open(&study, &folder)?;
            let tallies = folder.run(&units, &resources(context), &context.progress)?;
            tallies.iter().for_each(|tally| context.warn_of_skipped_rows(tally));
            Ok(())
        })
    }

    /// Checks the units that the folder lacks, and returns their ids.
    fn plan(
        &self,
        py: Python<'_>,
        job: &Job,
        folder: PathBuf,
        resume: bool,
    ) -> PyResult<Vec<String>> {
        let study = self.study.clone();
        job.run(py, move |context| {
            let units = pending(&study, &folder, resume, context)?;
            study.check(&units, &context.progress)?;
            Ok(units.iter().map(|unit| unit.id().to_owned()).collect())
        })
    }

    /// Returns what [`store`](Self::store) takes, and the tally of any log that was converted.
    fn run_unit(
        &self,
        py: Python<'_>,
        job: &Job,
        id: String,
    ) -> PyResult<(String, Vec<u8>, String)> {
        let study = self.study.clone();
        job.run_hosting(py, self.calls_python, move |context| {
            let unit = study.run_unit(&id, &resources(context), &context.progress)?;
            Ok((unit.name, unit.parquet, unit.notes))
        })
    }

    fn store(&self, py: Python<'_>, folder: PathBuf, name: String, parquet: &[u8]) -> Outcome<()> {
        let unit = FinishedUnit::new(name, parquet.to_vec());
        py.detach(|| Ok(Folder::open(&self.study, &folder)?.store(&unit)?))
    }

    fn collect(&self, py: Python<'_>, job: &Job, folder: PathBuf) -> PyResult<Table> {
        let study = self.study.clone();
        job.run(py, move |context| {
            let results = Folder::open(&study, &folder)?.collect(&context.progress)?;
            Ok(table(&results, context))
        })
    }
}

fn pending<'a>(
    study: &'a hitmiss_study::Study,
    folder: &Path,
    resume: bool,
    context: &mut Context,
) -> Outcome<Vec<&'a Unit>> {
    let folder = Folder::open(study, folder)?;
    if !resume {
        return Ok(study.units().iter().collect());
    }
    let status = folder.status(&context.progress)?;
    if status.outdated + status.damaged > 0 {
        context.warn(status.to_string());
    }
    Ok(status.pending)
}

fn resources(context: &Context) -> Resources {
    let mut resources = Resources::default();
    resources.threads = NonZeroUsize::new(rayon::current_num_threads());
    resources.memory = context.settings.memory;
    resources
}
