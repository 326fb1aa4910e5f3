//! One cache of blocks, from which only leaves are evicted, under any policy.
//!
//! The policy knows nothing of the tree. A block that it evicts is *doomed*: off the policy's books,
//! but still in the cache until room is needed and it has no child there. The leaf doomed first goes
//! first, which makes the victim the leaf that the policy ranks lowest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hitmiss_policy::{Cache, Key, Request, Table};

use crate::systems::RunContext;
use crate::systems::hierarchy::{Budget, build_cache};

pub(super) const BYTES_PER_BLOCK: u64 = size_of::<Node>() as u64;
/// As the parent of a prompt's first block.
pub(super) const ROOT: Key = Key::MAX;

const ABSENT: u64 = 0;
const LISTED: u64 = 1;

#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub key: Key,
    pub parent: Key,
    pub next_use: u64,
}

#[derive(Clone, Copy, Default)]
struct Node {
    parent: Key,
    /// Those in this cache. In a tier of victims, a block that is still above can have some.
    children: u32,
    /// [`ABSENT`], [`LISTED`] with the policy, or else its turn among the doomed.
    standing: u64,
}

pub(super) struct Tree {
    cache: Box<dyn Cache>,
    nodes: Table<Node>,
    /// An entry counts while its block has that turn and is a leaf.
    doomed_leaves: BinaryHeap<Reverse<(u64, Key)>>,
    last_turn: u64,
    held: u64,
    capacity: u64,
    budget: Budget,
    /// What all of this prompt's requests share, with the latest tick.
    template: Request,
    /// False for an offline policy, which may do better to drop a prompt's own blocks.
    spares_prompt: bool,
    /// False where a hit changes no rank, so that a doomed block stays doomed.
    reprieves: bool,
    /// False where neither the policy nor a filter takes any notice of a read.
    notes_reads: bool,
    departed: Vec<Key>,
    /// What it has evicted or declined, children first, if the next tier wants that.
    pub victims: Option<Vec<Block>>,
    pub evictions: u64,
    pub blocks_written: u64,
}

impl Tree {
    /// `template` has a block's bytes and cost.
    pub fn new(mut context: RunContext, template: Request, bytes_a_day: Option<u64>) -> Self {
        context.setup.logs_departures = true;
        let name = context.policy.spec().name();
        if name == "belady" {
            context.policy = context.policy.with("bypass", "true").unwrap_or(context.policy);
        }
        Self {
            cache: build_cache(&context),
            nodes: context.setup.table(),
            doomed_leaves: BinaryHeap::new(),
            last_turn: LISTED,
            held: 0,
            capacity: context.setup.capacity,
            budget: Budget::new(bytes_a_day, context.setup.start_us),
            template,
            spares_prompt: !context.policy.needs().future,
            reprieves: name != "fifo",
            notes_reads: name != "fifo" || context.policy.spec().text("admit") != "all",
            departed: Vec::new(),
            victims: None,
            evictions: 0,
            blocks_written: 0,
        }
    }

    #[inline]
    pub fn holds(&self, key: Key) -> bool {
        self.nodes[key].standing != ABSENT
    }

    pub fn has_filled(&self) -> bool {
        self.held == self.capacity || self.cache.usage().has_filled
    }

    /// A prompt comes, after `rows_before` rows of the trace.
    pub fn begin(&mut self, rows_before: u64, time_us: i64) {
        (self.template.tick, self.template.time_us) =
            (self.template.tick.max(rows_before), time_us);
    }

    #[inline]
    fn request(&mut self, block: &Block) -> Request {
        self.template.tick += 1;
        let mut request = self.template;
        (request.key, request.next_use) = (block.key, block.next_use);
        request
    }

