use crate::{Key, Kind, Param, Setup, Spec, Table};

pub(crate) const ALPHA: Param =
    Param::new("alpha", Kind::Number(0.0, 1.0), "0.25", "the weight of the latest cost")
        .or_words(&["mean"])
        .search(0.0, 1.0);

/// What each object costs: aged exponentially from its first observation, or the mean of them all.
#[derive(Debug)]
pub(crate) struct Costs {
    /// `None` for the mean.
    alpha: Option<f64>,
    aged: Table<Estimate>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Estimate {
    cost: f32,
    observations: u32,
}

impl Costs {
    /// `spec` declares [`ALPHA`].
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        let alpha = (spec.text("alpha") != "mean").then(|| spec.number("alpha"));
        Self { alpha, aged: setup.table() }
    }

    #[inline]
    pub fn record(&mut self, key: Key, cost: f64) {
        // An infinite cost would turn every later estimate into NaN.
        let cost = cost.clamp(f32::MIN.into(), f32::MAX.into());
        let estimate = &mut self.aged[key];
        estimate.observations = estimate.observations.saturating_add(1);
        let alpha = self.alpha.filter(|_| estimate.observations > 1);
        let weight = alpha.unwrap_or_else(|| f64::from(estimate.observations).recip());
        let old = f64::from(estimate.cost);
        estimate.cost = (old + weight * (cost - old)) as f32;
    }

    /// The estimate, once there has been an observation.
    #[inline]
    pub fn get(&self, key: Key) -> Option<f64> {
        let Estimate { cost, observations } = self.aged[key];
        (observations > 0).then_some(cost.into())
    }

    #[inline]
    pub fn forget(&mut self, key: Key) {
        self.aged.reset(key);
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.aged.prefetch(key);
    }
}
