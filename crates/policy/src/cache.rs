use crate::request::NO_VALUE;
use crate::{Access, Key, NEVER, Rank, Request};

/// A cache of any policy, as a system sees it.
pub trait Cache: Send {
    /// Serves a run of rows with one dynamic call.
    #[doc(hidden)]
    fn serve(&mut self, requests: &Requests<'_>) -> Served;

    /// [`lookup`](Self::lookup), then [`store`](Self::store) on a miss. True on a hit.
    fn read(&mut self, request: &Request) -> bool {
        let hit = self.lookup(request);
        if !hit {
            self.store(request);
        }
        hit
    }

    /// Shows the policy an access, and says whether a valid copy serves it. Stores nothing; a copy
    /// that has expired is dropped.
    fn lookup(&mut self, request: &Request) -> bool;

    /// Offers an object after a failed look-up, evicting for it if it is admitted. True if it is
    /// resident afterwards. A resident is left as it is.
    fn store(&mut self, request: &Request) -> bool;

    /// Shows the policy an access and stores a new version, in place if the object is resident.
    /// True if it is resident afterwards.
    fn write(&mut self, request: &Request) -> bool;

    /// Drops a copy without counting an eviction. True if there was one.
    fn remove(&mut self, key: Key) -> bool;

    /// The room that an unexpired copy takes, if there is one. The policy sees nothing.
    fn peek(&self, key: Key, time_us: i64) -> Option<u64>;

    /// Whether the policy would take this newcomer, evicting if need be. Filters are not asked.
    fn admits(&mut self, request: &Request) -> bool;

    /// The resident that the policy would evict next, and how it ranks; `None` if empty.
    fn victim(&mut self, request: &Request) -> Option<(Key, Rank)>;

    /// Evicts the victim just named.
    fn evict(&mut self, key: Key);

    /// Moves to `into` the keys that have left for any reason since the last call, in order; a key
    /// may be resident again. Needs [`Setup::logs_departures`](crate::Setup::logs_departures).
    fn departures(&mut self, into: &mut Vec<Key>);

    /// Every resident, in key order.
    fn residents(&self) -> Vec<Key>;

    /// How full and how busy it has been.
    fn usage(&self) -> Usage;

    /// Makes an unexpired copy expire as one stored now would. The policy sees nothing.
    #[doc(hidden)]
    fn renew(&mut self, _request: &Request) {}

    /// [`store`](Self::store), which gives up once it has evicted `most_victims` in vain.
    #[doc(hidden)]
    fn store_within(&mut self, request: &Request, _most_victims: u64) -> bool {
        self.store(request)
    }

    /// [`store`](Self::store) without the admission filter, for an object that has passed one.
    #[doc(hidden)]
    fn restore(&mut self, request: &Request) -> bool {
        self.store(request)
    }

    /// Changes the room, evicting if need be. The policy's own shares stay as they were built.
    #[doc(hidden)]
    fn set_capacity(&mut self, _capacity: u64, _request: &Request) {}

    /// `key` will be asked for soon.
    #[doc(hidden)]
    fn prefetch(&self, _key: Key) {}

    /// Starts loading what an access to `key` will use, for a cache that has long been idle.
    #[doc(hidden)]
    fn warm(&self, _key: Key) {}

    /// The place of the likeliest victim, which is not read.
    #[doc(hidden)]
    fn likely_victim(&self) -> Option<&Key> {
        None
    }
}

/// A cache's occupancy and running totals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// The room in all.
    pub capacity: u64,
    /// The room that residents take.
    pub used: u64,
    /// The number of residents.
    pub residents: u64,
    /// Objects evicted to make room.
    pub evictions: u64,
    /// Bytes stored by misses and writes.
    pub bytes_admitted: u64,
    /// Whether it has ever been full, or lacked room for an object that fits its capacity.
    pub has_filled: bool,
}

/// What a row does to a cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// A counted look-up.
    Read,
    /// A write that stores the new copy.
    Write,
    /// A write that drops the old copy.
    Invalidate,
    /// Drops the copy.
    Delete,
    /// Nothing.
    Skip,
    /// Gives the copy a new expiry.
    Renew,
}

/// Consecutive rows, by column. Start from the default and set the fields; all but `keys` and
/// `bytes` may stay empty.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Requests<'a> {
    /// The [`Request::tick`] of the first row.
    pub first_tick: u64,
    /// Whether every object takes a room of 1.
    pub unit_sizes: bool,
    /// [`Request::key`].
    pub keys: &'a [Key],
    /// [`Request::bytes`].
    pub bytes: &'a [u64],
    /// Empty if every row is a read.
    pub actions: &'a [Action],
    /// [`Request::time_us`].
    pub times_us: &'a [i64],
    /// [`Request::next_use`].
    pub next_uses: &'a [u64],
    /// [`Request::ttl_s`].
    pub ttls_s: &'a [u32],
    /// The reads of keys that have no value.
    pub no_values: &'a [bool],
    /// [`Request::cost`]; NaN where the two parts below apply.
    pub costs: &'a [f32],
    /// The fixed part of a miss's cost.
    pub fixed_cost: f64,
    /// The part of a miss's cost for each byte.
    pub byte_cost: f64,
}

impl Requests<'_> {
    /// What row `index` does.
    #[inline]
    pub fn action(&self, index: usize) -> Action {
        self.actions.get(index).copied().unwrap_or(Action::Read)
    }

    /// Row `index` as a request. Once this is inlined, unused fields cost nothing.
    #[inline(always)]
    pub fn request(&self, index: usize) -> Request {
        let bytes = self.bytes[index];
        let logged_cost = self.costs.get(index).filter(|cost| !cost.is_nan());
        Request {
            key: self.keys[index],
            size: match self.no_values.get(index) {
                Some(true) => NO_VALUE,
                _ if self.unit_sizes => 1,
                _ => bytes.max(1),
            },
            bytes,
            tick: self.first_tick + index as u64,
            time_us: self.times_us.get(index).copied().unwrap_or(0),
            next_use: self.next_uses.get(index).copied().unwrap_or(NEVER),
            cost: logged_cost
                .map_or(self.fixed_cost + self.byte_cost * bytes.cast_signed() as f64, |&cost| {
                    cost.into()
                }),
            delay_s: None,
            ttl_s: self.ttls_s.get(index).copied().unwrap_or(0),
            access: match self.action(index) {
                Action::Write | Action::Invalidate => Access::Write,
                _ => Access::Read,
            },
            as_source: false,
        }
    }
}

/// What the reads among some [`Requests`] came to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Served {
    /// Reads.
    pub requests: u64,
    /// Reads served by a valid copy.
    pub hits: u64,
    /// The bytes of all reads.
    pub bytes_requested: u64,
    /// The bytes of the hits.
    pub bytes_hit: u64,
    /// The cost of the misses.
    pub cost: f64,
}
