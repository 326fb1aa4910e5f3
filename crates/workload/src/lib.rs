//! Synthetic cache workloads.
