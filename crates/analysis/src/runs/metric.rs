//! What the numeric columns of results measure.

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

/// The metrics of every system, and whether more is better.
const COMMON: [(&str, bool); 11] = [
    ("hit_ratio", true),
    ("byte_hit_ratio", true),
    ("miss_ratio", false),
    ("byte_miss_ratio", false),
    ("cost_per_access", false),
    ("evictions", false),
    ("bytes_admitted", false),
    ("hits", true),
    ("bytes_hit", true),
    ("requests", true),
    ("bytes_requested", true),
];

impl Metric {
    /// None if no system reports a metric of this name.
    pub fn known(name: &str, index: usize) -> Option<Self> {
        let common = COMMON.iter().find(|metric| metric.0 == name).map(|metric| metric.1);
        let higher_is_better = common.or_else(|| system_direction(name))?;
        Some(Self { name: name.to_owned(), index, higher_is_better, of_system: common.is_none() })
    }

    /// Its name in a sentence.
    pub fn title(&self) -> String {
        self.name.replace('_', " ")
    }

    /// Whether it reads best as a percentage.
    pub fn is_ratio(&self) -> bool {
        self.name.ends_with("_ratio")
    }

    /// Whether a bound on hits bounds it too.
    pub fn follows_from_hits(&self) -> bool {
        !self.of_system && (self.is_ratio() || matches!(&*self.name, "hits" | "bytes_hit"))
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
            "byte_hit_ratio" => Some((bytes_hit, bytes_requested)),
            "byte_miss_ratio" => Some((bytes_requested - bytes_hit, bytes_requested)),
            "cost_per_access" => Some((cost, requests)),
            _ => None,
        }
    }
}

fn system_direction(_name: &str) -> Option<bool> {
    None
}
