/// What a cache stores under: the object's dense id, or `object * renditions + rendition`.
pub type Key = u32;

/// The [`Request::next_use`] of a copy that will serve no further read.
pub const NEVER: u64 = u64::MAX;

/// The [`Request::size`] of a read that finds nothing to fetch: more than any capacity.
pub(crate) const NO_VALUE: u64 = 1 << 61;

/// Why a cache is asked about an object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Someone wants it.
    #[default]
    Read,
    /// This cache's owner stores a new version.
    Write,
}

/// One access to a cache. Start from [`Request::new`] and set the other fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// What is asked for.
    pub key: Key,
    /// The room it takes: at least 1, and exactly 1 where the capacity counts objects.
    pub size: u64,
    /// Its size in the trace.
    pub bytes: u64,
    /// The row of the trace, from 1. A cache that sees only some rows sees gaps.
    pub tick: u64,
    /// Microseconds; 0 unless the policy [needs](crate::Needs) time.
    pub time_us: i64,
    /// The tick of the next read that this copy could serve, or [`NEVER`]; set only if the policy
    /// [needs](crate::Needs) the future.
    pub next_use: u64,
    /// What a miss costs, in the system's unit.
    pub cost: f64,
    /// The seconds by which a miss takes longer than a hit, where the system models time.
    pub delay_s: Option<f32>,
    /// Seconds that a copy stored now stays valid; 0 for good.
    pub ttl_s: u32,
    /// Why it is asked for.
    pub access: Access,
    /// Whether this resident is read only to be transcoded. `cost` is then that of fetching the
    /// rendition asked for.
    pub as_source: bool,
}

impl Request {
    /// A read of `bytes` that costs 1 if it misses.
    #[inline]
    pub fn new(tick: u64, key: Key, bytes: u64) -> Self {
        Self {
            key,
            size: bytes.max(1),
            bytes,
            tick,
            time_us: 0,
            next_use: NEVER,
            cost: 1.0,
            delay_s: None,
            ttl_s: 0,
            access: Access::Read,
            as_source: false,
        }
    }

    /// False for a read of a key that has no value, which misses and stores nothing.
    #[doc(hidden)]
    #[inline]
    pub fn has_value(&self) -> bool {
        self.size != NO_VALUE
    }

    /// When a copy stored now stops being valid.
    #[inline]
    pub fn expiry_us(&self) -> i64 {
        match self.ttl_s {
            0 => i64::MAX,
            ttl_s => self.time_us.saturating_add(i64::from(ttl_s) * 1_000_000),
        }
    }
}
