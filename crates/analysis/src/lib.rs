//! Trace profiles, miss-ratio curves, statistics and reports.
//!
//! [`profile`], [`curve`] and [`report_trace`] take a trace. [`compare`] and [`report`] take the
//! [`Runs`] of a replay or a study. Tables come back as Arrow record batches, and [`Runs::frame`]
//! gives the runs themselves as a polars data frame.

mod advice;
mod compare;
mod curve;
mod error;
mod frames;
mod profile;
mod report;
mod runs;
mod samples;
mod stack;
mod stats;
mod table;
mod words;

pub use advice::{TraceReportOptions, report_trace};
pub use compare::{CompareOptions, Comparison, compare};
pub use curve::{Curve, CurveOptions, curve};
pub use error::AnalysisError;
/// The version of polars that [`Runs::frame`] is made with.
pub use polars;
pub use profile::{Profile, ProfileOptions, profile};
pub use report::{Report, ReportOptions, report};
pub use runs::Runs;
