//! Trace profiles, miss-ratio curves, statistics and reports.
//!
//! [`profile`] and [`curve`] take a trace. [`compare`] and [`report`] take the [`Runs`] of a
//! replay or a study. Tables come back as Arrow record batches.

mod compare;
mod curve;
mod error;
mod profile;
mod report;
mod runs;
mod sample;
mod stack;
mod stats;
mod table;
mod words;

pub use compare::{CompareOptions, Comparison, compare};
pub use curve::{Curve, CurveOptions, curve};
pub use error::AnalysisError;
pub use profile::{Profile, ProfileOptions, profile};
pub use report::{Report, ReportOptions, report};
pub use runs::Runs;
