use hashbrown::HashMap;

use crate::Key;

/// Rates over a whole trace, for policies that know them in advance.
///
/// An object's rate at one site is its rate over all sites times that site's share of the traffic.
/// Pooling estimates the underlying rate; a site's own counts would reveal which requests it makes.
#[derive(Debug, Clone, Default)]
pub struct Oracle {
    seconds: f64,
    reads: Counts,
    writes: Counts,
}

#[derive(Debug, Clone, Default)]
struct Counts {
    by_key: Vec<u64>,
    /// Hashed, because a site may be a client with any id.
    by_site: HashMap<u32, u64>,
    all: u64,
}

fn bump(counts: &mut Vec<u64>, index: u32) {
    if counts.len() <= index as usize {
        counts.resize(index as usize + 1, 0);
    }
    counts[index as usize] += 1;
}

fn count(counts: &[u64], index: u32) -> f64 {
    counts.get(index as usize).map_or(0.0, |&count| count as f64)
}

impl Counts {
    fn add(&mut self, key: Key, site: Option<u32>) {
        bump(&mut self.by_key, key);
        if let Some(site) = site {
            *self.by_site.entry(site).or_default() += 1;
        }
        self.all += 1;
    }

    /// A site that the system does not tell apart sees everything.
    fn share(&self, site: u32, otherwise: f64) -> f64 {
        if self.by_site.is_empty() {
            return otherwise;
        }
        self.by_site.get(&site).map_or(0.0, |&count| count as f64) / self.all as f64
    }
}

impl Oracle {
    /// Starts counting a trace that lasts `seconds`.
    pub fn new(seconds: f64) -> Self {
        Self { seconds: seconds.max(1e-6), ..Self::default() }
    }

    /// Counts a read; `site` is `None` where the system does not tie reads to one cache.
    pub fn add_read(&mut self, key: Key, site: Option<u32>) {
        self.reads.add(key, site);
    }

    /// Counts a write by `site`, or by the server.
    pub fn add_write(&mut self, key: Key, site: Option<u32>) {
        self.writes.add(key, site);
    }

    /// Reads of `key` a second at `site`.
    pub fn read_rate(&self, key: Key, site: u32) -> f64 {
        count(&self.reads.by_key, key) * self.reads.share(site, 1.0) / self.seconds
    }

    /// Writes of `key` a second by anyone.
    pub fn write_rate(&self, key: Key) -> f64 {
        count(&self.writes.by_key, key) / self.seconds
    }

    /// Writes of `key` a second by `site` itself.
    pub fn own_write_rate(&self, key: Key, site: u32) -> f64 {
        self.write_rate(key) * self.writes.share(site, 0.0)
    }
}
