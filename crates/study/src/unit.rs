use std::sync::Arc;
use std::{fmt, fs};

use hitmiss_replay::{Capacity, Contender, Results, Settings, replay};
use hitmiss_spec::printable;
use hitmiss_trace::{OutputFile, Progress, Trace};
use xxhash_rust::xxh3::xxh3_64;

use crate::experiment::System;
use crate::fingerprint::InputFile;
use crate::source::Source;
use crate::{Resources, StudyError};

/// The piece of a study that is run and stored as a whole: one trace, system and seed, through
/// some policies at every capacity.
#[derive(Debug)]
pub struct Unit {
    id: String,
    pub(crate) source: Arc<Source>,
    pub(crate) system: Arc<System>,
    /// With the system as written.
    pub(crate) settings: Settings,
    pub(crate) policies: Arc<[Contender]>,
    pub(crate) capacities: Arc<[Capacity]>,
}

impl Unit {
    pub(crate) fn new(
        source: Arc<Source>,
        system: Arc<System>,
        mut settings: Settings,
        policies: Arc<[Contender]>,
        capacities: Arc<[Capacity]>,
    ) -> Self {
        settings.system = system.as_written.clone();
        let mut parts = vec![env!("CARGO_PKG_VERSION").to_owned(), source.identity()];
        parts.extend(
            settings.spelled_out().into_iter().map(|(key, value)| format!("{key}={value}")),
        );
        parts.extend(policies.iter().map(|policy| policy.spec().to_string()));
        parts.extend(capacities.iter().map(Capacity::to_string));
        let id = format!("{:016x}", xxh3_64(parts.join("\0").as_bytes()));
        Self { id, source, system, settings, policies, capacities }
    }

    /// A hash of all that the unit asks for, and of the hitmiss version. It is the same on every
    /// machine, and survives edits to the rest of the study.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The name of its trace.
    pub fn trace(&self) -> String {
        self.source.name()
    }

    /// Its system, in the shortest spelling.
    pub fn system(&self) -> String {
        self.system.as_written.spec().short()
    }

    /// Its seed.
    pub fn seed(&self) -> u64 {
        self.settings.seed
    }

    /// Its policies times its capacities.
    pub fn runs(&self) -> usize {
        self.policies.len() * self.capacities.len()
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &InputFile> {
        self.source.file().into_iter().chain(&self.system.files)
    }

    /// The id and the fingerprints of the files read, so that stale results have another name.
    pub(crate) fn stored_name(&self) -> Result<String, StudyError> {
        let extend = |name, file: &InputFile| Ok(format!("{name}-{:016x}", file.fingerprint()?));
        self.files().try_fold(self.id.clone(), extend)
    }

    /// Units with equal keys replay the same trace.
    pub(crate) fn trace_key(&self) -> (String, Option<u64>) {
        (self.source.identity(), self.source.file().is_none().then_some(self.seed()))
    }

    pub(crate) fn replay_settings(&self, resources: &Resources) -> Settings {
        let mut settings = self.settings.clone();
        settings.system = self.system.resolved.clone();
        (settings.threads, settings.memory) = (resources.threads, resources.memory);
        // A workload's seeds give its intervals, so one seed's windows are enough.
        settings.default_windows &= self.source.file().is_some() || settings.seed == 0;
        settings
    }

    pub(crate) fn replay(
        &self,
        trace: Trace,
        resources: &Resources,
        progress: &Progress,
    ) -> Result<Results, StudyError> {
        self.stored_name()?;
        let settings = self.replay_settings(resources);
        let mut results = replay(&[trace], &self.policies, &self.capacities, &settings, progress)?;
        self.system.files.iter().try_for_each(InputFile::confirm)?;
        for run in &mut results.runs {
            run.system = self.system.as_written.spec().to_string();
        }
        Ok(results)
    }

    pub(crate) fn blame(&self, cause: StudyError) -> StudyError {
        StudyError::Unit { unit: format!("{} ({self})", self.id), cause: Box::new(cause) }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = format!("{}, {}, seed {}", self.trace(), self.system(), self.seed());
        if let [policy] = &self.policies[..] {
            text = format!("{text}, {}", policy.spec().short());
        }
        f.write_str(&printable(&text))
    }
}

/// A unit's results as plain data, to send from a worker to [`Folder::store`](crate::Folder::store).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FinishedUnit {
    /// The unit's id, then the fingerprint of each file it read, with `-` between them.
    pub name: String,
    /// A results file, without the study's added columns.
    pub parquet: Vec<u8>,
    /// For the user: what became of a raw log's rows. Empty if nothing was converted.
    pub notes: String,
}

impl FinishedUnit {
    /// Puts together again one that was sent in parts.
    pub fn new(name: String, parquet: Vec<u8>) -> Self {
        Self { name, parquet, notes: String::new() }
    }

    pub(crate) fn encode(unit: &Unit, results: &Results) -> Result<Self, StudyError> {
        let file = temporary()?;
        results.write(OutputFile::new(&file)?)?;
        Ok(Self::new(unit.stored_name()?, fs::read(&file).map_err(StudyError::reading(&file))?))
    }

    /// The id of its unit.
    pub fn id(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }

    /// Its rows.
    pub fn results(&self) -> Result<Results, StudyError> {
        let file = temporary()?;
        fs::write(&file, &self.parquet).map_err(StudyError::writing(&file))?;
        Ok(Results::read(&file)?)
    }
}

fn temporary() -> Result<tempfile::TempPath, StudyError> {
    let file = tempfile::Builder::new().prefix("hitmiss-unit-").tempfile();
    Ok(file.map_err(StudyError::writing(&std::env::temp_dir()))?.into_temp_path())
}
