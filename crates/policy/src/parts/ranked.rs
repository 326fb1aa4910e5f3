use super::{Heap, Moment, Outline, Outlines, Pool, Priority, Sampler};
use crate::{Key, Policy, Rank, Request, Store};

/// A resident as a [`Valuation`] sees it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member<T> {
    pub item: T,
    /// The cache's count of accesses when the object last had one.
    pub last_used: u64,
}

/// Whether a newcomer that needs an eviction gets one.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Entrance {
    Open,
    /// Only if it is worth at least as much as the first victim.
    Competes,
    /// Only if the first victim is worth less than this.
    Below(f64),
}

/// What a [`Ranked`] policy thinks objects are worth.
#[allow(unused_variables, reason = "the defaults ignore their arguments")]
pub(crate) trait Valuation: Send + 'static {
    /// What scoring a resident needs. It is rebuilt at each access to the object.
    type Item: Copy + Send + 'static;

    /// Adds an access to the object's history.
    fn observe(&mut self, request: &Request);

    /// The object was fetched.
    #[inline]
    fn fetched(&mut self, request: &Request) {}

    /// Drops the object's history.
    fn forget(&mut self, key: Key);

    fn item(&self, key: Key, size: u64, request: &Request) -> Self::Item;

    /// Scores members at the time of `request`, which is this cache's access number `clock`.
    fn values(
        &mut self,
        request: &Request,
        clock: u64,
    ) -> impl FnMut(Key, &Member<Self::Item>) -> f64;

    /// Of the item's value. Either every item has one, or none.
    #[inline]
    fn outline(item: &Self::Item) -> Option<Outline> {
        None
    }

    /// What the outlines need to give floors. Once `None`, it stays so.
    #[inline]
    fn moment(&self, request: &Request) -> Option<Moment> {
        None
    }

    /// The member of a new sample that has the lowest value, with that value.
    #[inline]
    fn lowest(
        &mut self,
        sampler: &mut Sampler,
        pool: &Pool<Member<Self::Item>>,
        request: &Request,
        clock: u64,
    ) -> Option<(Key, f64)> {
        let mut value = self.values(request, clock);
        sampler.lowest(
            pool,
            #[inline(always)]
            |key, member| (value(key, member), member.last_used),
        )
    }

    /// Whether a value changes only when its object is accessed. Once false, it stays false.
    fn is_steady(&self) -> bool;

    #[inline]
    fn entrance(&self) -> Entrance {
        Entrance::Open
    }

    fn prefetch(&self, key: Key);
}

/// A resident's place in the heap.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Standing {
    value: f64,
    last_used: u64,
}

impl Standing {
    #[inline]
    fn priority(self) -> Priority {
        Priority::real(self.value, self.last_used)
    }
}

/// Evicts the resident of least value, and among equals the least recently used: exactly, from a
/// heap, while values are steady, and otherwise from a sample.
pub(crate) struct Ranked<V: Valuation> {
    valuation: V,
    /// While this is there, the pool is empty.
    heap: Option<Heap>,
    pool: Pool<Member<V::Item>>,
    /// For as long as the valuation can use them.
    outlines: Option<Outlines>,
    sampler: Sampler,
    forgets: bool,
    clock: u64,
    /// The victim that admitted the newcomer of some tick, so that no other sample overrules it.
    promised: Option<(u64, Key)>,
    victim_value: f64,
}

impl<V: Valuation> Ranked<V> {
    /// If it `forgets`, only residents have a history.
    pub fn new(valuation: V, sampler: Sampler, forgets: bool) -> Self {
        Self {
            heap: valuation.is_steady().then(Heap::default),
            valuation,
            pool: Pool::default(),
            outlines: Some(Outlines::default()),
            sampler,
            forgets,
            clock: 0,
            promised: None,
            victim_value: 0.0,
        }
    }

    #[inline]
    fn member(&self, size: u64, request: &Request) -> Member<V::Item> {
        Member { item: self.valuation.item(request.key, size, request), last_used: self.clock }
    }

    #[inline]
    fn standing(&mut self, size: u64, request: &Request) -> Standing {
        let member = self.member(size, request);
        let value = self.valuation.values(request, self.clock)(request.key, &member);
        Standing { value, last_used: self.clock }
    }

    #[inline]
    fn lowest(&mut self, store: &mut Store<Standing>, request: &Request) -> Option<Key> {
        if self.heap.is_some() && !self.valuation.is_steady() {
            self.give_up_heap(store, request);
        }
        let key;
        (key, self.victim_value) = if let Some(heap) = &mut self.heap {
            let key = heap.lowest(store, |entry| entry.state.priority())?;
            (key, store[key].state.value)
        } else {
            self.lowest_of_sample(request)?
        };
        Some(key)
    }

