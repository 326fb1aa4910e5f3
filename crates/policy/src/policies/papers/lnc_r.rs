//! Least Normalized Cost Replacement (Scheuermann, Shim and Vingralek 1997), as Li, Nanya, Shen,
//! Chin and Zhang describe it.

use super::ae::LeastLoss;
use crate::transcoding::ledger::{Ledger, MEMORY, PARAMS};
use crate::{Declaration, Registration, estimators};

/// Where no rendition can stand in for another, the loss of a copy is its rate times its cost.
pub(crate) fn registration() -> Registration {
    let summary = "evicts the lowest request rate times fetch cost per byte";
    Registration::new(Declaration::new("lnc-r", summary, &PARAMS), |spec, setup| {
        LeastLoss::<false>::new(Ledger::new(spec, setup, None))
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(MEMORY.0, MEMORY.1)
}
