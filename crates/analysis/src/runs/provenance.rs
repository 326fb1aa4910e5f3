//! What a results file's metadata adds to its rows.

use std::collections::BTreeMap;

use serde_json::Value;

/// None unless the file knows exactly one trace by this name.
fn digest<'a>(record: &'a Value, name: &str) -> Option<&'a str> {
    let mut named = record["traces"].as_array()?.iter().filter(|trace| trace["name"] == name);
    named.next().filter(|_| named.next().is_none())?["digest"].as_str()
}

/// The digest first seen for each trace name, seed and labels.
#[derive(Default)]
pub(super) struct Digests(BTreeMap<(String, u64, Vec<String>), String>);

impl Digests {
    /// Renames a trace whose name stood for other requests in an earlier file, so that runs are only
    /// ever paired on the same requests.
    pub fn tell_apart(
        &mut self,
        record: &Value,
        trace: &mut String,
        seed: u64,
        labels: Vec<String>,
    ) {
        let Some(digest) = digest(record, trace) else { return };
        let first =
            self.0.entry((trace.clone(), seed, labels)).or_insert_with(|| digest.to_owned());
        if first != digest {
            *trace = format!("{trace} ({digest:.8})");
        }
    }
}
