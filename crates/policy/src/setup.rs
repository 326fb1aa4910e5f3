use std::sync::Arc;

use hitmiss_spec::Rng;

use crate::{Commons, Oracle, Table, Transcoding};

/// What happens when a resident is read with another size.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SizeChange {
    /// A hit; the entry takes the new size, evicting if need be.
    #[default]
    Resize,
    /// A hit; the entry keeps its size.
    Keep,
    /// A miss; the old copy is dropped.
    Miss,
}

/// Where a cache stands and what it will see. Start from [`Setup::new`] and set the other fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setup {
    /// The room, in the unit of [`Request::size`](crate::Request::size).
    pub capacity: u64,
    /// One more than the largest key.
    pub keys: u32,
    /// Whether tables have a slot for every key, which is fastest, or hash the keys in use, so that
    /// memory follows what is resident. Decisions are the same either way.
    pub dense: bool,
    /// The mean size of a distinct object, for sizing sketches; at least 1.
    pub typical_size: u64,
    /// How many consecutive keys belong to one object.
    pub renditions: u32,
    /// How the system makes one rendition from another, if it does.
    pub transcoding: Option<Arc<Transcoding>>,
    /// The run's seed.
    pub seed: u64,
    /// Which of the system's caches this is.
    pub site: u32,
    /// The time of the trace's first row.
    pub start_us: i64,
    /// What a read with a new size does.
    pub size_change: SizeChange,
    /// Whether any request has a TTL.
    pub expires: bool,
    /// Whether a copy that someone else's write outdates stays, unnoticed, until it is next read.
    pub keeps_stale: bool,
    /// Whether the cache lists what leaves it, for [`Cache::departures`](crate::Cache::departures).
    pub logs_departures: bool,
    /// Whole-trace rates, if the policy [needs](crate::Needs) them.
    pub oracle: Option<Arc<Oracle>>,
    /// What the caches of one run share.
    pub commons: Arc<Commons>,
}

impl Setup {
    /// One dense cache of `capacity` for keys below `keys`.
    pub fn new(capacity: u64, keys: u32) -> Self {
        Self {
            capacity,
            keys,
            dense: true,
            typical_size: 1,
            renditions: 1,
            transcoding: None,
            seed: 0,
            site: 0,
            start_us: 0,
            size_change: SizeChange::default(),
            expires: false,
            keeps_stale: false,
            logs_departures: false,
            oracle: None,
            commons: Arc::default(),
        }
    }

    /// A table by key, dense or hashed as the cache's own is.
    pub fn table<T: Copy + Default>(&self) -> Table<T> {
        if self.dense { Table::dense(self.keys) } else { Table::hashed() }
    }

    /// This cache's random numbers.
    pub fn rng(&self) -> Rng {
        Rng::stream(self.seed, u64::from(self.site))
    }

    /// `fraction` of the capacity, rounded down.
    pub fn share(&self, fraction: f64) -> u64 {
        (self.capacity as f64 * fraction) as u64
    }
}
