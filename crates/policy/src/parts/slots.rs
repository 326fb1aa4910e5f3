use std::num::NonZero;

use super::memory::{huge_vec, prefetch_whole};

/// What names a slot of [`Slots`].
pub trait Tag: Copy + Eq {
    /// The tag as a number.
    fn number(self) -> u64;
}

impl Tag for NonZero<u32> {
    #[inline]
    fn number(self) -> u64 {
        self.get().into()
    }
}

impl Tag for NonZero<u64> {
    #[inline]
    fn number(self) -> u64 {
        self.get()
    }
}

/// A hash map with linear probing. Unlike the usual ones it can say where a tag will be without
/// reading anything, so it can be prefetched. A free slot holds the default value.
#[derive(Debug, Clone)]
pub struct Slots<T, V> {
    /// Empty, or a power of two of them, at most three quarters in use.
    slots: Vec<(Option<T>, V)>,
    len: usize,
}

impl<T, V> Default for Slots<T, V> {
    fn default() -> Self {
        Self { slots: Vec::new(), len: 0 }
    }
}

impl<T: Tag, V: Copy + Default> Slots<T, V> {
    #[inline]
    fn wrap(&self, index: usize) -> usize {
        index & self.slots.len().wrapping_sub(1)
    }

    #[inline]
    fn home(&self, tag: T) -> usize {
        let product = u128::from(tag.number() ^ 0x2D35_8DCC_AA6C_78A5) * 0x9E37_79B9_7F4A_7C15;
        let folded = product as u64 ^ (product >> 64) as u64;
        self.wrap((folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize)
    }

    /// The slot that has `tag`, or else the one that would take it.
    #[inline]
    fn find(&self, tag: T) -> Result<usize, usize> {
        let mut index = self.home(tag);
        while let Some((Some(found), _)) = self.slots.get(index) {
            if *found == tag {
                return Ok(index);
            }
            index = self.wrap(index + 1);
        }
        Err(index)
    }

    /// The value of `tag`, if it has one.
    #[inline]
    pub fn get(&self, tag: T) -> Option<&V> {
        self.find(tag).ok().map(|index| &self.slots[index].1)
    }

    /// The value of `tag`, which is added if need be.
    #[inline]
    pub fn entry(&mut self, tag: T) -> &mut V {
        let index = self.find(tag).unwrap_or_else(|mut free| {
            if 4 * self.len >= 3 * self.slots.len() {
                self.grow();
                free = self.find(tag).unwrap_or_else(|free| free);
            }
            (self.slots[free].0, self.len) = (Some(tag), self.len + 1);
            free
        });
        &mut self.slots[index].1
    }

    /// Takes out `tag`, and moves back the entries that had to pass it.
    #[inline]
    pub fn remove(&mut self, tag: T) -> Option<V> {
        let mut hole = self.find(tag).ok()?;
        let (value, mut next) = (self.slots[hole].1, self.wrap(hole + 1));
        while let (Some(later), _) = self.slots[next] {
            if self.wrap(next.wrapping_sub(self.home(later))) >= self.wrap(next.wrapping_sub(hole))
            {
                (self.slots[hole], hole) = (self.slots[next], next);
            }
            next = self.wrap(next + 1);
        }
        (self.slots[hole], self.len) = ((None, V::default()), self.len - 1);
        Some(value)
    }

    /// Starts loading the slots where `tag` is likely to be.
    #[inline]
    pub fn prefetch(&self, tag: T) {
        let likely = self.slots.get(self.home(tag)..).and_then(<[_]>::first_chunk::<3>);
        likely.into_iter().for_each(prefetch_whole);
    }

    /// Every entry, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (T, &V)> {
        self.slots.iter().filter_map(|(tag, value)| Some(((*tag)?, value)))
    }

    #[cold]
    fn grow(&mut self) {
        let length = (2 * self.slots.len()).max(8);
        let old = std::mem::replace(&mut self.slots, huge_vec(length));
        self.slots.resize(length, (None, V::default()));
        for (tag, value) in old {
            if let Some(Err(free)) = tag.map(|tag| self.find(tag)) {
                self.slots[free] = (tag, value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use hitmiss_spec::Rng;

    use super::*;

    #[test]
    fn follows_a_hash_map() {
        for tags in [1, 9, 400] {
            let (mut slots, mut model) = (Slots::<NonZero<u64>, u32>::default(), HashMap::new());
            let mut rng = Rng::new(tags);
            for _ in 0..20_000 {
                let tag = NonZero::new(1 + (rng.below(tags) << 31)).unwrap();
                assert_eq!(slots.get(tag), model.get(&tag));
                if rng.below(3) == 0 {
                    assert_eq!(slots.remove(tag), model.remove(&tag));
                } else {
                    *slots.entry(tag) += 1;
                    *model.entry(tag).or_insert(0) += 1;
                }
            }
            assert_eq!(slots.iter().map(|(tag, &n)| (tag, n)).collect::<HashMap<_, _>>(), model);
        }
    }
}
