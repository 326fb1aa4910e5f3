//! Admission filters, which combine with any policy.

mod adaptsize;
mod probabilistic;
mod second_hit;
mod size;
mod tinylfu;

use hitmiss_spec::{Kind, Param, Rng, Spec};

use crate::{Key, Request, Setup};

const FILTERS: &[&str] = &["all", "second-hit", "size", "probabilistic", "tinylfu", "adaptsize"];

/// The parameters that every policy takes.
pub(crate) const PARAMS: &[Param] = &[
    Param::new("admit", Kind::Choice(FILTERS), "all", "which misses are offered to the policy")
        .quiet(),
    size::BELOW,
    probabilistic::CHANCE,
    adaptsize::INTERVAL,
];

/// Decides, on a miss, whether the policy gets to store the object.
pub(crate) trait Admission: Send {
    /// Sees every access, hit or miss, first.
    fn observe(&mut self, _request: &Request) {}

    /// `key` will be asked for soon.
    fn prefetch(&self, _key: Key) {}

    /// Whether [`admit`](Self::admit) wants to know the victim.
    fn weighs_victim(&self) -> bool {
        false
    }

    /// `victim` is the first resident that would be evicted, if it was asked for and there is one.
    fn admit(&mut self, request: &Request, victim: Option<Key>) -> bool;
}

/// The filter that `spec` asks for.
pub(crate) fn build(spec: &Spec, setup: &Setup) -> Option<Box<dyn Admission>> {
    Some(match spec.text("admit") {
        "second-hit" => Box::new(second_hit::SecondHit::new(setup)),
        "size" => Box::new(size::Threshold::new(spec)),
        "probabilistic" => Box::new(probabilistic::Coin::new(spec, setup)),
        "tinylfu" => Box::new(tinylfu::TinyLfu::new(setup)),
        "adaptsize" => Box::new(adaptsize::AdaptSize::new(spec, setup)),
        _ => return None,
    })
}

/// An upper estimate of that filter's memory, in bytes.
pub(crate) fn memory(spec: &Spec, keys: u64, residents: u64) -> u64 {
    match spec.text("admit") {
        "second-hit" => keys / 8,
        "tinylfu" => residents.saturating_mul(16),
        "adaptsize" => adaptsize::memory(spec, keys, residents),
        _ => 0,
    }
}

/// Whether that filter remembers objects that the cache has forgotten.
pub(crate) fn keeps_history(spec: &Spec) -> bool {
    matches!(spec.text("admit"), "second-hit" | "adaptsize")
}

/// Random numbers that are independent of any policy's.
fn rng(setup: &Setup) -> Rng {
    Rng::stream(setup.seed, 1 << 32 | u64::from(setup.site))
}
