//! The caches of a network, and which of them hold what.

use std::collections::BTreeSet;
use std::ops::Range;

use hitmiss_policy::{Cache, Key, Usage};

use crate::systems::Scene;

/// An empty cache, with its policy.
const BYTES_PER_CACHE: u64 = 1024;
const BYTES_PER_INDEXED_COPY: u64 = 16;

pub(super) struct Caches {
    by_node: Vec<Box<dyn Cache>>,
    /// Every copy as a key and a node, so that a write takes time in proportion to the holders.
    copies: Option<BTreeSet<(Key, u32)>>,
    departed: Vec<Key>,
}

/// Whether a run has to find every copy of an object.
fn is_indexed(scene: &Scene) -> bool {
    scene.totals.writes + scene.totals.deletes > 0 || scene.policy.needs().future
}

/// An estimate of the bytes of a cache that is asked for this many different keys.
pub(super) fn memory(scene: &Scene, keys_seen: u64) -> u64 {
    let (spec, residents) =
        (scene.policy.spec(), scene.residents(scene.setup.capacity).min(keys_seen));
    let remembers = spec.params().any(|p| p.name == "history" && spec.text(p.name) == "all");
    // A hash table is about half full.
    let slots = 2 * if remembers { keys_seen } else { residents };
    let index = if is_indexed(scene) { BYTES_PER_INDEXED_COPY * residents } else { 0 };
    let expiry = if scene.setup.expires { 32 * residents } else { 0 };
    scene.policy.memory(slots, residents).saturating_add(BYTES_PER_CACHE + index + expiry)
}

impl Caches {
    pub fn new(scene: &Scene, nodes: usize) -> Self {
        let mut setup = scene.setup.clone();
        (setup.dense, setup.logs_departures) = (false, is_indexed(scene));
        let copies = setup.logs_departures.then(BTreeSet::new);
        let build = |site| {
            setup.site = site;
            scene.policy.build(&setup)
        };
        Self { by_node: (0..nodes as u32).map(build).collect(), copies, departed: Vec::new() }
    }

    #[inline]
    pub fn at(&self, node: u32) -> &dyn Cache {
        &*self.by_node[node as usize]
    }

    /// Lets `act` change a cache, which may gain no key but `key`.
    #[inline]
    pub fn change<T>(&mut self, node: u32, key: Key, act: impl FnOnce(&mut dyn Cache) -> T) -> T {
        let cache = &mut *self.by_node[node as usize];
        let outcome = act(cache);
        if let Some(copies) = &mut self.copies {
            cache.departures(&mut self.departed);
            self.departed.drain(..).for_each(|gone| _ = copies.remove(&(gone, node)));
            if cache.peek(key, i64::MIN).is_some() {
                copies.insert((key, node));
            }
        }
        outcome
    }

    /// The copies of these keys, each with its node. Known only to a run that needs them.
    pub fn copies(&self, keys: Range<Key>) -> impl Iterator<Item = (Key, u32)> {
        self.copies.iter().flat_map(move |all| all.range((keys.start, 0)..(keys.end, 0))).copied()
    }

    pub fn usages(&self) -> impl Iterator<Item = Usage> {
        self.by_node.iter().map(|cache| cache.usage())
    }
}
