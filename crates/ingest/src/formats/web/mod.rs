//! Access logs of web servers, proxies and CDNs.

pub(crate) mod clf;
pub(crate) mod s3;
pub(crate) mod squid;
pub(crate) mod w3c;
