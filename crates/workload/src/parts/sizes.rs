use hitmiss_spec::{Kind, Param, Rng, Spec, SpecError};

use super::{Draw, ordered, pareto};

/// Heavy tails are cut here, at 1 TB.
const LARGEST: u64 = 1_000_000_000_000;
/// The sizes of this many of the most popular objects are worked out once and kept.
const KEPT: u32 = 1 << 20;

/// A model's defaults for the size parameters.
pub(crate) struct SizeDefaults {
    pub law: &'static str,
    /// The fixed size, the lognormal's median and the Pareto's mean.
    pub size: &'static str,
    pub min: &'static str,
    pub max: &'static str,
    pub sigma: &'static str,
}

impl SizeDefaults {
    pub const PLAIN: Self = Self { law: "fixed", size: "4KiB", min: "1", max: "8KiB", sigma: "1" };

    pub const fn params(&self) -> [Param; 6] {
        const LAWS: &[&str] = &["fixed", "uniform", "lognormal", "pareto", "rising"];
        const RANGED: &[&str] = &["uniform", "rising"];
        [
            Param::new("sizes", Kind::Choice(LAWS), self.law, "how object sizes are distributed"),
            Param::new("size", Kind::Bytes, self.size, "fixed size, lognormal median, Pareto mean")
                .only_with("sizes", &["fixed", "lognormal", "pareto"]),
            Param::new("min-size", Kind::Bytes, self.min, "the smallest size")
                .only_with("sizes", RANGED),
            Param::new("max-size", Kind::Bytes, self.max, "the largest size")
                .only_with("sizes", RANGED),
            Param::new(
                "sigma",
                Kind::Number(0.0, 10.0),
                self.sigma,
                "standard deviation of ln size",
            )
            .only_with("sizes", &["lognormal"]),
            Param::new("shape", Kind::Number(1.01, 100.0), "1.5", "tail index; lower is heavier")
                .only_with("sizes", &["pareto"]),
        ]
    }
}

/// How sizes are spread over the catalogue.
#[derive(Clone, Copy)]
pub(crate) enum SizeLaw {
    Fixed(u64),
    Uniform { min: u64, max: u64 },
    Lognormal { median: f64, sigma: f64 },
    Pareto { min: f64, shape: f64 },
    Rising { min: u64, max: u64 },
}

impl SizeLaw {
    pub fn new(spec: &Spec) -> Result<Self, SpecError> {
        let bytes = |key| match spec.whole(key) {
            size @ 1..=LARGEST => Ok(size),
            _ => Err(SpecError::invalid(spec.text(key), "a size from 1 byte to 1TB").within(key)),
        };
        let (size, min, max) = (bytes("size")?, bytes("min-size")?, bytes("max-size")?);
        ordered(spec, "min-size", "max-size")?;
        let shape = spec.number("shape");
        Ok(match spec.text("sizes") {
            "fixed" => Self::Fixed(size),
            "uniform" => Self::Uniform { min, max },
            "lognormal" => Self::Lognormal { median: size as f64, sigma: spec.number("sigma") },
            "pareto" => Self::Pareto { min: size as f64 * (shape - 1.0) / shape, shape },
            _ => Self::Rising { min, max },
        })
    }

    /// The sizes of `objects` objects, for a trace of about `reads` reads.
    pub fn assign(self, objects: u32, reads: u64, seed: u64) -> Sizes {
        let mut sizes = Sizes { law: self, objects, key: Draw::Sizes.key(seed), kept: Vec::new() };
        if matches!(self, Self::Lognormal { .. } | Self::Pareto { .. }) {
            let kept = reads.min(objects.min(KEPT).into()) as u32;
            sizes.kept = (0..kept).map(|object| sizes.work_out(object)).collect();
        }
        sizes
    }
}

/// Each object's size, as a function of the seed and its catalogue position.
pub(crate) struct Sizes {
    law: SizeLaw,
    objects: u32,
    key: u64,
    kept: Vec<u64>,
}

impl Sizes {
    #[inline]
    pub fn of(&self, object: u32) -> u64 {
        self.kept.get(object as usize).copied().unwrap_or_else(|| self.work_out(object))
    }

    #[inline]
    fn work_out(&self, object: u32) -> u64 {
        let rng = || Rng::stream(self.key, object.into());
        let rounded = |size: f64| ((size + 0.5) as u64).clamp(1, LARGEST);
        match self.law {
            SizeLaw::Fixed(size) => size,
            SizeLaw::Uniform { min, max } => min + rng().below(max - min + 1),
            SizeLaw::Lognormal { median, sigma } => {
                rounded(median * libm::exp(sigma * rng().normal()))
            }
            SizeLaw::Pareto { min, shape } => rounded(min * pareto(&mut rng(), shape)),
            SizeLaw::Rising { min, max } => {
                let along = f64::from(object) / f64::from((self.objects - 1).max(1));
                min + ((max - min) as f64 * along + 0.5) as u64
            }
        }
    }
}
