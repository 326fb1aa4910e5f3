//! Logs and traces of key-value stores.

pub(crate) mod memcached_watch;
pub(crate) mod meta_kv;
pub(crate) mod redis;
pub(crate) mod twitter;
