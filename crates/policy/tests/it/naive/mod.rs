//! Each policy and filter against a slow, plain model of its definition in `docs/policies.md`.

mod admission;
mod cacheus;
mod clocks;
mod queues;
mod reuse;
mod sampled;
mod scores;
mod segments;
mod tinylfu;

use hitmiss_policy::{Key, Request};

/// An object, and whatever a model notes about it.
#[derive(Clone, Copy)]
struct Item<T = ()> {
    key: Key,
    size: u64,
    note: T,
}

fn item<T>(request: &Request, note: T) -> Item<T> {
    Item { key: request.key, size: request.size, note }
}

/// What the models do with a vector of items, oldest first.
trait List<T> {
    fn bytes(&self) -> u64;
    fn find(&mut self, key: Key) -> Option<&mut Item<T>>;
    fn take(&mut self, key: Key) -> Option<Item<T>>;
    /// Takes the first item with the lowest score.
    fn take_lowest<S: PartialOrd>(&mut self, score: impl Fn(&Item<T>) -> S) -> Item<T>;
    /// Makes the item the newest, and says whether it was there.
    fn renew(&mut self, key: Key) -> bool;
    /// Drops the oldest items until the new one fits, unless it never would.
    fn push_within(&mut self, item: Item<T>, limit: u64);
}

impl<T> List<T> for Vec<Item<T>> {
    fn bytes(&self) -> u64 {
        self.iter().map(|item| item.size).sum()
    }

    fn find(&mut self, key: Key) -> Option<&mut Item<T>> {
        self.iter_mut().find(|item| item.key == key)
    }

    fn take(&mut self, key: Key) -> Option<Item<T>> {
        self.iter().position(|item| item.key == key).map(|index| self.remove(index))
    }

    fn take_lowest<S: PartialOrd>(&mut self, score: impl Fn(&Item<T>) -> S) -> Item<T> {
        self.remove(lowest(0..self.len(), |index| score(&self[index])))
    }

    fn renew(&mut self, key: Key) -> bool {
        self.take(key).map(|item| self.push(item)).is_some()
    }

    fn push_within(&mut self, item: Item<T>, limit: u64) {
        if item.size <= limit {
            self.push(item);
            while self.bytes() > limit {
                self.remove(0);
            }
        }
    }
}

/// The first of `indices` with the lowest score.
fn lowest<S: PartialOrd>(
    indices: impl IntoIterator<Item = usize>,
    score: impl Fn(usize) -> S,
) -> usize {
    indices.into_iter().min_by(|&a, &b| score(a).partial_cmp(&score(b)).unwrap()).unwrap()
}

/// The rule for a miss in one list: evict until the newcomer fits, unless it never would. True if
/// it may now be inserted.
fn make_room<T>(
    list: &mut Vec<Item<T>>,
    capacity: u64,
    request: &Request,
    mut evict: impl FnMut(&mut Vec<Item<T>>),
) -> bool {
    while request.size <= capacity && list.bytes() + request.size > capacity {
        evict(list);
    }
    request.size <= capacity
}

fn share(capacity: u64, fraction: f64) -> u64 {
    (capacity as f64 * fraction) as u64
}
