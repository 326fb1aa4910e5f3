//! LRU-MIN (Abrams, Standridge, Abdulla, Williams and Fox, 1995), as Yin, Cao and Cai (2003) state
//! it: evict the least recently used object at least as large as the newcomer; failing that, half
//! as large, and so on.

use crate::{Declaration, Key, Policy, Rank, Registration, Request, Store};

pub(crate) fn registration() -> Registration {
    let summary = "LRU among objects as large as the newcomer, else half as large, and so on";
    Registration::new(Declaration::new("lru-min", summary, &[]), |_, _| LruMin::default())
}

const FAN: usize = 8;

/// Residents in order of use under a tree of maxima, which finds the oldest of at least some size
/// in logarithmic time.
#[derive(Default)]
struct LruMin {
    /// Oldest first. A slot is left behind, with size 0, when its object moves or leaves.
    keys: Vec<Key>,
    /// The slots' sizes, then the largest of each `FAN` of those, and so on up to one.
    levels: Vec<Vec<u64>>,
}

impl LruMin {
    #[inline]
    fn set_size(&mut self, mut index: usize, mut size: u64) {
        for level in &mut self.levels {
            if std::mem::replace(&mut level[index], size) == size {
                return;
            }
            index /= FAN;
            size = level[index * FAN..].iter().take(FAN).fold(0, |a, &b| a.max(b));
        }
    }

    /// Closes the gaps, and leaves as many free slots as there are residents.
    #[cold]
    fn pack(&mut self, store: &mut Store<()>) {
        let mut sizes = self.levels.drain(..).next().unwrap_or_default();
        let mut live = sizes.iter().map(|&size| size > 0);
        self.keys.retain(|_| live.next() == Some(true));
        (0..).zip(&self.keys).for_each(|(place, &key)| store[key].place = place);
        sizes.retain(|&size| size > 0);
        sizes.resize(2 * sizes.len() + FAN, 0);
        let maxima = |below: &Vec<u64>| {
            let largest = |group: &[u64]| group.iter().fold(0, |a, &b| a.max(b));
            (below.len() > 1).then(|| below.chunks(FAN).map(largest).collect())
        };
        self.levels.extend(std::iter::successors(Some(sizes), maxima));
    }

    fn oldest_for(&self, newcomer_size: u64) -> Option<Key> {
        let largest = self.levels.last().map(|top| top[0]).filter(|&size| size > 0)?;
        let (least, _) = halve(newcomer_size, largest);
        let slot = self.levels.iter().rev().try_fold(0, |parent, level| {
            let first = parent * FAN;
            Some(first + level[first..].iter().position(|&size| size >= least)?)
        })?;
        Some(self.keys[slot])
    }
}

/// Halves `size`, rounding up, until it is at most `limit`. Also gives the number of halvings.
#[inline]
fn halve(mut size: u64, limit: u64) -> (u64, u32) {
    let mut halvings = 0;
    while size > limit {
        (size, halvings) = (size.div_ceil(2), halvings + 1);
    }
    (size, halvings)
}

impl Policy for LruMin {
    type State = ();

    #[inline]
    fn hit(&mut self, store: &mut Store<()>, request: &Request) {
        self.remove(store, request.key);
        self.insert(store, request);
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        if self.keys.len() == self.levels.first().map_or(0, Vec::len) {
            self.pack(store);
        }
        store[request.key].place = self.keys.len() as u32;
        self.set_size(self.keys.len(), store.size(request.key));
        self.keys.push(request.key);
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<()>, request: &Request) -> Option<Key> {
        if !store[request.key].is_resident() {
            return self.oldest_for(request.size);
        }
        // A resident that has grown is as large as itself, but the room is for its sake.
        let slot = store[request.key].place as usize;
        self.set_size(slot, 0);
        let other = self.oldest_for(request.size);
        self.set_size(slot, store.size(request.key));
        other.or(Some(request.key))
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        self.set_size(store[key].place as usize, 0);
    }

    fn rank(&mut self, store: &Store<()>, key: Key, request: &Request) -> Rank {
        Rank::Score(halve(request.size, store.size(key)).1.into())
    }
}