    /// Shows the policy a read of each block, the deepest first, and stores nothing new.
    pub fn look<'a>(&mut self, blocks: impl DoubleEndedIterator<Item = &'a Block>) {
        if !self.notes_reads {
            return;
        }
        for block in blocks.rev() {
            let request = self.request(block);
            if self.nodes[block.key].standing > LISTED
                && self.reprieves
                && self.cache.restore(&request)
            {
                self.nodes[block.key].standing = LISTED;
            }
            self.cache.lookup(&request);
        }
        self.doom_departed();
    }

    /// Reads a prompt and stores as many of its leading blocks as may be. Returns how many that is.
    pub fn serve(&mut self, prompt: &[Block]) -> usize {
        let hits = prompt.iter().take_while(|block| self.holds(block.key)).count();
        self.look(prompt[..hits].iter());
        let affordable = self.budget.left(self.template.time_us) / self.template.bytes;
        let most = self.capacity.min(affordable.saturating_add(hits as u64));
        let offered = (prompt.len() as u64).min(most) as usize;
        let mut kept = offered;
        // Children first, so that a policy by age finds its victims at the leaves.
        for (index, block) in prompt.iter().enumerate().skip(hits).rev() {
            let request = self.request(block);
            if self.notes_reads {
                self.cache.lookup(&request);
            }
            if index < offered && !self.cache.store(&request) {
                kept = index;
            }
        }
        prompt[kept..offered].iter().for_each(|block| _ = self.cache.remove(block.key));
        prompt[hits..kept].iter().for_each(|block| self.add(block));
        self.doom_departed();
        self.trim(prompt[..kept].last().filter(|_| self.spares_prompt).map(|block| block.key));
        self.victims.iter_mut().for_each(|all| all.extend(prompt[kept..].iter().rev()));
        if self.spares_prompt {
            kept
        } else {
            prompt.iter().take_while(|b| self.holds(b.key)).count()
        }
    }

    /// Offers the victims of the tier above.
    pub fn receive(&mut self, blocks: &[Block]) {
        for block in blocks {
            if self.holds(block.key) {
                continue;
            }
            let request = self.request(block);
            if self.budget.left(request.time_us) >= request.bytes && self.cache.store(&request) {
                self.add(block);
            } else {
                self.victims.iter_mut().for_each(|all| all.push(*block));
            }
            self.doom_departed();
        }
        self.trim(None);
    }

    /// Gives up the blocks that the tier above now has.
    pub fn surrender(&mut self, blocks: &[Block]) {
        for block in blocks.iter().rev() {
            if self.holds(block.key) {
                self.cache.remove(block.key);
                self.release(block.key);
            }
        }
        self.doom_departed();
    }

    #[inline]
    fn add(&mut self, block: &Block) {
        let node = &mut self.nodes[block.key];
        (node.parent, node.standing) = (block.parent, LISTED);
        if block.parent != ROOT {
            self.nodes[block.parent].children += 1;
        }
        self.held += 1;
        self.blocks_written += 1;
        self.budget.spend(self.template.bytes);
    }

    /// Returns its parent.
    #[inline]
    fn release(&mut self, key: Key) -> Key {
        let Node { parent, children, .. } = self.nodes[key];
        match children {
            0 => self.nodes.reset(key),
            _ => self.nodes[key].standing = ABSENT,
        }
        self.held -= 1;
        if parent != ROOT {
            self.lose_child(parent);
        }
        parent
    }

    #[inline]
    fn lose_child(&mut self, key: Key) {
        let node = &mut self.nodes[key];
        node.children -= 1;
        match (node.children, node.standing) {
            (1.., _) | (_, LISTED) => {}
            (_, ABSENT) => self.nodes.reset(key),
            (_, turn) => self.doomed_leaves.push(Reverse((turn, key))),
        }
    }

    #[inline]
    fn doom_departed(&mut self) {
        self.cache.departures(&mut self.departed);
        for key in self.departed.drain(..) {
            if self.nodes[key].standing == LISTED {
                self.last_turn += 1;
                self.nodes[key].standing = self.last_turn;
                if self.nodes[key].children == 0 {
                    self.doomed_leaves.push(Reverse((self.last_turn, key)));
                }
            }
        }
    }

    /// Evicts leaves until the rest fit. `spared`, and so the path to it, stays.
    fn trim(&mut self, spared: Option<Key>) {
        if self.held <= self.capacity {
            return;
        }
        spared.into_iter().for_each(|key| self.nodes[key].children += 1);
        while self.held > self.capacity {
            let Some(Reverse((turn, key))) = self.doomed_leaves.pop() else {
                // No victim means that the policy is at fault, which ends the run.
                let Some((key, _)) = self.cache.victim(&self.template) else { break };
                self.cache.evict(key);
                self.doom_departed();
                continue;
            };
            if self.nodes[key].standing == turn && self.nodes[key].children == 0 {
                let victim =
                    Block { key, parent: self.release(key), next_use: self.template.next_use };
                self.victims.iter_mut().for_each(|all| all.push(victim));
                self.evictions += 1;
            }
        }
        spared.into_iter().for_each(|key| self.lose_child(key));
    }
}
