//! What can be named, from the same declarations as `hitmiss list`.

use hitmiss_ingest::{Options, formats};
use hitmiss_replay::{Contender, Settings, SystemSpec, metrics};
use hitmiss_spec::{Declaration, Param, SpecError};
use pyo3::prelude::*;

use crate::failure::Outcome;

const SUBJECTS: [&str; 5] = ["policies", "systems", "formats", "models", "metrics"];

/// A name, a default, the values taken, and help.
type Parameter = (&'static str, &'static str, String, &'static str);

/// Each name with its summary and parameters.
#[pyfunction]
pub fn catalog(subject: &str) -> Outcome<Vec<(&'static str, &'static str, Vec<Parameter>)>> {
    let plain = |name, summary| Declaration::new(name, summary, &[]);
    let declarations = match subject {
        "policies" => Contender::declarations(),
        "systems" => SystemSpec::all_declarations(),
        "formats" => formats().iter().map(|format| plain(format.name, format.summary)).collect(),
        "models" => hitmiss_workload::declarations(),
        "metrics" => metrics().iter().map(|metric| plain(metric.name, metric.help)).collect(),
        _ => return Err(SpecError::unknown("subject", subject, SUBJECTS).into()),
    };
    let common = if subject == "policies" { hitmiss_policy::common_params() } else { &[] };
    let parameter = |param: &Param| (param.name, param.default, param.expects(), param.help);
    let row = |declared: Declaration| {
        let params = declared.params.iter().chain(common);
        (declared.name, declared.summary, params.map(parameter).collect())
    };
    Ok(declarations.into_iter().map(row).collect())
}

/// The names of the replay settings and of the input options, as flags spell them.
#[pyfunction]
pub fn option_names() -> (Vec<&'static str>, Vec<&'static str>) {
    (Settings::NAMES.to_vec(), Options::flags().iter().map(|flag| flag.name).collect())
}
