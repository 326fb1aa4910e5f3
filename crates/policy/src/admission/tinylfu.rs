//! TinyLFU (Einziger and Friedman, PDP 2014): a newcomer must be more popular than its first victim.

use super::Admission;
use crate::parts::Sketch;
use crate::{Key, Request, Setup};

pub(super) struct TinyLfu(Sketch);

impl TinyLfu {
    pub fn new(setup: &Setup) -> Self {
        Self(Sketch::new(setup))
    }
}

impl Admission for TinyLfu {
    fn observe(&mut self, request: &Request) {
        self.0.count(request.key);
    }

    fn prefetch(&self, key: Key) {
        self.0.prefetch(key);
    }

    fn weighs_victim(&self) -> bool {
        true
    }

    fn admit(&mut self, request: &Request, victim: Option<Key>) -> bool {
        victim.is_none_or(|victim| self.0.estimate(request.key) > self.0.estimate(victim))
    }
}
