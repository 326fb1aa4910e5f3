use hitmiss_spec::Rng;

use crate::{Key, Store};

/// Residents in no order, each with an item, packed so that they can be sampled quickly.
#[derive(Debug)]
pub(crate) struct Pool<T = ()> {
    members: Vec<(Key, T)>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { members: Vec::new() }
    }
}

impl<T> Pool<T> {
    #[inline]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key, item: T) {
        store[key].place = self.members.len() as u32;
        self.members.push((key, item));
    }

    /// Takes a member out; the last one fills its place.
    #[inline]
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) -> T {
        let place = store[key].place;
        let (_, item) = self.members.swap_remove(place as usize);
        if let Some(&(moved, _)) = self.members.get(place as usize) {
            store[moved].place = place;
        }
        item
    }

    /// A member drawn uniformly.
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> Option<&(Key, T)> {
        self.members.get(rng.below(self.members.len().max(1) as u64) as usize)
    }
}
