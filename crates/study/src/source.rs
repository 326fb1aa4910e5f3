//! Where a unit's requests come from.

use hitmiss_ingest::{Options, Tally, open_trace};
use hitmiss_spec::{Spec, SpecError};
use hitmiss_trace::{Event, Progress, Trace};
use hitmiss_workload::Workload;

use crate::StudyError;
use crate::fingerprint::InputFile;
use crate::sweep::Combination;

/// Enough rows of a file to show its format and its columns.
const PREVIEW_ROWS: &str = "1000";

#[derive(Debug)]
pub(crate) enum Source {
    /// Only the spec is kept, since a model holds tables and a study may have thousands.
    Workload(Spec),
    File {
        name: String,
        file: InputFile,
        options: Combination,
    },
}

pub(crate) fn ingest_options(options: &Combination) -> Result<Options, SpecError> {
    options.iter().try_fold(Options::new(), |all, (key, value)| all.with(key, value))
}

impl Source {
    /// What the `trace` column says.
    pub fn name(&self) -> String {
        match self {
            Self::Workload(spec) => spec.short(),
            Self::File { name, options, .. } => options
                .iter()
                .fold(name.clone(), |text, (key, value)| format!("{text}:{key}={value}")),
        }
    }

    /// The same for two sources only if they give the same requests, file contents aside.
    pub fn identity(&self) -> String {
        match self {
            Self::Workload(spec) => format!("workload {spec}"),
            Self::File { .. } => format!("file {}", self.name()),
        }
    }

    pub fn file(&self) -> Option<&InputFile> {
        if let Self::File { file, .. } = self { Some(file) } else { None }
    }

    /// The trace, and what became of the rows if it had to be converted.
    pub fn open(
        &self,
        seed: u64,
        memory: Option<u64>,
        progress: &Progress,
    ) -> Result<(Trace, Option<Tally>), StudyError> {
        match self {
            Self::Workload(spec) => {
                Ok((Workload::parse(&spec.to_string())?.trace(seed, progress)?, None))
            }
            Self::File { file, options, .. } => {
                file.fingerprint()?;
                let options = ingest_options(options)?.within_memory(memory);
                let (trace, tally) = open_trace(&[&file.path], &options, progress)?;
                file.confirm()?;
                Ok((trace.named(self.name()), tally))
            }
        }
    }

    /// A short trace with the same columns, to check systems and policies against.
    pub fn preview(&self, progress: &Progress) -> Result<Trace, StudyError> {
        match self {
            Self::Workload(spec) => {
                let mut event = Event::read(0, 0, 1);
                event.client = Some(0);
                let columns = Workload::parse(&spec.to_string())?.columns();
                Ok(Trace::from_events(&self.name(), columns, [event])?)
            }
            Self::File { file, options, .. } => {
                file.fingerprint()?;
                let limited = [&[("limit".to_owned(), PREVIEW_ROWS.to_owned())], &options[..]];
                let options = ingest_options(&limited.concat())?;
                Ok(open_trace(&[&file.path], &options, progress)?.0.named(self.name()))
            }
        }
    }
}
