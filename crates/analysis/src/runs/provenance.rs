//! What a results file's metadata adds to its rows.

use std::collections::BTreeMap;
use std::path::Path;

use hitmiss_replay::FORMAT_VERSION;
use hitmiss_trace::{TableReader, TraceError};
use serde::Deserialize;

use super::Run;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Record {
    format_version: u64,
    traces: serde_json::Value,
}

/// Empty for a file that another tool wrote.
pub(super) fn read(path: &Path, reader: &TableReader) -> Result<Record, TraceError> {
    let text = reader.metadata("hitmiss.results").unwrap_or_default();
    let record: Record = serde_json::from_str(text).unwrap_or_default();
    match record.format_version {
        version if version > FORMAT_VERSION => {
            Err(TraceError::NewerFormat { path: path.to_owned(), version })
        }
        _ => Ok(record),
    }
}

impl Record {
    /// None unless the file knows exactly one trace by this name.
    fn digest(&self, name: &str) -> Option<&str> {
        let mut named = self.traces.as_array()?.iter().filter(|trace| trace["name"] == name);
        named.next().filter(|_| named.next().is_none())?["digest"].as_str()
    }
}

/// The digest first seen for each trace name, seed and labels.
#[derive(Default)]
pub(super) struct Digests(BTreeMap<(String, u64, Vec<String>), String>);

impl Digests {
    /// Renames a trace whose name stood for other requests in an earlier file, so that runs are only
    /// ever paired on the same requests.
    pub fn tell_apart(&mut self, record: &Record, runs: &mut [Run]) {
        for run in runs {
            let Some(digest) = record.digest(&run.trace) else { continue };
            let key = (run.trace.clone(), run.seed, run.labels.iter().flatten().cloned().collect());
            if self.0.entry(key).or_insert_with(|| digest.to_owned()) != digest {
                run.trace = format!("{} ({digest:.8})", run.trace);
            }
        }
    }
}
