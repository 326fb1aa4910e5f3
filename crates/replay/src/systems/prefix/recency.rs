//! A lone LRU cache of blocks, which needs no tree: once a prompt has been read from its end to its
//! start, every block is newer than its children, and so the oldest is a leaf.

use hitmiss_policy::{Kernel, Key, Lanes, Requests, Served, Traffic};

use crate::systems::RunContext;

pub(super) struct Recency {
    lanes: Box<dyn Lanes>,
    capacity: u64,
    keys: Vec<Key>,
    sizes: Vec<u64>,
    blocks_written: u64,
}

fn traffic(context: &RunContext) -> Traffic {
    Traffic { keys: context.setup.keys, largest: 1, mean_room: 1, ..Traffic::default() }
}

fn kernel(context: &RunContext) -> Option<Kernel> {
    let is_lru = context.policy.spec().name() == "lru" && context.setup.capacity > 0;
    Kernel::of(&context.policy, &traffic(context), context.setup.capacity).filter(|_| is_lru)
}

impl Recency {
    /// `None` unless the policy is plain LRU.
    pub fn new(context: &RunContext) -> Option<Self> {
        let capacity = context.setup.capacity;
        let lanes = (kernel(context)?.build)(context.policy.spec(), &[capacity], &traffic(context));
        Some(Self { lanes, capacity, keys: Vec::new(), sizes: Vec::new(), blocks_written: 0 })
    }

    /// An estimate of the bytes that [`new`](Self::new) would take.
    pub fn memory(context: &RunContext) -> Option<u64> {
        Some((kernel(context)?.bytes_per_key)(1) * u64::from(context.setup.keys))
    }

    /// Stores as many of a prompt's leading blocks as fit. Gives how many it had, and how many it wrote.
    pub fn serve(&mut self, prompt: impl Iterator<Item = Key>) -> (usize, u64) {
        self.keys.clear();
        self.keys.extend(prompt.take(self.capacity.try_into().unwrap_or(usize::MAX)));
        self.sizes.resize(self.keys.len(), 1);
        // No block after a miss is there, and the hits are renewed before anything is evicted.
        let Served { requests, hits, .. } = self.read();
        self.keys.reverse();
        self.read();
        self.blocks_written += requests - hits;
        (hits as usize, requests - hits)
    }

    fn read(&mut self) -> Served {
        let (mut requests, mut served) = (Requests::default(), [Served::default()]);
        (requests.keys, requests.bytes) = (&self.keys, &self.sizes);
        self.lanes.serve(&requests, &mut served);
        served[0]
    }

    pub fn has_filled(&self) -> bool {
        self.blocks_written >= self.capacity
    }

    pub fn evictions(&self) -> u64 {
        self.blocks_written.saturating_sub(self.capacity)
    }
}
