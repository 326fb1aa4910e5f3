//! A bit rate with a lognormal body and a Pareto tail.

use std::f64::consts::SQRT_2;

use hitmiss_spec::{Kind, Param, Spec, SpecError};

use crate::parts;

/// The tail ends at this multiple of the rate where it begins.
const HIGHEST: f64 = 1000.0;

pub(super) struct Tail {
    share: f64,
    shape: f64,
    vbr: f64,
    /// The standard normal level at which the tail begins.
    from: f64,
    /// The mean rate, if the median is 1.
    mean: f64,
}

/// The chance that a standard normal variable is above `level`.
fn above(level: f64) -> f64 {
    libm::erfc(level / SQRT_2) / 2.0
}

impl Tail {
    pub const PARAMS: [Param; 2] = [
        Param::new("tail", Kind::Number(0.0, 0.5), "0", "share of bit rates in a Pareto tail")
            .quiet(),
        Param::new("tail-shape", Kind::Number(1.01, 100.0), "2.5", "that tail's index").quiet(),
    ];

    pub fn new(spec: &Spec) -> Result<Option<Self>, SpecError> {
        if !spec.is_given("tail") {
            parts::unused(spec, &["tail-shape"], "a tail")?;
        }
        let [share, shape, vbr] = ["tail", "tail-shape", "vbr"].map(|key| spec.number(key));
        let (mut from, mut beyond) = (0.0, 40.0);
        for _ in 0..60 {
            let middle = (from + beyond) / 2.0;
            *(if above(middle) > share { &mut from } else { &mut beyond }) = middle;
        }
        let body = libm::exp(vbr * vbr / 2.0) * above(vbr - from);
        let pareto_mean = (shape - libm::pow(HIGHEST, 1.0 - shape)) / (shape - 1.0);
        let mean = body + share * libm::exp(vbr * from) * pareto_mean;
        Ok((share > 0.0).then_some(Self { share, shape, vbr, from, mean }))
    }

    /// The rate over the mean rate, at the same quantile as a standard normal `level`.
    pub fn rate_at(&self, level: f64) -> f64 {
        let pareto = || libm::pow(above(level) / self.share, -1.0 / self.shape).min(HIGHEST);
        let multiple = if level > self.from { pareto() } else { 1.0 };
        libm::exp(self.vbr * level.min(self.from)) * multiple / self.mean
    }
}
