//! The results of replays, and their file.

mod from_table;
mod reader;
mod run;
mod to_table;

use std::collections::HashSet;
use std::path::Path;

use arrow_array::RecordBatch;
use hitmiss_trace::{OutputFile, Trace, write_table};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{ReplayError, Settings};
pub use reader::{ResultsTable, open_results};
pub use run::{Label, Run, Window, WindowUnit};

/// The version of the results format that this release writes.
pub const FORMAT_VERSION: u64 = 1;

const METADATA_KEY: &str = "hitmiss.results";

/// Runs, and a record of how they were made.
#[derive(Debug, Clone, Default)]
pub struct Results {
    /// One for each row of the file.
    pub runs: Vec<Run>,
    provenance: Provenance,
}

impl PartialEq for Results {
    fn eq(&self, other: &Self) -> bool {
        self.runs == other.runs && self.metadata() == other.metadata()
    }
}

/// Each list holds the entries of all the replays that were put together.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
struct Provenance {
    program_versions: Vec<Value>,
    settings: Vec<Value>,
    traces: Vec<Value>,
}

fn distinct(entries: &[Value]) -> Vec<&Value> {
    let mut seen = HashSet::new();
    entries.iter().filter(|entry| seen.insert(entry.to_string())).collect()
}

impl Results {
    pub(crate) fn of_replay(runs: Vec<Run>, traces: &[Trace], settings: &Settings) -> Self {
        let about = |trace: &Trace| json!({ "name": trace.name(), "digest": trace.digest(), "origin": trace.origin() });
        let provenance = Provenance {
            program_versions: vec![env!("CARGO_PKG_VERSION").into()],
            settings: vec![settings.spelled_out().into_iter().collect()],
            traces: traces.iter().map(about).collect(),
        };
        Self { runs, provenance }
    }

    /// Adds the runs of `other` after these.
    pub fn append(&mut self, other: Self) {
        self.runs.extend(other.runs);
        let (mine, theirs) = (&mut self.provenance, other.provenance);
        mine.program_versions.extend(theirs.program_versions);
        mine.settings.extend(theirs.settings);
        mine.traces.extend(theirs.traces);
    }

    /// The file's metadata as JSON: the format and program versions, settings and trace digests.
    pub fn metadata(&self) -> String {
        let Provenance { program_versions, settings, traces } = &self.provenance;
        json!({
            "format_version": FORMAT_VERSION,
            "program_versions": distinct(program_versions),
            "settings": distinct(settings),
            "traces": distinct(traces),
        })
        .to_string()
    }

    /// Whether `name` is a column of the format, and so cannot be a label's.
    pub fn is_own_column(name: &str) -> bool {
        to_table::is_own_column(name)
    }

    /// The runs as the file's table: the common columns, the metrics that some run has, the labels,
    /// and any windows.
    pub fn to_record_batch(&self) -> RecordBatch {
        to_table::table(&self.runs)
    }

    /// Reads a table like that of [`to_record_batch`](Self::to_record_batch), even after another
    /// tool changed its types. A column of plain values that the format lacks becomes a label.
    pub fn from_record_batch(name: &str, table: &RecordBatch) -> Result<Self, ReplayError> {
        let not_results = |cause| ReplayError::NotResults { name: name.to_owned(), cause };
        Ok(Self {
            runs: from_table::runs(ResultsTable(table)).map_err(not_results)?,
            ..Self::default()
        })
    }

    /// Writes the results file and commits it.
    pub fn write(&self, output: OutputFile) -> Result<(), ReplayError> {
        let table = self.to_record_batch();
        Ok(write_table(output, table.schema(), [table], &[(METADATA_KEY, self.metadata())])?)
    }

    /// Reads a results file.
    pub fn read(path: &Path) -> Result<Self, ReplayError> {
        let (reader, record) = open_results(path)?;
        let name = path.display().to_string();
        let mut all =
            Self::from_record_batch(&name, &RecordBatch::new_empty(reader.schema().clone()))?;
        all.provenance = Provenance::deserialize(record).unwrap_or_default();
        for table in reader {
            all.runs.extend(Self::from_record_batch(&name, &table?)?.runs);
        }
        Ok(all)
    }
}
