//! Random eviction.

use hitmiss_spec::Rng;

use crate::parts::Pool;
use crate::{Declaration, Key, Policy, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("random", "evicts a resident drawn uniformly", &[]);
    Registration::new(about, |_, setup| Random { pool: Pool::default(), rng: setup.rng() })
}

struct Random {
    pool: Pool,
    rng: Rng,
}

impl Policy for Random {
    type State = ();

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        self.pool.push(store, request.key, ());
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<()>, _: &Request) -> Option<Key> {
        let victim = self.pool.draw(&mut self.rng)?.0;
        // The next draw will almost surely land on the same member as this copy's.
        store.prefetch(self.pool.draw(&mut self.rng.clone())?.0);
        Some(victim)
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        self.pool.remove(store, key);
    }

    /// The least of one exponential draw a resident, so that each of two caches' objects is as
    /// likely to go as any other.
    fn rank(&mut self, store: &Store<()>, _: Key, _: &Request) -> Rank {
        Rank::Score(self.rng.exponential(1.0 / store.residents() as f64))
    }
}
