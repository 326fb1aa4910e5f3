//! The native half of the Python package. The modules in `hitmiss/` are the public interface: they
//! turn arguments into text and paths for these functions, and the tables into polars frames.

mod analysis;
mod catalog;
mod failure;
mod frame;
mod input;
mod job;
mod policy;
mod renditions;
mod replay;
mod study;
mod traces;

use pyo3::prelude::*;

#[pymodule]
mod _hitmiss {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        analysis::{compare, curve, profile, report},
        catalog::{catalog, option_names},
        frame::Table,
        job::Job,
        policy::Request,
        renditions::best_renditions,
        replay::{replay, tune},
        study::Study,
        traces::{convert, export, generate, preview},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs a command line and returns its exit code.
    #[pyfunction]
    fn command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| hitmiss_cli::run(args))
    }

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        hitmiss_cli::quieten_caught_panics();
        Ok(())
    }
}
