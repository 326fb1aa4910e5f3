//! How long titles are, and how many bytes each of their segments takes.

use hashbrown::HashMap;
use hitmiss_spec::{Kind, Param, Rng, Spec, SpecError};
use hitmiss_trace::MAX_OBJECTS;

use super::SHAPE;
use super::tail::Tail;
use crate::parts::{self, Draw};

/// The bit rate varies on this many time scales, each twice as long as the one before.
const SCALES: u32 = 12;
/// With `segment=whole`, the bit rate still varies in steps of this many seconds.
const WHOLE_STEP: f64 = 10.0;
const MAX_STEPS: f64 = 1e6;

pub(super) struct TitleLaw {
    titles: u32,
    median: f64,
    spread: Spread,
    pub max_length: f64,
    /// Seconds; infinite if a title is one object.
    pub segment: f64,
    bytes_a_second: f64,
    vbr: f64,
    tail: Option<Tail>,
    /// The standard deviation on each scale; their squares add up to 1.
    scales: Vec<f64>,
}

enum Spread {
    Lognormal { sigma: f64 },
    Pareto { shape: f64 },
}

impl TitleLaw {
    pub const PARAMS: [Param; 9] = [
        Param::new(
            "lengths",
            Kind::Choice(&["lognormal", "pareto"]),
            "lognormal",
            "how the lengths of titles are distributed",
        ),
        Param::new("length", Kind::Duration, "2min", "the median length"),
        Param::new("sigma", Kind::Number(0.0, 10.0), "1", "standard deviation of ln length")
            .only_with("lengths", &["lognormal"]),
        Param::new("shape", SHAPE, "1.5", "tail index; lower is heavier")
            .only_with("lengths", &["pareto"]),
        Param::new("max-length", Kind::Duration, "4h", "longer titles are cut to this"),
        Param::new("segment", Kind::Duration, "10s", "playing time of one object")
            .or_words(&["whole"]),
        Param::new("bitrate", Kind::Count(8, 10_000_000_000), "1M", "mean bits a second"),
        Param::new("vbr", Kind::Number(0.0, 2.0), "0.3", "standard deviation of ln bit rate"),
        Param::new("hurst", Kind::Number(0.5, 1.0), "0.8", "how long high and low bit rates last"),
    ];

    pub fn new(spec: &Spec) -> Result<Self, SpecError> {
        parts::ordered(spec, "length", "max-length")?;
        let decay = 2.0 * spec.number("hurst") - 2.0;
        let variances: Vec<f64> = (0..SCALES).map(|k| libm::exp2(decay * f64::from(k))).collect();
        let total: f64 = variances.iter().sum();
        let law = Self {
            titles: spec.whole("objects") as u32,
            median: parts::positive_duration(spec, "length")?,
            spread: match spec.text("lengths") {
                "lognormal" => Spread::Lognormal { sigma: spec.number("sigma") },
                _ => Spread::Pareto { shape: spec.number("shape") },
            },
            max_length: spec.number("max-length"),
            segment: match spec.text("segment") {
                "whole" => f64::INFINITY,
                _ => parts::positive_duration(spec, "segment")?,
            },
            bytes_a_second: spec.number("bitrate") / 8.0,
            vbr: spec.number("vbr"),
            tail: Tail::new(spec)?,
            scales: variances.iter().map(|variance| (variance / total).sqrt()).collect(),
        };
        let segments = u64::from(law.titles) * u64::from(law.segments_in(law.max_length));
        if law.max_length / law.step() > MAX_STEPS || segments > MAX_OBJECTS.into() {
            return Err(SpecError::new(
                "there could be more than 1M segments in a title, or 2^32 - 2 in all; \
                 raise segment, or lower max-length or objects",
            ));
        }
        Ok(law)
    }

    /// Seconds for which the bit rate is constant.
    fn step(&self) -> f64 {
        if self.segment.is_finite() { self.segment } else { WHOLE_STEP }
    }

    pub fn segments_in(&self, seconds: f64) -> u32 {
        ((seconds / self.segment).ceil() as u32).max(1)
    }

    /// Catalogue positions are the title times the most segments in one, plus the segment.
    pub fn catalogue(&self) -> u32 {
        self.titles * self.segments_in(self.max_length)
    }

    pub fn assign(&self, seed: u64) -> Titles<'_> {
        let (length_key, bitrate_key) = (Draw::Sizes.key(seed), Draw::Bitrates.key(seed));
        Titles { law: self, length_key, bitrate_key, sizes: HashMap::new() }
    }
}

pub(super) struct Titles<'a> {
    law: &'a TitleLaw,
    length_key: u64,
    bitrate_key: u64,
    /// The segments read so far, by catalogue position.
    sizes: HashMap<u32, u64>,
}

impl Titles<'_> {
    /// In seconds.
    pub fn length(&self, title: u32) -> f64 {
        let mut rng = Rng::stream(self.length_key, title.into());
        let relative = match self.law.spread {
            Spread::Lognormal { sigma } => libm::exp(sigma * rng.normal()),
            Spread::Pareto { shape } => parts::pareto(&mut rng, shape) / libm::exp2(1.0 / shape),
        };
        (self.law.median * relative).min(self.law.max_length)
    }

    /// A segment's catalogue position and size.
    pub fn segment(&mut self, title: u32, segment: u32) -> (u32, u64) {
        let object = title * self.law.segments_in(self.law.max_length) + segment;
        if let Some(&size) = self.sizes.get(&object) {
            return (object, size);
        }
        let (length, step) = (self.length(title), self.law.step());
        let steps = if self.law.segment.is_finite() { 1 } else { (length / step).ceil() as u32 };
        let bytes = (segment..segment + steps).map(|index| {
            step.min(length - f64::from(index) * step) * self.bytes_a_second(title, index)
        });
        let size = (bytes.sum::<f64>().round() as u64).max(1);
        self.sizes.insert(object, size);
        (object, size)
    }

    /// Lognormal about the mean rate, up to any tail. Its level is a sum of normal terms that hold
    /// for 1, 2, 4, ... steps, so its correlation falls as a power of the distance: long-range
    /// dependence.
    fn bytes_a_second(&self, title: u32, step: u32) -> f64 {
        let mut of_title = Rng::stream(self.bitrate_key, title.into());
        let mut level = 0.0;
        for (scale, deviation) in self.law.scales.iter().enumerate() {
            let (key, offset) = (of_title.next_u64(), of_title.below(1 << scale));
            level += deviation * Rng::stream(key, (u64::from(step) + offset) >> scale).normal();
        }
        let vbr = self.law.vbr;
        let lognormal = || libm::exp(vbr * level - vbr * vbr / 2.0);
        let relative = self.law.tail.as_ref().map_or_else(lognormal, |tail| tail.rate_at(level));
        self.law.bytes_a_second * relative
    }
}
