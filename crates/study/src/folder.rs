use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use hitmiss_ingest::Tally;
use hitmiss_replay::Results;
use hitmiss_spec::units::format_count;
use hitmiss_trace::{OutputFile, Progress};

use crate::{FinishedUnit, Resources, Study, StudyError, Unit, lanes};

const UNITS: &str = "units";
const RESULTS: &str = "results.parquet";
const SUFFIX: &str = ".parquet";

/// Where a study's finished units and its results are kept. A unit is one file, named for what it
/// depends on and renamed into place, so any number of processes can share a folder.
#[derive(Debug)]
pub struct Folder<'a> {
    study: &'a Study,
    path: PathBuf,
}

/// What a folder holds of a study. It displays as a message for the user.
#[derive(Debug)]
#[non_exhaustive]
pub struct Status<'a> {
    /// The units still to run, in order.
    pub pending: Vec<&'a Unit>,
    /// How many units are finished.
    pub finished: usize,
    /// How many pending units were finished on a file that has changed since.
    pub outdated: usize,
    /// How many pending units have a file that cannot be read.
    pub damaged: usize,
    /// How many stored units the study no longer asks for.
    pub unused: usize,
}

impl<'a> Folder<'a> {
    /// The folder at `path`, which is made when the first unit is to be stored.
    pub fn open(study: &'a Study, path: &Path) -> Result<Self, StudyError> {
        if path.exists() && !path.is_dir() {
            let cause = std::io::Error::other("a study's output is a folder, and this is a file");
            return Err(StudyError::writing(path)(cause));
        }
        Ok(Self { study, path: path.to_owned() })
    }

    /// Where [`collect`](Self::collect) writes.
    pub fn results_path(&self) -> PathBuf {
        self.path.join(RESULTS)
    }

    fn unit_path(&self, unit: &Unit) -> Result<PathBuf, StudyError> {
        Ok(self.path.join(UNITS).join(unit.stored_name()? + SUFFIX))
    }

    fn create(&self) -> Result<(), StudyError> {
        fs::create_dir_all(self.path.join(UNITS)).map_err(StudyError::writing(&self.path))
    }

    /// The unit's results, without the study's added columns, if it is finished and up to date.
    pub fn stored(&self, unit: &Unit) -> Result<Option<Results>, StudyError> {
        Ok(Results::read(&self.unit_path(unit)?).ok())
    }

    /// Finds which units are finished. It reads every trace file that hitmiss did not write, to see
    /// whether it has changed.
    pub fn status(&self, progress: &Progress) -> Result<Status<'a>, StudyError> {
        let entries = fs::read_dir(self.path.join(UNITS)).into_iter().flatten().flatten();
        let names = entries.filter_map(|entry| {
            Some(entry.file_name().to_str()?.strip_suffix(SUFFIX)?.split('-').next()?.to_owned())
        });
        let mut ids: HashSet<String> = names.collect();
        let mut status =
            Status { pending: vec![], finished: 0, outdated: 0, damaged: 0, unused: 0 };
        progress.start("looking for finished units", Some(self.study.units().len() as u64));
        for unit in self.study.units() {
            progress.advance(1)?;
            let ran_before = ids.remove(unit.id());
            if ran_before && self.stored(unit)?.is_some() {
                status.finished += 1;
                continue;
            }
            status.pending.push(unit);
            if ran_before {
                let damaged = self.unit_path(unit)?.exists();
                *(if damaged { &mut status.damaged } else { &mut status.outdated }) += 1;
            }
        }
        Ok(Status { unused: ids.len(), ..status })
    }

    /// [Checks](Study::check) `units`, then runs them and stores each as it finishes. One that fails
    /// does not stop the others. Returns the tally of each raw log that was converted.
    pub fn run(
        &self,
        units: &[&Unit],
        resources: &Resources,
        progress: &Progress,
    ) -> Result<Vec<Tally>, StudyError> {
        self.study.check(units, progress)?;
        self.create()?;
        drop(OutputFile::create(&self.results_path(), &self.study.inputs())?);
        lanes::run(units, resources, progress, |unit, results| {
            Ok(results.write(OutputFile::new(&self.unit_path(unit)?)?)?)
        })
    }

    /// Stores a unit that ran elsewhere, unless it read other files than this process sees.
    /// Storing a unit twice is harmless.
    pub fn store(&self, finished: &FinishedUnit) -> Result<(), StudyError> {
        let unit = self.study.unit(finished.id())?;
        let mut theirs = finished.name.split('-').skip(1);
        for file in unit.files() {
            if theirs.next() != Some(&format!("{:016x}", file.fingerprint()?)) {
                return Err(StudyError::TraceChanged { path: file.path.clone() });
            }
        }
        finished.results().map_err(|cause| unit.blame(cause))?;
        self.create()?;
        Ok(OutputFile::new(&self.unit_path(unit)?)?.commit_with(&finished.parquet)?)
    }

    /// Joins all the units, adds the swept values as columns, and writes the results file.
    pub fn collect(&self, progress: &Progress) -> Result<Results, StudyError> {
        progress.start("collecting the results", Some(self.study.layout().count() as u64));
        let mut all = Results::default();
        for (experiment, unit) in self.study.layout() {
            progress.advance(1)?;
            let Some(mut results) = self.stored(unit)? else {
                return Err(StudyError::Unfinished {
                    missing: self.status(progress)?.pending.len(),
                    units: self.study.units().len(),
                    example: unit.id().to_owned(),
                });
            };
            self.study.label(experiment, unit, &mut results.runs);
            all.append(results);
        }
        all.write(OutputFile::create(&self.results_path(), &self.study.inputs())?)?;
        Ok(all)
    }
}

impl fmt::Display for Status<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: usize| format_count(count as u64);
        let units = |n: usize| format!("{} unit{}", count(n), if n == 1 { "" } else { "s" });
        let (all, left) = (units(self.finished + self.pending.len()), count(self.pending.len()));
        match self.finished {
            0 => write!(f, "{all} to run")?,
            done => {
                write!(f, "resuming: {} of {all} already finished, {left} to run", count(done))?
            }
        }
        for (number, fate) in [
            (self.outdated, "an input file has changed: running again"),
            (self.damaged, "stored results cannot be read: running again"),
            (self.unused, "the study, its flags or the hitmiss version changed: leaving out"),
        ] {
            if number > 0 {
                write!(f, "\n{fate} {}", units(number))?;
            }
        }
        Ok(())
    }
}
