//! How a server's limit is written in its configuration.

const KIB: u64 = 1 << 10;

/// The directive that sets a server's limit.
#[derive(Debug)]
pub(in crate::systems) struct Limit {
    /// What comes before the number.
    pub prefix: &'static str,
    /// The suffixes that the server takes, from the largest unit down.
    pub units: &'static [(&'static str, u64)],
    /// The least that it accepts.
    pub least: u64,
}

impl Limit {
    /// The least limit of `bytes` or more that is short to write: in steps of at most 0.5%, but of
    /// 1 KiB at least and 1 MiB at most.
    pub fn at_least(&self, bytes: u64) -> u64 {
        let smallest = self.units.last().map_or(1, |unit| unit.1);
        let step = (1 << (bytes / 200).max(1).ilog2()).clamp(KIB, KIB * KIB).max(smallest);
        bytes.max(self.least).next_multiple_of(step)
    }

    /// The directive for `bytes` in whole units, unless the server would refuse it.
    pub fn directive(&self, bytes: u64) -> Option<String> {
        let exact = self.units.iter().find(|unit| bytes.is_multiple_of(unit.1));
        let (suffix, unit) = exact.or(self.units.last())?;
        (bytes >= self.least).then(|| format!("{}{}{suffix}", self.prefix, bytes / unit))
    }
}
