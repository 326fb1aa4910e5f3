//! Why requests miss.

mod explain;
mod ledger;

use hitmiss_policy::{Cache, Key, Request};

use crate::{Metric, Run};
pub use explain::{Explanation, ObjectMisses, explain_misses};
pub(crate) use ledger::Ledger;

/// Why a read missed. A lost copy that would have expired or been invalidated before the read
/// counts as that, since keeping it would not have helped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MissReason {
    /// The object was never read or written before.
    FirstRequest,
    /// Its TTL ran out, or it was idle too long.
    Expired,
    /// It was deleted or changed.
    Invalidated,
    /// The cache could not fit it.
    TooLarge,
    /// A filter, the policy or a rule of the server turned it away.
    NotAdmitted,
    /// It was dropped to make room.
    Evicted,
    /// The key has no value, so there is nothing to cache.
    NoValue,
}

/// In the order of [`MissReason`].
pub(crate) const METRICS: [Metric; 7] = [
    Metric::lower("misses_first_request", "misses of objects not read or written before"),
    Metric::lower("misses_expired", "misses after a TTL or an idle limit ran out"),
    Metric::lower("misses_invalidated", "misses after a delete or a change"),
    Metric::lower("misses_too_large", "misses of objects that the cache could not fit"),
    Metric::lower("misses_not_admitted", "misses of objects that were turned away"),
    Metric::lower("misses_evicted", "misses of objects that were dropped to make room"),
    Metric::lower("misses_no_value", "reads of keys that have no value"),
];

impl MissReason {
    /// Every miss has exactly one of these.
    pub const ALL: &[Self] = &[
        Self::FirstRequest,
        Self::Expired,
        Self::Invalidated,
        Self::TooLarge,
        Self::NotAdmitted,
        Self::Evicted,
        Self::NoValue,
    ];

    /// In words, such as `first request`.
    pub fn name(self) -> &'static str {
        match self {
            Self::FirstRequest => "first request",
            Self::Expired => "expired",
            Self::Invalidated => "invalidated",
            Self::TooLarge => "too large",
            Self::NotAdmitted => "not admitted",
            Self::Evicted => "evicted",
            Self::NoValue => "no value",
        }
    }

    /// Its column in the results, such as `misses_first_request`.
    pub fn metric(self) -> &'static str {
        METRICS[self as usize].name
    }

    /// Whether keeping the last copy would have made the read a hit.
    pub fn is_avoidable(self) -> bool {
        matches!(self, Self::TooLarge | Self::NotAdmitted | Self::Evicted)
    }
}

impl Run {
    /// The counted misses for one reason, if [they were asked for](crate::Settings::miss_reasons).
    pub fn misses(&self, reason: MissReason) -> Option<u64> {
        self.metric(reason.metric()).map(|count| count as u64)
    }
}

/// A system of one cache, as the [`Ledger`] questions it between two rows.
pub(crate) trait Witness {
    /// What it has of the object at the time of `request`.
    fn holding(&mut self, request: &Request) -> Holding;

    /// How it would hold a copy stored by `request`.
    fn terms(&self, request: &Request) -> Terms;

    /// `key` will be asked for soon.
    fn prefetch(&self, _key: Key) {}
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holding {
    Fresh,
    /// A copy that is served while a new one is fetched.
    Stale,
    /// Nothing to serve, and why, if it knows.
    Nothing(Option<MissReason>),
}

impl Holding {
    /// In a cache that keeps no record of its losses. `request` has the room that it takes there.
    pub fn in_cache(cache: &dyn Cache, request: &Request) -> Self {
        match cache.peek(request.key, request.time_us) {
            Some(_) => Self::Fresh,
            None => Self::Nothing(
                (request.size > cache.usage().capacity).then_some(MissReason::TooLarge),
            ),
        }
    }

    fn loss(self) -> Option<MissReason> {
        if let Self::Nothing(loss) = self { loss } else { None }
    }
}

pub(crate) struct Terms {
    /// When the copy can no longer be served, in the trace's time.
    pub lapse_us: i64,
    /// How long it may go unused.
    pub idle_us: Option<i64>,
    /// The size by which `--size-change` tells two versions apart.
    pub size: u64,
}

impl Terms {
    /// In a cache where only the row's own TTL ends a copy.
    pub fn plain(request: &Request) -> Self {
        Self { lapse_us: request.expiry_us(), idle_us: None, size: request.size }
    }
}
