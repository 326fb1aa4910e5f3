use std::marker::PhantomData;

use hitmiss_spec::Rng;

use super::memory::{prefetch, push_huge};
use super::{Link, Main};
use crate::{Key, Store};

/// Residents in no order, each with an item, packed so that they can be sampled quickly.
#[derive(Debug)]
pub struct Pool<T = (), L = Main> {
    members: Vec<(Key, T)>,
    link: PhantomData<fn() -> L>,
}

impl<T, L> Default for Pool<T, L> {
    fn default() -> Self {
        Self { members: Vec::new(), link: PhantomData }
    }
}

impl<T, L> Pool<T, L> {
    /// Adds a key that is not a member.
    #[inline]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key, item: T)
    where
        L: Link<S>,
    {
        L::set(&mut store[key], self.members.len() as u32);
        push_huge(&mut self.members, (key, item));
    }

    /// Takes a member out; the last one fills its place.
    #[inline]
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) -> T
    where
        L: Link<S>,
    {
        let place = L::get(&store[key]);
        let (_, item) = self.members.swap_remove(place as usize);
        if let Some(&(moved, _)) = self.members.get(place as usize) {
            L::set(&mut store[moved], place);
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
    pub fn item<S: Copy + Default>(&self, store: &Store<S>, key: Key) -> &T
    where
        L: Link<S>,
    {
        &self.members[L::get(&store[key]) as usize].1
    }

    /// The item of a member, to change.
    #[inline]
    pub fn item_mut<S: Copy + Default>(&mut self, store: &Store<S>, key: Key) -> &mut T
    where
        L: Link<S>,
    {
        &mut self.members[L::get(&store[key]) as usize].1
    }

    /// The item at this index of [`members`](Self::members), to change.
    #[inline]
    pub(crate) fn item_at(&mut self, index: usize) -> Option<&mut T> {
        self.members.get_mut(index).map(|(_, item)| item)
    }

    /// Starts loading the member that [`draw`](Self::draw) would give.
    #[inline]
    pub fn prefetch_draw(&self, rng: &mut Rng) {
        self.draw(rng).into_iter().for_each(prefetch);
    }

    /// A member drawn uniformly.
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> Option<&(Key, T)> {
        self.members.get(rng.below(self.members.len().max(1) as u64) as usize)
    }
}
