//! The request loop, from the top down: a [`sweep`] checks all the runs that are asked for; each
//! trace is [`prepared`] once; the [`schedule`] decodes its [`rows`] and shares out cores and memory;
//! and each of its [`tasks`] is an [`active_run`], which feeds the rows to a system, or the [`lanes`] of a
//! kernel. A [`scorecard`] makes a run's counts of their totals.

pub(crate) mod active_run;
mod future;
mod lanes;
pub(crate) mod memory;
pub(crate) mod misses;
pub(crate) mod prepared;
pub(crate) mod rows;
mod schedule;
mod scorecard;
pub(crate) mod survey;
pub(crate) mod sweep;
mod tasks;
pub(crate) mod timeline;
