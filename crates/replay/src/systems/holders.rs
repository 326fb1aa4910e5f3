//! Which caches hold a current copy of each key.

use std::num::NonZero;

use hitmiss_policy::{Key, Slots, Table, prefetch_all};

/// Node 0 is never a copy: it ends every list, and absorbs writes to a missing neighbour.
const END: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    site: u32,
    previous: u32,
    next: u32,
}

/// A linked list of sites for each key. Adding or removing one copy takes constant time.
pub(super) struct Holders {
    first: Table<u32>,
    nodes: Vec<Node>,
    spare: Vec<u32>,
    node_of: Slots<NonZero<u64>, u32>,
}

/// Keys stay below the largest number, so the sum does not saturate.
fn tag(site: u32, key: Key) -> NonZero<u64> {
    NonZero::<u64>::MIN.saturating_add(u64::from(site) << 32 | u64::from(key))
}

impl Holders {
    /// For memory estimates, with room for the tables to double.
    pub const BYTES_PER_COPY: u64 = 80;
    pub const BYTES_PER_KEY: u64 = 4;

    pub fn new(keys: u32) -> Self {
        Self {
            first: Table::dense(keys),
            nodes: vec![Node::default()],
            spare: Vec::new(),
            node_of: Slots::default(),
        }
    }

    pub fn contains(&self, site: u32, key: Key) -> bool {
        self.node_of.get(tag(site, key)).is_some()
    }

    pub fn add(&mut self, site: u32, key: Key) {
        let index = self.node_of.entry(tag(site, key));
        if *index != END {
            return;
        }
        *index = self.spare.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            (self.nodes.len() - 1) as u32
        });
        let next = std::mem::replace(&mut self.first[key], *index);
        self.nodes[*index as usize] = Node { site, previous: END, next };
        self.nodes[next as usize].previous = *index;
    }

    pub fn remove(&mut self, site: u32, key: Key) {
        let Some(index) = self.node_of.remove(tag(site, key)) else { return };
        let Node { previous, next, .. } = self.nodes[index as usize];
        match previous {
            END => self.first[key] = next,
            _ => self.nodes[previous as usize].next = next,
        }
        self.nodes[next as usize].previous = previous;
        self.spare.push(index);
    }

    /// Starts loading where `key`'s list starts, and whether `site` is in it.
    pub fn prefetch(&self, site: u32, key: Key) {
        self.first.prefetch(key);
        self.node_of.prefetch(tag(site, key));
    }

    /// Starts loading the first of `key`'s list.
    pub fn prefetch_first(&self, key: Key) {
        prefetch_all(&self.nodes[self.first[key] as usize]);
    }

    /// Starts loading `site`'s place in `key`'s list.
    pub fn prefetch_copy(&self, site: u32, key: Key) {
        self.node_of.get(tag(site, key)).inspect(|&&at| prefetch_all(&self.nodes[at as usize]));
    }

    /// The sites that hold `key`, latest first.
    pub fn of(&self, key: Key) -> impl Iterator<Item = u32> {
        let node = |index: u32| (index != END).then(|| self.nodes[index as usize]);
        std::iter::successors(node(self.first[key]), move |last| node(last.next)).map(|n| n.site)
    }

    /// Removes and returns one of them.
    pub fn pop(&mut self, key: Key) -> Option<u32> {
        let site = self.of(key).next()?;
        self.remove(site, key);
        Some(site)
    }
}
