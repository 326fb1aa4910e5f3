//! Logs and traces of key-value stores.

pub(crate) mod meta_kv;
pub(crate) mod redis_monitor;
pub(crate) mod twitter;
