use crate::{Key, Queue, Request, Store};

/// How a victim compares with another cache's, where a system ranks two caches as one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rank {
    /// The one requested longest ago goes.
    LeastRecent,
    /// The one requested last goes.
    MostRecent,
    /// The one stored first goes.
    FirstIn,
    /// The lower score goes; among equals, the one requested longest ago.
    Score(f64),
}

/// The decisions of an eviction policy.
///
/// Every access first goes to [`observe`](Self::observe). A valid resident copy then gives a
/// [`hit`](Self::hit). Otherwise, once the object has arrived, come [`miss`](Self::miss),
/// [`admit`](Self::admit), [`victim`](Self::victim) and [`evict`](Self::evict) until it fits, and
/// [`insert`](Self::insert). A system may skip that sequence, ask for a victim that it does not
/// evict, or [`remove`](Self::remove) any resident between two accesses.
#[allow(unused_variables, reason = "the defaults ignore their arguments")]
pub trait Policy: Send + 'static {
    /// What the policy keeps for each object, in the object's [`Entry`](crate::Entry).
    type State: Copy + Default + Send + 'static;

    /// Whether a newcomer is inserted before the evictions, so that it can be their victim.
    const INSERTS_FIRST: bool = false;

    /// Whether the state of an object that has left is kept, until [`Store::forget`].
    #[inline]
    fn remembers(&self, state: &Self::State) -> bool {
        false
    }

    /// Sees every access once, before it is known to hit or miss.
    #[inline]
    fn observe(&mut self, store: &mut Store<Self::State>, request: &Request) {}

    /// A resident was read or overwritten.
    #[inline]
    fn hit(&mut self, store: &mut Store<Self::State>, request: &Request) {}

    /// An absent object is on offer. It may yet be refused.
    #[inline]
    fn miss(&mut self, store: &mut Store<Self::State>, request: &Request) {}

    /// Whether to take a newcomer that is no larger than the capacity. Evicts nothing.
    #[inline]
    fn admit(&mut self, store: &mut Store<Self::State>, request: &Request) -> bool {
        true
    }

    /// The newcomer is now resident, with its size set.
    fn insert(&mut self, store: &mut Store<Self::State>, request: &Request);

    /// The resident to evict next for `request`'s sake. The cache is not empty.
    fn victim(&mut self, store: &mut Store<Self::State>, request: &Request) -> Option<Key>;

    /// The victim just named is about to leave.
    #[inline]
    fn evict(&mut self, store: &mut Store<Self::State>, key: Key) {
        self.remove(store, key);
    }

    /// A resident is about to leave because it was deleted, expired or went stale.
    fn remove(&mut self, store: &mut Store<Self::State>, key: Key);

    /// A resident's size has changed from `old_size`. A hit follows, then any evictions.
    #[inline]
    fn resized(&mut self, store: &mut Store<Self::State>, key: Key, old_size: u64) {}

    /// How the victim `key` compares with the victim of another cache under this policy.
    fn rank(&mut self, store: &Store<Self::State>, key: Key, request: &Request) -> Rank {
        Rank::LeastRecent
    }

    /// `key` will be asked for soon: prefetch any side tables. Must change nothing.
    #[inline]
    fn prefetch(&self, key: Key) {}

    /// The queue whose oldest key is the likeliest victim, which a large fleet of caches loads ahead.
    #[doc(hidden)]
    fn queue(&self) -> Option<&Queue> {
        None
    }
}
