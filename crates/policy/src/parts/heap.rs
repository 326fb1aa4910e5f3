use crate::{Entry, Key, Store};

/// A score and then a tie-breaker, such as a tick. The lowest is evicted first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Priority {
    order: u64,
    tie: u64,
}

const SIGN: u64 = 1 << 63;

impl Priority {
    #[inline]
    pub fn whole(score: u64, tie: u64) -> Self {
        Self { order: score, tie }
    }

    #[inline]
    pub fn real(score: f64, tie: u64) -> Self {
        // Adding 0 turns -0 into 0; flipping bits gives integers that sort as the floats do.
        let bits = (score + 0.0).to_bits();
        Self { order: if bits & SIGN == 0 { bits | SIGN } else { !bits }, tie }
    }

    /// The score of a [`real`](Self::real) priority.
    #[inline]
    pub fn score(self) -> f64 {
        f64::from_bits(if self.order & SIGN == 0 { !self.order } else { self.order & !SIGN })
    }

    #[inline(always)]
    fn is_below(self, other: Self) -> bool {
        let wide = |priority: Self| u128::from(priority.order) << 64 | u128::from(priority.tie);
        wide(self) < wide(other)
    }
}

#[derive(Debug, Clone, Copy)]
struct Item {
    priority: Priority,
    key: Key,
    /// The item counts while the entry's place equals this, which is never 0.
    stamp: u32,
}

const CHILDREN: usize = 4;

/// An exact priority queue that does its work late.
///
/// A priority may rise without the heap being told: the item moves when it reaches the top, so a
/// hit costs nothing here. Items of removed keys are skipped at the top, or swept in bulk. They
/// are told by the entry's place, so a queue that holds keys while the heap is asked for its lowest
/// needs a [`Link`](super::Link) of its own.
#[derive(Debug, Default)]
pub(crate) struct Heap {
    items: Vec<Item>,
    /// An item below all others. A newcomer that is the next victim never enters `items`.
    front: Option<Item>,
    members: usize,
    stamp: u32,
}

impl Heap {
    /// Adds a key that is not a member.
    #[inline]
    pub fn push<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key, priority: Priority) {
        if self.items.len() > 2 * self.members + 32 {
            self.sweep(store);
        }
        self.members += 1;
        self.stamp = self.stamp.checked_add(1).unwrap_or(1);
        store[key].place = self.stamp;
        let item = Item { priority, key, stamp: self.stamp };
        let lowest = self.front.as_ref().or(self.items.first());
        let displaced = match lowest {
            Some(lowest) if !priority.is_below(lowest.priority) => Some(item),
            _ => self.front.replace(item),
        };
        if let Some(item) = displaced {
            self.items.push(item);
            self.rise(self.items.len() - 1, item);
        }
    }

    /// Takes out a member.
    #[inline]
    pub fn remove<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key) {
        self.members -= 1;
        store[key].place = 0;
        self.front.take_if(|front| front.key == key);
    }

    /// Gives a member a new priority, which may be lower.
    #[inline]
    pub fn update<S: Copy + Default>(&mut self, store: &mut Store<S>, key: Key, to: Priority) {
        self.remove(store, key);
        self.push(store, key, to);
    }

    /// The lowest member. `current` gives a member's priority, at least the one last given here.
    #[inline]
    pub fn lowest<S: Copy + Default>(
        &mut self,
        store: &Store<S>,
        current: impl Fn(&Entry<S>) -> Priority,
    ) -> Option<Key> {
        if let Some(front) = self.front {
            let priority = current(&store[front.key]);
            if priority == front.priority {
                return Some(front.key);
            }
            self.front = None;
            self.items.push(front);
            self.rise(self.items.len() - 1, Item { priority, ..front });
        }
        loop {
            let top = *self.items.first()?;
            let entry = &store[top.key];
            let replacement = if entry.place != top.stamp {
                self.items.pop()?
            } else if current(entry) != top.priority {
                Item { priority: current(entry), ..top }
            } else {
                return Some(top.key);
            };
            // One of these is next at the top, and sinking leaves time to load it.
            self.items.iter().skip(1).take(CHILDREN).for_each(|child| store.prefetch(child.key));
            if !self.items.is_empty() {
                self.sink(0, replacement);
            }
        }
    }

    #[inline]
    fn rise(&mut self, mut hole: usize, item: Item) {
        while hole > 0 {
            let parent = (hole - 1) / CHILDREN;
            if !item.priority.is_below(self.items[parent].priority) {
                break;
            }
            self.items[hole] = self.items[parent];
            hole = parent;
        }
        self.items[hole] = item;
    }

    #[inline]
    fn sink(&mut self, mut hole: usize, item: Item) {
        let items = &mut self.items[..];
        loop {
            let first = hole * CHILDREN + 1;
            let lower = |a: usize, b: usize| {
                std::hint::select_unpredictable(items[b].priority.is_below(items[a].priority), b, a)
            };
            let child = if first + CHILDREN <= items.len() {
                lower(lower(first, first + 1), lower(first + 2, first + 3))
            } else {
                let Some(child) = (first..items.len()).reduce(lower) else { break };
                child
            };
            if !items[child].priority.is_below(item.priority) {
                break;
            }
            items[hole] = items[child];
            hole = child;
        }
        items[hole] = item;
    }

    #[cold]
    fn sweep<S: Copy + Default>(&mut self, store: &Store<S>) {
        self.items.retain(|item| store[item.key].place == item.stamp);
        for index in (0..self.items.len().div_ceil(CHILDREN)).rev() {
            self.sink(index, self.items[index]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_priorities_sort_as_numbers_do() {
        let scores = [f64::NEG_INFINITY, -2.5, -1e-300, 0.0, 1e-300, 3.0, f64::INFINITY];
        for pair in scores.windows(2) {
            assert!(Priority::real(pair[0], 9).is_below(Priority::real(pair[1], 0)));
            assert_eq!(Priority::real(pair[0], 9).score(), pair[0]);
        }
        assert_eq!(Priority::real(-0.0, 1), Priority::real(0.0, 1));
    }
}
