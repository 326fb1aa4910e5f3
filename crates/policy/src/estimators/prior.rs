//! Steadies a cache's few reads of an object with what is known beforehand.
//!
//! The model: an object's rate here is its share of the other caches' reads, times a factor drawn
//! from a gamma distribution with mean 1. The prior is that distribution's shape.

use std::sync::{Arc, Mutex};

use super::Rate;
use crate::commons::lock;
use crate::{Key, Kind, Param, Request, Setup, Spec, Table, Witness};

/// Where the guess looks perfect, a cache's own counts still break ties.
const STRONGEST: f64 = 1000.0;

pub(crate) const PRIOR: Param = Param::new(
    "prior",
    Kind::Number(0.0, 1e6),
    "auto",
    "how many reads the guess at a rate is worth; auto fits this to how well it has guessed",
)
.or_words(&["auto"])
.only_with("estimator", &["count"])
.search(0.01, STRONGEST);

pub(crate) const CROWD: Param = Param::new(
    "crowd",
    Kind::Flag,
    "true",
    "guess from the other caches' reads, rather than that all objects are alike",
)
.only_with("estimator", &["count"]);

/// The reads at every cache of a run.
struct Crowd {
    by_key: Table<f64>,
    all: f64,
}

impl Witness for Crowd {
    fn write(&mut self, _: &Request, _: Option<u32>) {}
}

pub(crate) struct Prior {
    /// The shape, unless it is fitted.
    fixed: Option<f64>,
    crowd: Option<Arc<Mutex<Crowd>>>,
    objects: f64,
    reads: f64,
    /// Pairs of reads here that named the same object, each over the chance that was guessed.
    surprise: f64,
}

impl Prior {
    /// `spec` declares [`PRIOR`] and [`CROWD`].
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        let fixed = match (spec.text("estimator"), spec.text("prior")) {
            ("count", "auto") => None,
            ("count", _) => Some(spec.number("prior")),
            _ => Some(0.0),
        };
        let crowd = (spec.flag("crowd") && fixed != Some(0.0)).then(|| {
            setup.commons.witness(|| Crowd { by_key: Table::dense(setup.keys), all: 0.0 })
        });
        Self { fixed, crowd, objects: setup.keys.max(1).into(), reads: 0.0, surprise: 0.0 }
    }

    /// Notes a read of an object that had `before` as its estimate.
    #[inline]
    pub fn record(&mut self, key: Key, before: Rate) {
        self.surprise += before.events * self.rarity(key, before);
        self.reads += 1.0;
        if let Some(mut crowd) = self.crowd.as_deref().map(lock) {
            crowd.by_key[key] += 1.0;
            crowd.all += 1.0;
        }
    }

    /// One over the object's guessed share of the reads. Every object starts with one read.
    #[inline]
    pub fn rarity(&self, key: Key, own: Rate) -> f64 {
        self.crowd.as_deref().map(lock).map_or(self.objects, |crowd| {
            (crowd.all - self.reads + self.objects) / (crowd.by_key[key] - own.events + 1.0)
        })
    }

    /// Gives the expected rate from an object's own estimate and its [rarity](Self::rarity).
    #[inline]
    pub fn expected_rates(&self, now: f64) -> impl Fn(Rate, f64) -> f64 + use<> {
        let shape = self.fixed.unwrap_or_else(|| {
            let pairs = (self.reads * (self.reads - 1.0) / 2.0).max(1.0);
            1.0 / (self.surprise / pairs - 1.0).max(1.0 / STRONGEST)
        });
        let pull = shape / self.reads.max(1.0);
        move |own, rarity| (own.events + shape) / (own.span(now) * (1.0 + pull * rarity))
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        if let Some(crowd) = self.crowd.as_deref().map(lock) {
            crowd.by_key.prefetch(key);
        }
    }
}
