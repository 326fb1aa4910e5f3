//! Traces of disks.

pub(crate) mod arc;
pub(crate) mod blkparse;
pub(crate) mod fio;
pub(crate) mod msr;
pub(crate) mod spc;
pub(crate) mod vscsi;
