//! Admits each miss with a fixed chance.

use hitmiss_spec::Rng;

use super::Admission;
use crate::{Key, Kind, Param, Request, Setup, Spec};

pub(super) const CHANCE: Param =
    Param::new("admit-chance", Kind::Number(0.0, 1.0), "0.5", "the chance that a miss is admitted")
        .only_with("admit", &["probabilistic"])
        .search(0.01, 1.0);

pub(super) struct Coin {
    chance: f64,
    rng: Rng,
}

impl Coin {
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        Self { chance: spec.number(CHANCE.name), rng: super::rng(setup) }
    }
}

impl Admission for Coin {
    fn admit(&mut self, _: &Request, _: Option<Key>) -> bool {
        self.rng.unit() < self.chance
    }
}
