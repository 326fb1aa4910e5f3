//! Steadies a cache's few reads of an object with what is known beforehand.
//!
//! The model: an object's rate here is its share of the other caches' reads, times a factor drawn
//! from a gamma distribution with mean 1. The prior is that distribution's shape.

use std::sync::{Arc, Mutex};

use super::Rate;
use crate::commons::lock;
use crate::parts::Moment;
use crate::{Key, Kind, Param, Request, Setup, Spec, Table, Witness};

/// Where the guess looks perfect, a cache's own counts still break ties.
const STRONGEST: f64 = 1000.0;
const MOST_PADDING: f64 = 1e6;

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

/// Measures how far the true shares of some reads stray from a guess at them.
#[derive(Default)]
struct Fit {
    reads: f64,
    /// Pairs of reads that named the same object, each over the share that was guessed.
    surprise: f64,
}

impl Fit {
    #[inline]
    fn record(&mut self, earlier_reads: f64, rarity: f64) {
        self.reads += 1.0;
        self.surprise += earlier_reads * rarity;
    }

    /// One over the relative variance about the guess: how many reads the guess is worth.
    #[inline]
    fn shape(&self, most: f64) -> f64 {
        let pairs = (self.reads * (self.reads - 1.0) / 2.0).max(1.0);
        1.0 / (self.surprise / pairs - 1.0).max(1.0 / most)
    }
}

/// The reads at every cache of a run, fitted to the guess that all objects are alike.
struct Crowd {
    by_key: Table<f64>,
    fit: Fit,
}

impl Witness for Crowd {
    fn write(&mut self, _: &Request, _: Option<u32>) {}
}

pub(crate) struct Prior {
    /// The shape, unless it is fitted.
    fixed: Option<f64>,
    crowd: Option<Arc<Mutex<Crowd>>>,
    objects: f64,
    fit: Fit,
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
            setup
                .commons
                .witness(|| Crowd { by_key: Table::dense(setup.keys), fit: Fit::default() })
        });
        Self { fixed, crowd, objects: setup.keys.max(1).into(), fit: Fit::default() }
    }

    /// Notes a read of an object that had `before` as its estimate.
    #[inline]
    pub fn record(&mut self, key: Key, before: Rate) {
        self.fit.record(before.events, self.rarity(key, before));
        if let Some(mut crowd) = self.crowd.as_deref().map(lock) {
            let Crowd { by_key, fit } = &mut *crowd;
            fit.record(by_key[key], self.objects);
            by_key[key] += 1.0;
        }
    }

    /// One over the object's guessed share of the reads.
    #[inline]
    pub fn rarity(&self, key: Key, own: Rate) -> f64 {
        self.crowd.as_deref().map(lock).map_or(self.objects, |crowd| {
            // The crowd's counts are noisy too. A heavy tail fits almost no padding, which would
            // rule out every object that the others have not read yet.
            let padding = crowd.fit.shape(MOST_PADDING).max(1.0);
            let others = crowd.fit.reads - self.fit.reads;
            (others + padding * self.objects) / (crowd.by_key[key] - own.events + padding)
        })
    }

    #[inline]
    pub fn moment(&self, now: f64) -> Moment {
        let shape = self.fixed.unwrap_or_else(|| self.fit.shape(STRONGEST));
        Moment { shape, pull: shape / self.fit.reads.max(1.0), ..Rate::moment(now) }
    }

    /// Gives the expected rate from an object's own estimate and its [rarity](Self::rarity).
    #[inline]
    pub fn expected_rates(&self, now: f64) -> impl Fn(Rate, f64) -> f64 + use<> {
        let Moment { shape, pull, .. } = self.moment(now);
        move |own, rarity| (own.events + shape) / (own.span(now) * (1.0 + pull * rarity))
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        if let Some(crowd) = self.crowd.as_deref().map(lock) {
            crowd.by_key.prefetch(key);
        }
    }
}
