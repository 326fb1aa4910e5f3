//! Studies, through the library.

mod file;
mod folder;

use std::path::Path;

use hitmiss_replay::{Results, Run};
use hitmiss_study::{Folder, Resources, Scale, Study, StudyError};
use hitmiss_trace::Progress;

const GRID: &str = "policies = ['lru', 'fifo']\ncapacities = [2, 3]\n";

fn parse(folder: &Path, text: &str) -> Result<Study, StudyError> {
    Study::parse(&folder.join("s.toml"), text, &Scale::default())
}

/// Runs what `out` lacks. Returns the status beforehand, and the results.
fn finish(study: &Study, out: &Path) -> (String, Results) {
    let (folder, progress) = (Folder::open(study, out).unwrap(), Progress::new());
    let status = folder.status(&progress).unwrap();
    folder.run(&status.pending, &Resources::default(), &progress).unwrap();
    (status.to_string(), folder.collect(&progress).unwrap())
}

fn labels(run: &Run) -> String {
    Vec::from_iter(run.labels.iter().map(|(name, value)| format!("{name}={value}"))).join(" ")
}