    #[inline]
    fn lowest_of_sample(&mut self, request: &Request) -> Option<(Key, f64)> {
        let (Some(outlines), Some(moment)) = (&self.outlines, self.valuation.moment(request))
        else {
            self.outlines = None;
            return self.valuation.lowest(&mut self.sampler, &self.pool, request, self.clock);
        };
        let mut value = self.valuation.values(request, self.clock);
        // A value, and then the ties' order: by last use and by draw.
        let (mut lowest, mut bar) = (None, (f64::INFINITY, u64::MAX, usize::MAX));
        outlines.sift(&mut self.sampler, moment, bar.0, (0, |_| ()), |place, turn| {
            let (key, member) = &self.pool.members()[place];
            let standing = (value(*key, member), member.last_used, turn);
            if standing < bar || lowest.is_none() {
                (lowest, bar) = (Some(*key), standing);
            }
            bar.0
        });
        lowest.map(|key| (key, bar.0))
    }

    #[inline]
    fn outline(&mut self, store: &Store<Standing>, key: Key, item: &V::Item) {
        match (&mut self.outlines, V::outline(item)) {
            (Some(outlines), Some(outline)) => outlines.set(store, key, outline),
            _ => self.outlines = None,
        }
    }

    #[cold]
    fn give_up_heap(&mut self, store: &mut Store<Standing>, request: &Request) {
        self.heap = None;
        for key in store.resident_keys() {
            let item = self.valuation.item(key, store.size(key), request);
            let last_used = store[key].state.last_used;
            self.pool.push(store, key, Member { item, last_used });
            self.outline(store, key, &item);
        }
    }
}

impl<V: Valuation> Policy for Ranked<V> {
    type State = Standing;

    #[inline]
    fn observe(&mut self, store: &mut Store<Standing>, request: &Request) {
        self.clock += 1;
        self.promised = None;
        if self.forgets && !store[request.key].is_resident() {
            self.valuation.forget(request.key);
        }
        self.valuation.observe(request);
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<Standing>, request: &Request) {
        let (key, size) = (request.key, store.size(request.key));
        if self.heap.is_none() {
            let member = self.member(size, request);
            *self.pool.item_mut(store, key) = member;
            return self.outline(store, key, &member.item);
        }
        let standing = self.standing(size, request);
        let before = std::mem::replace(&mut store[key].state, standing);
        if let Some(heap) = self.heap.as_mut().filter(|_| standing.value < before.value) {
            heap.update(store, key, standing.priority());
        }
    }

    #[inline]
    fn miss(&mut self, _: &mut Store<Standing>, request: &Request) {
        if self.forgets {
            // A copy that expired during the look-up took this access with it.
            self.valuation.forget(request.key);
            self.valuation.observe(request);
        }
        self.valuation.fetched(request);
    }

    #[inline]
    fn admit(&mut self, store: &mut Store<Standing>, request: &Request) -> bool {
        let entrance = self.valuation.entrance();
        if matches!(entrance, Entrance::Open) || store.fits(request.size) {
            return true;
        }
        self.promised = self.victim(store, request).map(|key| (request.tick, key));
        match entrance {
            Entrance::Below(bar) => self.victim_value < bar,
            _ => self.victim_value <= self.standing(request.size, request).value,
        }
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<Standing>, request: &Request) {
        self.promised = None;
        if self.heap.is_none() {
            let member = self.member(request.size, request);
            self.pool.push(store, request.key, member);
            return self.outline(store, request.key, &member.item);
        }
        let standing = self.standing(request.size, request);
        store[request.key].state = standing;
        if let Some(heap) = &mut self.heap {
            heap.push(store, request.key, standing.priority());
        }
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<Standing>, request: &Request) -> Option<Key> {
        match self.promised.take() {
            Some((tick, key)) if tick == request.tick => Some(key),
            _ => self.lowest(store, request),
        }
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Standing>, key: Key) {
        self.promised = None;
        match &mut self.heap {
            Some(heap) => heap.remove(store, key),
            None => {
                self.outlines.iter_mut().for_each(|outlines| outlines.remove(store, key));
                self.pool.remove(store, key);
            }
        }
        if self.forgets {
            self.valuation.forget(key);
        }
    }

    fn rank(&mut self, _: &Store<Standing>, _: Key, _: &Request) -> Rank {
        Rank::Score(self.victim_value)
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.valuation.prefetch(key);
    }
}
