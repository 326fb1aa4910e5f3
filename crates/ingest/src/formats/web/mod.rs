//! Access logs of web servers, proxies and CDNs.

pub(crate) mod any_layout;
mod combined;
pub(crate) mod s3;
pub(crate) mod squid;
pub(crate) mod template;
pub(crate) mod vendors;
pub(crate) mod w3c;
