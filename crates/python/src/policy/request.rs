use hitmiss_policy::{Access, NEVER};
use pyo3::prelude::*;

/// One access to a cache, as a policy sees it.
#[pyclass(frozen, module = "hitmiss")]
pub struct Request(pub(super) hitmiss_policy::Request);

#[pymethods]
impl Request {
    /// The object's id; each rendition has its own.
    #[getter]
    fn key(&self) -> u32 {
        self.0.key
    }

    /// The room it takes: its bytes, or 1 where the capacity counts objects.
    #[getter]
    fn size(&self) -> u64 {
        self.0.size
    }

    /// The row of the trace, from 1.
    #[getter]
    fn tick(&self) -> u64 {
        self.0.tick
    }

    /// The time in seconds.
    #[getter]
    fn time(&self) -> f64 {
        self.0.time_us as f64 / 1e6
    }

    /// What a miss costs, in the system's unit.
    #[getter]
    fn cost(&self) -> f64 {
        self.0.cost
    }

    /// Whether the cache's owner is storing a new version.
    #[getter]
    fn is_write(&self) -> bool {
        self.0.access == Access::Write
    }

    /// The tick of the next read that this copy could serve. Infinite if there is none, or if the
    /// policy does not set `needs_future`.
    #[getter]
    fn next_use(&self) -> f64 {
        if self.0.next_use == NEVER { f64::INFINITY } else { self.0.next_use as f64 }
    }

    fn __repr__(&self) -> String {
        format!("Request(key={}, size={}, tick={})", self.0.key, self.0.size, self.0.tick)
    }
}
