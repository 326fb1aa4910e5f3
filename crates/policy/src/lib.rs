//! Eviction policies, admission filters and rate estimators.
//!
//! A [`Policy`] holds only its decisions. The [`Cache`] built around it owns the sizes, expiry,
//! admission and the look-up, evict, insert loop. [`register`] adds a policy of your own, which then
//! runs wherever the built-in ones do.

mod admission;
mod cache;
mod commons;
mod estimators;
mod kernels;
mod oracle;
mod parts;
mod policies;
mod policy;
mod registry;
mod request;
mod setup;
mod shell;
mod store;
mod transcoding;

#[doc(hidden)]
pub use cache::{Action, Requests, Served};
pub use cache::{Cache, Usage};
pub use commons::{Commons, Witness};
pub use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
#[doc(hidden)]
pub use kernels::{Kernel, Lanes, Traffic};
pub use oracle::Oracle;
pub use parts::{Link, Main, Queue, Table};
#[doc(hidden)]
pub use parts::{Pool, Slots, Tag, keep_no_spare_memory, prefetch_all};
pub use policies::Family;
pub use policy::{Policy, Rank};
pub use registry::{
    Needs, PolicySpec, Registration, common_params, declarations, family, register, unregister,
};
pub use request::{Access, Key, NEVER, Request};
pub use setup::{Setup, SizeChange};
pub use store::{Entry, Store};
#[doc(hidden)]
pub use transcoding::{BestSet, best_rendition_sets};
pub use transcoding::{
    Demand, Selection, Transcoding, TranscodingGraph, access_cost, best_renditions,
};
