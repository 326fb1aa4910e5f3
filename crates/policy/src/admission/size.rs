//! Admits objects below a size in bytes, even where the capacity counts objects.

use super::Admission;
use crate::{Key, Kind, Param, Request, Spec};

pub(super) const BELOW: Param =
    Param::new("admit-below", Kind::Bytes, "512KiB", "the smallest size that is refused")
        .only_with("admit", &["size"])
        .search(1024.0, 67_108_864.0);

pub(super) struct Threshold(u64);

impl Threshold {
    pub fn new(spec: &Spec) -> Self {
        Self(spec.whole(BELOW.name))
    }
}

impl Admission for Threshold {
    fn admit(&mut self, request: &Request, _: Option<Key>) -> bool {
        request.bytes < self.0
    }
}
