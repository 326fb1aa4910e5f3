//! What the numeric columns of results measure.

use hitmiss_replay::{Better, SystemSpec, metrics};

use super::Window;

#[derive(Debug, Clone)]
pub(crate) struct Metric {
    pub name: String,
    /// Its place in [`Runs::metrics`](super::Runs::metrics).
    pub index: usize,
    pub higher_is_better: bool,
    /// Whether only some systems report it.
    pub of_system: bool,
}

/// Columns that can be compared beside the metrics that systems declare.
const EXTRA: [(&str, Better); 4] = [
    ("miss_ratio", Better::Lower),
    ("byte_miss_ratio", Better::Lower),
    ("requests", Better::Higher),
    ("bytes_requested", Better::Higher),
];

impl Metric {
    /// None if no system reports a metric of this name.
    pub fn known(name: &str, index: usize) -> Option<Self> {
        let declared = metrics().into_iter().map(|metric| (metric.name, metric.better));
        let (_, better) = declared.chain(EXTRA).find(|metric| metric.0 == name)?;
        let systems = SystemSpec::declarations().into_iter();
        let mut own =
            systems.flat_map(|s| SystemSpec::parse(s.name)).flat_map(|s| s.possible_metrics());
        let of_system = own.any(|metric| metric.name == name);
        Some(Self {
            name: name.to_owned(),
            index,
            higher_is_better: better == Better::Higher,
            of_system,
        })
    }

    /// Its name in a sentence.
    pub fn title(&self) -> String {
        self.name.replace('_', " ")
    }

    /// Whether it reads best as a percentage.
    pub fn is_ratio(&self) -> bool {
        self.name.ends_with("_ratio")
    }

    /// 1 if more is better, or else -1.
    pub fn sign(&self) -> f64 {
        if self.higher_is_better { 1.0 } else { -1.0 }
    }

    /// Its numerator and denominator in `window`, if windows record it.
    pub fn in_window(&self, window: &Window) -> Option<(f64, f64)> {
        let Window { requests, hits, bytes_requested, bytes_hit, cost, .. } = *window;
        match self.name.as_str() {
            "hit_ratio" => Some((hits, requests)),
            "miss_ratio" => Some((requests - hits, requests)),
            "byte_hit_ratio" | "token_hit_ratio" => Some((bytes_hit, bytes_requested)),
            "byte_miss_ratio" => Some((bytes_requested - bytes_hit, bytes_requested)),
            "cost_per_access" => Some((cost, requests)),
            _ => None,
        }
    }
}
