use crate::{Key, Kind, Param, Setup, Spec, Table};

pub(crate) const ALPHA: Param =
    Param::new("alpha", Kind::Number(0.0, 1.0), "0.25", "the weight of the latest cost")
        .search(0.0, 1.0);

/// What each object costs, aged exponentially from its first observation.
#[derive(Debug)]
pub(crate) struct Costs {
    alpha: f64,
    aged: Table<Option<f32>>,
}

impl Costs {
    /// `spec` declares [`ALPHA`].
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        Self { alpha: spec.number("alpha"), aged: setup.table() }
    }

    #[inline]
    pub fn record(&mut self, key: Key, cost: f64) {
        // An infinite cost would turn every later estimate into NaN.
        let cost = cost.clamp(f32::MIN.into(), f32::MAX.into());
        let aged = self.get(key).map_or(cost, |old| old + self.alpha * (cost - old));
        self.aged[key] = Some(aged as f32);
    }

    /// The estimate, once there has been an observation.
    #[inline]
    pub fn get(&self, key: Key) -> Option<f64> {
        self.aged[key].map(f64::from)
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
