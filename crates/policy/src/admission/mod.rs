//! Admission filters, which combine with any policy.

use hitmiss_spec::{Param, Spec};

use crate::{Key, Request, Setup};

/// The parameters that every policy takes.
pub(crate) const PARAMS: &[Param] = &[];

/// Decides, on a miss, whether the policy gets to store the object.
pub(crate) trait Admission: Send {
    /// Sees every access, hit or miss, first.
    fn observe(&mut self, _request: &Request) {}

    /// Whether [`admit`](Self::admit) wants to know the victim.
    fn weighs_victim(&self) -> bool {
        false
    }

    /// `victim` is the first resident that would be evicted, if it was asked for and there is one.
    fn admit(&mut self, request: &Request, victim: Option<Key>) -> bool;
}

/// The filter that `spec` asks for.
pub(crate) fn build(_spec: &Spec, _setup: &Setup) -> Option<Box<dyn Admission>> {
    None
}

/// An upper estimate of that filter's memory, in bytes.
pub(crate) fn memory(_spec: &Spec, _keys: u64, _residents: u64) -> u64 {
    0
}
