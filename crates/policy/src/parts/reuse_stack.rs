use super::{Link, Queue, Segment};
use crate::{Entry, Key, Store};

/// What a [`ReuseStack`] thinks of an object.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Status {
    /// Off the stack: resident and next in line for eviction, or unknown.
    #[default]
    Cold,
    /// Cold and resident, but on the stack, so that reuse makes it hot.
    OnTrial,
    /// Evicted while on trial, and still on the stack.
    Ghost,
    /// Resident and safe from eviction.
    Hot,
}

/// An object's state under a policy built on a [`ReuseStack`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Reuse {
    position: u32,
    pub status: Status,
    /// A hit that the policy has yet to act on.
    pub referenced: bool,
}

struct OnStack;

impl Link<Reuse> for OnStack {
    #[inline]
    fn get(entry: &Entry<Reuse>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<Reuse>, position: u32) {
        entry.state.position = position;
    }
}

/// The lists of LIRS and CLOCK-Pro: an object that is reused before the oldest hot one turns hot.
///
/// Methods that can end trials return the total size of those that saw no reuse.
#[derive(Default)]
pub(crate) struct ReuseStack {
    stack: Queue<OnStack>,
    cold: Segment,
    ghosts: Segment,
    ghost_limit: u64,
    hot_size: u64,
}

impl ReuseStack {
    pub fn new(ghost_limit: u64) -> Self {
        Self { ghost_limit, ..Self::default() }
    }

    #[inline]
    pub fn hot_size(&self) -> u64 {
        self.hot_size
    }

    #[inline(always)]
    pub fn oldest_cold(&mut self, store: &Store<Reuse>) -> Option<Key> {
        self.cold.oldest(store)
    }

    /// The oldest object on the stack, which is hot after [`prune`](Self::prune).
    #[inline(always)]
    pub fn bottom(&mut self, store: &Store<Reuse>) -> Option<Key> {
        self.stack.oldest(store)
    }

    /// Moves an object that is on the stack to its top.
    #[inline(always)]
    pub fn renew(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.stack.renew(store, key);
    }

    /// Puts a resident that is on no list on top of the stack, hot or on trial.
    #[inline(always)]
    pub fn push(&mut self, store: &mut Store<Reuse>, key: Key, hot: bool) {
        self.stack.push(store, key);
        if hot {
            store[key].state.status = Status::Hot;
            self.hot_size += store.size(key);
        } else {
            store[key].state.status = Status::OnTrial;
            self.cold.push(store, key);
        }
    }

    /// Takes a resident off every list.
    #[inline(always)]
    pub fn remove(&mut self, store: &mut Store<Reuse>, key: Key) {
        let status = std::mem::take(&mut store[key].state.status);
        if status != Status::Cold {
            self.stack.remove(store, key);
        }
        match status {
            Status::Hot => self.hot_size -= store.size(key),
            _ => self.cold.remove(store, key),
        }
    }

    /// Makes a hot object the newest cold one.
    #[inline(always)]
    pub fn demote(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.remove(store, key);
        self.cold.push(store, key);
    }

    /// Ends the trials below the oldest hot object.
    #[inline(always)]
    pub fn prune(&mut self, store: &mut Store<Reuse>) -> u64 {
        let mut failed = 0;
        while let Some(key) = self.bottom(store).filter(|&k| store[k].state.status != Status::Hot) {
            failed += if store[key].state.referenced { 0 } else { store.size(key) };
            if !self.forget_ghost(store, key) {
                self.stack.remove(store, key);
                store[key].state.status = Status::Cold;
            }
        }
        failed
    }

    /// Takes out a victim. One on trial stays on the stack as a ghost, displacing older ghosts.
    #[inline(always)]
    pub fn evict(&mut self, store: &mut Store<Reuse>, key: Key) -> u64 {
        let room = self.ghost_limit.checked_sub(store.size(key));
        let on_trial = store[key].state.status == Status::OnTrial;
        let Some(room) = room.filter(|_| on_trial) else {
            self.remove(store, key);
            return if on_trial { store.size(key) } else { 0 };
        };
        let mut failed = 0;
        while self.ghosts.size() > room
            && let Some(oldest) = self.ghosts.oldest(store)
        {
            failed += store.size(oldest);
            self.forget_ghost(store, oldest);
        }
        self.cold.remove(store, key);
        self.ghosts.push(store, key);
        store[key].state.status = Status::Ghost;
        failed
    }

    /// Forgets the object if it is a ghost, and says whether it was.
    #[inline(always)]
    pub fn forget_ghost(&mut self, store: &mut Store<Reuse>, key: Key) -> bool {
        let is_ghost = store[key].state.status == Status::Ghost;
        if is_ghost {
            self.stack.remove(store, key);
            self.ghosts.remove(store, key);
            store.forget(key);
        }
        is_ghost
    }

    /// Accounts for a resident whose size has changed.
    pub fn resized(&mut self, store: &Store<Reuse>, key: Key, old_size: u64) {
        match store[key].state.status {
            Status::Hot => self.hot_size = self.hot_size - old_size + store.size(key),
            _ => self.cold.resized(store, key, old_size),
        }
    }
}
