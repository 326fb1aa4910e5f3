use hitmiss_spec::Rng;

use super::memory::huge_vec;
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
        if self.members.len() == self.members.capacity() {
            self.grow();
        }
        store[key].place = self.members.len() as u32;
        self.members.push((key, item));
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = huge_vec((2 * self.members.len()).max(4));
        larger.append(&mut self.members);
        self.members = larger;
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

    /// Every member, in an order that depends only on the pushes and removals so far.
    #[inline]
    pub fn members(&self) -> &[(Key, T)] {
        &self.members
    }

    /// The item of a member.
    #[inline]
    pub fn item<S: Copy + Default>(&self, store: &Store<S>, key: Key) -> &T {
        &self.members[store[key].place as usize].1
    }

    /// The item of a member, to change.
    #[inline]
    pub fn item_mut<S: Copy + Default>(&mut self, store: &Store<S>, key: Key) -> &mut T {
        &mut self.members[store[key].place as usize].1
    }

    /// A member drawn uniformly.
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> Option<&(Key, T)> {
        self.members.get(rng.below(self.members.len().max(1) as u64) as usize)
    }
}
