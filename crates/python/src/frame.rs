//! Tables in and out through the Arrow C stream interface, which needs no pyarrow.

use std::ffi::CStr;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

const STREAM: &CStr = c"arrow_array_stream";

/// The batches of any object that has `__arrow_c_stream__`.
pub struct Stream(pub RecordBatchStreamReader);

impl FromPyObject<'_, '_> for Stream {
    type Error = PyErr;

    #[allow(unsafe_code, reason = "the interface is a C struct")]
    fn extract(frame: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let capsule = frame.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let stream = capsule.pointer_checked(Some(STREAM))?.cast::<FFI_ArrowArrayStream>();
        // SAFETY: a capsule of this name holds an ArrowArrayStream, and outlives the call. `from_raw`
        // moves the stream out and leaves a released one, as the interface asks of a consumer.
        let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) };
        let unreadable = |error| PyValueError::new_err(format!("cannot read the frame: {error}"));
        reader.map(Self).map_err(unreadable)
    }
}

/// One batch or more, with one schema, for `polars.DataFrame`.
#[pyclass(frozen, module = "hitmiss._hitmiss")]
pub struct Table(pub Vec<RecordBatch>);

impl From<RecordBatch> for Table {
    fn from(batch: RecordBatch) -> Self {
        Self(vec![batch])
    }
}

#[pymethods]
impl Table {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep its own schema.
        _ = requested_schema;
        let batches = self.0.clone().into_iter().map(Ok);
        let reader = RecordBatchIterator::new(batches, self.0[0].schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
    }
}
