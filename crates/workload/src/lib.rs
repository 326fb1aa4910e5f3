//! Synthetic cache workloads.
//!
//! ```
//! use hitmiss_trace::Progress;
//! use hitmiss_workload::Workload;
//!
//! let workload = Workload::parse("zipf:requests=1000:objects=100:alpha=0.8:sizes=lognormal")?;
//! let trace = workload.trace(1, &Progress::new())?;
//! assert_eq!(trace.totals().requests, 1000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(test)]
mod fit;
mod models;
mod parts;
mod sink;
mod workload;

pub use models::declarations;
pub use workload::Workload;
