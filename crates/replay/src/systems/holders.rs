//! Which caches hold a current copy of each key.

use hashbrown::HashMap;
use hitmiss_policy::{Key, Table};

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
    node_of: HashMap<(u32, Key), u32>,
}

impl Holders {
    /// For memory estimates, with room for the tables to double.
    pub const BYTES_PER_COPY: u64 = 56;
    pub const BYTES_PER_KEY: u64 = 4;

    pub fn new(keys: u32) -> Self {
        Self {
            first: Table::dense(keys),
            nodes: vec![Node::default()],
            spare: Vec::new(),
            node_of: HashMap::new(),
        }
    }

    pub fn contains(&self, site: u32, key: Key) -> bool {
        self.node_of.contains_key(&(site, key))
    }

    pub fn add(&mut self, site: u32, key: Key) {
        self.node_of.entry((site, key)).or_insert_with(|| {
            let index = self.spare.pop().unwrap_or_else(|| {
                self.nodes.push(Node::default());
                (self.nodes.len() - 1) as u32
            });
            let next = std::mem::replace(&mut self.first[key], index);
            self.nodes[index as usize] = Node { site, previous: END, next };
            self.nodes[next as usize].previous = index;
            index
        });
    }

    pub fn remove(&mut self, site: u32, key: Key) {
        let Some(index) = self.node_of.remove(&(site, key)) else { return };
        let Node { previous, next, .. } = self.nodes[index as usize];
        match previous {
            END => self.first[key] = next,
            _ => self.nodes[previous as usize].next = next,
        }
        self.nodes[next as usize].previous = previous;
        self.spare.push(index);
    }

    /// Loads what adding or removing these copies will use, a link of each chain at a time.
    pub fn warm(&self, copies: &[(u32, Key)]) {
        copies.iter().for_each(|&(_, key)| self.first.prefetch(key));
        let nodes: Vec<_> =
            copies.iter().map(|copy| self.node_of.get(copy).map_or(END, |&node| node)).collect();
        nodes.iter().for_each(|&node| _ = std::hint::black_box(self.nodes[node as usize].next));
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
