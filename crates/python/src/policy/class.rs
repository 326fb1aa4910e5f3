//! Declares a Python class to the policy registry.

use std::sync::{Arc, Mutex, PoisonError};

use hitmiss_policy::{Declaration, Kind, Needs, Param, Registration, Setup, Spec};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::adapter::Adapter;
use crate::failure::Outcome;

/// A guess at what a Python dict spends on an entry and its key.
const BYTES_PER_RESIDENT: u64 = 160;

/// The fields of Python's `Declared`.
#[derive(FromPyObject)]
pub struct PolicyClass {
    name: String,
    parameters: Vec<Parameter>,
    needs_future: bool,
    /// Takes the capacity, a seed and the parameters, and returns an instance's methods.
    start: Py<PyAny>,
}

#[derive(FromPyObject)]
struct Parameter {
    name: String,
    kind: String,
    default: String,
    search: Option<(f64, f64)>,
}

/// Runs `parse` while the `classes` are known by name. A parsed spec keeps its class, so the names
/// need not outlive the call, and `all` means the same before and after it.
pub fn with_registered<T>(
    classes: impl IntoIterator<Item = PolicyClass>,
    parse: impl FnOnce() -> Outcome<T>,
) -> Outcome<T> {
    static PARSING: Mutex<()> = Mutex::new(());
    let _alone = PARSING.lock().unwrap_or_else(PoisonError::into_inner);
    let mut names = Vec::new();
    let registered = classes.into_iter().try_for_each(|class| {
        names.push(class.name.clone());
        hitmiss_policy::register(class.registration())
    });
    let parsed = registered.map_err(Into::into).and_then(|()| parse());
    names.iter().for_each(|name| hitmiss_policy::unregister(name));
    parsed
}

impl PolicyClass {
    fn registration(self) -> Registration {
        // Declarations are static, so each call leaks a few hundred bytes.
        let params = Vec::from_iter(self.parameters.into_iter().map(Parameter::declared)).leak();
        let declaration = Declaration::new(self.name.leak(), "written in Python", params);
        let start = Arc::new(self.start);
        let make = move |spec: &Spec, setup: &Setup| {
            Adapter::new(setup, |py| {
                let values = values(py, declaration.params, spec)?;
                start.bind(py).call1((setup.capacity, setup.rng().next_u64(), values))
            })
        };
        let needs: fn(&Spec) -> Needs =
            if self.needs_future { with_future } else { |_| Needs::TIME };
        Registration::new(declaration, make).needs(needs).extra_memory(0, BYTES_PER_RESIDENT)
    }
}

fn with_future(_: &Spec) -> Needs {
    let mut needs = Needs::TIME;
    needs.future = true;
    needs
}

impl Parameter {
    fn declared(self) -> Param {
        let kind = match self.kind.as_str() {
            "int" => Kind::Count(0, u64::MAX),
            "float" => Kind::Number(f64::MIN, f64::MAX),
            "bool" => Kind::Flag,
            _ => Kind::Text,
        };
        let param = Param::new(self.name.leak(), kind, self.default.leak(), "");
        self.search.map_or(param, |(low, high)| param.search(low, high))
    }
}

fn values<'py>(py: Python<'py>, params: &[Param], spec: &Spec) -> PyResult<Bound<'py, PyDict>> {
    let values = PyDict::new(py);
    for &Param { name, kind, .. } in params {
        match kind {
            Kind::Count(..) => values.set_item(name, spec.whole(name)),
            Kind::Number(..) => values.set_item(name, spec.number(name)),
            Kind::Flag => values.set_item(name, spec.flag(name)),
            _ => values.set_item(name, spec.text(name)),
        }?;
    }
    Ok(values)
}
