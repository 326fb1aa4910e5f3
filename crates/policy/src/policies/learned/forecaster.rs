//! What LRB and 3L-Cache share: a model of the wait for an object's next request, fitted anew to
//! each batch of examples.

use std::sync::Arc;

use hitmiss_spec::Rng;

use crate::parts::{Code, Examples, MOST_EXAMPLES, Model};
use crate::{Commons, Kind, Param, Setup, Spec};

pub(super) const OBJECTIVE: Param = Param::new(
    "objective",
    Kind::Choice(&["bytes", "objects"]),
    "bytes",
    "whether to miss few bytes or few objects",
);

/// A batch may run to twice its size while a fit waits for its moment.
pub(super) const fn batch(default: &'static str) -> Param {
    let help = "examples for each model; until the first, it evicts as lru";
    Param::new("batch", Kind::Count(64, MOST_EXAMPLES / 2), default, help)
}

pub(super) struct Forecaster<const TREES: usize> {
    examples: Examples,
    batch: usize,
    /// It predicts the logarithm of the wait, in requests.
    pub model: Option<Model<TREES>>,
    /// How many models there have been.
    pub fits: u32,
    /// Whether a large object should go sooner.
    pub weighs_size: bool,
    rng: Rng,
    commons: Arc<Commons>,
}

impl<const TREES: usize> Forecaster<TREES> {
    /// `spec` declares [`OBJECTIVE`] and [`batch`].
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        Self {
            examples: Examples::default(),
            batch: spec.whole("batch") as usize,
            model: None,
            fits: 0,
            weighs_size: spec.text("objective") == "objects",
            rng: Rng::new(setup.rng().next_u64()),
            commons: setup.commons.clone(),
        }
    }

    pub fn add(&mut self, features: &[Code], wait: u64) {
        if self.examples.len() < 2 * self.batch {
            self.examples.push(features, libm::logf(1.0 + wait as f32));
        }
    }

    #[inline]
    pub fn has_batch(&self) -> bool {
        self.examples.len() >= self.batch
    }

    #[cold]
    pub fn fit(&mut self) {
        self.fits = self.fits.wrapping_add(1);
        self.model = Some(Model::fit(&std::mem::take(&mut self.examples), &mut self.rng));
    }

    #[inline]
    pub fn count_eviction(&self) {
        self.commons.count_eviction_by_learner(self.model.is_some());
    }
}
