//! Gathers rows into prompts, and takes each through the tiers.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Commons, NEVER, Request};

use super::recency::Recency;
use super::tree::{Block, ROOT, Tree};
use super::{Layout, TOKEN_HIT_RATIO};
use crate::engine::rows::Rows;
use crate::systems::hierarchy::{self, Fill, Hierarchy, Meter, Router};
use crate::systems::{RunContext, Sites, System, Tally, ratio};

/// The prompt whose rows are being read.
#[derive(Default)]
struct Prompt {
    rows_before: u64,
    time_us: i64,
    client: u32,
    /// With any that follow its last block.
    all_tokens: u64,
    blocks: Vec<Block>,
    tokens: Vec<u32>,
    /// The tier that serves each of its leading blocks.
    sources: Vec<usize>,
}

pub(super) struct Prefix {
    hierarchy: Hierarchy,
    router: Router,
    /// The nodes of the first tier, then the lower tiers.
    trees: Vec<Tree>,
    /// In place of all trees.
    lone_lru: Option<Recency>,
    nodes: usize,
    commons: Vec<Arc<Commons>>,
    /// Whether nodes must hear of each other's prompts, for the sake of their next uses.
    shares_next_uses: bool,
    prompt: Prompt,
    token_bytes: u64,
    block_tokens: u32,
    keeps_partial: bool,
    hash_blocks: usize,
    miss_cost: f64,
    metric_count: usize,
    meter: Meter,
}

impl Prefix {
    pub fn new(layout: &Layout, context: &RunContext) -> Self {
        let hierarchy = layout.hierarchy.clone();
        let (contexts, nodes) = (layout.contexts(context), hierarchy.routing.all_nodes() as usize);
        let commons = contexts[nodes - 1..].iter().map(|one| one.setup.commons.clone()).collect();
        let mut template = Request::new(0, 0, layout.block_bytes());
        (template.size, template.cost) = (1, layout.miss_cost);
        let tree = |(index, context): (usize, _)| {
            let lower = index.checked_sub(nodes);
            let budget = lower.and_then(|lower| hierarchy.lower[lower].bytes_a_day);
            let mut tree = Tree::new(context, template, budget);
            tree.victims = hierarchy.hands_down(lower.map_or(0, |lower| lower + 1)).then(Vec::new);
            tree
        };
        let lone_lru = layout.lone(&contexts).and_then(Recency::new);
        Self {
            router: Router::new(&hierarchy.routing, context.setup.seed),
            trees: contexts
                .into_iter()
                .filter(|_| lone_lru.is_none())
                .enumerate()
                .map(tree)
                .collect(),
            lone_lru,
            nodes,
            commons,
            shares_next_uses: context.policy.needs().future && hierarchy.sites() == Sites::Shared,
            prompt: Prompt::default(),
            token_bytes: layout.token_bytes,
            block_tokens: layout.block_tokens,
            keeps_partial: layout.keeps_partial,
            hash_blocks: layout.hash_blocks,
            miss_cost: layout.miss_cost,
            metric_count: layout.metric_count,
            meter: Meter::new(hierarchy.hit_costs.clone()),
            hierarchy,
        }
    }

    /// Serves the prompt in hand, if there is one.
    fn flush(&mut self) {
        let Prompt { blocks, tokens, time_us, client, .. } = &mut self.prompt;
        let Some(routed) = blocks[..self.hash_blocks.min(blocks.len())].last() else { return };
        let node = self.router.route(*time_us, routed.key, *client, blocks.len() as u64);
        if !self.keeps_partial && tokens.last() < Some(&self.block_tokens) {
            blocks.pop();
        }
        if let Some(cache) = &mut self.lone_lru {
            let (hits, written) = cache.serve(blocks.iter().map(|block| block.key));
            self.prompt.sources.resize(hits, 0);
            self.meter.wrote(0, written * self.token_bytes * u64::from(self.block_tokens));
        } else {
            self.find_sources(node);
            self.fill(node);
        }
        self.count();
        self.prompt.blocks.clear();
        self.prompt.tokens.clear();
    }

    fn find_sources(&mut self, node: Option<usize>) {
        let Prompt { blocks, sources, .. } = &mut self.prompt;
        let (first, lower) = (node.map(|node| &self.trees[node]), &self.trees[self.nodes..]);
        let source = |block: &Block| match first.is_some_and(|tree| tree.holds(block.key)) {
            true => Some(0),
            false => lower.iter().position(|tree| tree.holds(block.key)).map(|lower| lower + 1),
        };
        sources.clear();
        sources.extend(blocks.iter().map_while(source));
    }

    fn count(&mut self) {
        let Prompt { tokens, sources, all_tokens, .. } = &self.prompt;
        let sum = |tokens: &[u32]| tokens.iter().copied().map(u64::from).sum::<u64>();
        let full_blocks = |tokens: u64| tokens as f64 / f64::from(self.block_tokens);
        let mut rest = tokens.as_slice();
        for stretch in sources.chunk_by(|a, b| a == b) {
            let hit;
            (hit, rest) = rest.split_at(stretch.len());
            let (blocks, hit) = (hit.len() as u64, sum(hit));
            self.meter.hit(stretch[0], blocks, hit * self.token_bytes, full_blocks(hit));
        }
        // A longer tail belongs to blocks that the end of the trace has cut off.
        let tail = Some(all_tokens.saturating_sub(sum(tokens)));
        let missed = sum(rest) + tail.filter(|&tail| tail < tokens[0].into()).unwrap_or(0);
        let cost = self.miss_cost * full_blocks(missed);
        self.meter.miss(rest.len() as u64, missed * self.token_bytes, cost);
    }

    fn fill(&mut self, node: Option<usize>) {
        let Prompt { blocks, sources, rows_before, time_us, .. } = &self.prompt;
        let (firsts, lower) = self.trees.split_at_mut(self.nodes);
        if self.shares_next_uses {
            for (_, tree) in firsts.iter_mut().enumerate().filter(|one| Some(one.0) != node) {
                tree.begin(*rows_before, *time_us);
                let held = blocks.iter().take_while(|block| tree.holds(block.key)).count();
                tree.look(blocks[..held].iter());
            }
        }
        // With no node up, the first tier passes everything on.
        let mut victims =
            if node.is_none() { blocks.iter().rev().copied().collect() } else { Vec::new() };
        let mut held_above = 0;
        let fills = [Fill::Miss].into_iter().chain(self.hierarchy.lower.iter().map(|t| t.fill));
        let trees =
            [node.map(|node| &mut firsts[node])].into_iter().chain(lower.iter_mut().map(Some));
        for (depth, (tree, fill)) in trees.zip(fills).enumerate() {
            let Some(tree) = tree else { continue };
            let written = tree.blocks_written;
            tree.begin(*rows_before, *time_us);
            let reaches = |index: &usize| sources.get(*index).is_none_or(|&source| source >= depth);
            let mut asked = (0..blocks.len()).filter(reaches).map(|index| &blocks[index]);
            if fill != Fill::Miss {
                tree.look(asked);
                if fill == Fill::Exclusive {
                    tree.surrender(&blocks[..held_above]);
                }
                tree.receive(&victims);
            } else if asked.next().is_some() {
                held_above = held_above.max(tree.serve(blocks));
            }
            victims.clear();
            tree.victims.iter_mut().for_each(|own| victims.append(own));
            let block_bytes = self.token_bytes * u64::from(self.block_tokens);
            self.meter.wrote(depth, (tree.blocks_written - written) * block_bytes);
        }
    }
}

impl System for Prefix {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let (keys, batch) = (rows.keys(), &rows.batch);
        for row in range {
            if let all_tokens @ 1.. = batch.prompt_tokens(row) {
                self.flush();
                self.prompt.rows_before = batch.first_row() + row as u64;
                self.prompt.time_us = batch.times()[row];
                self.prompt.client = batch.event(row).client.unwrap_or(0);
                self.prompt.all_tokens = all_tokens.into();
            }
            self.prompt.blocks.push(Block {
                key: keys[row],
                parent: self.prompt.blocks.last().map_or(ROOT, |block| block.key),
                next_use: rows.next_uses.get(row).copied().unwrap_or(NEVER),
            });
            self.prompt.tokens.push(batch.block_tokens(row));
        }
        hierarchy::pass_on_faults(&self.commons);
    }

    /// The timeline puts its marks between prompts.
    fn approach(&mut self, _: &Rows, _: usize) {
        self.flush();
    }

    fn tally(&self) -> Tally {
        let of_trees = || self.trees.iter().map(|tree| tree.evictions).sum();
        Tally {
            evictions: self.lone_lru.as_ref().map_or_else(of_trees, Recency::evictions),
            ..self.meter.tally
        }
    }

    fn has_filled(&self) -> bool {
        if let Some(cache) = &self.lone_lru {
            return cache.has_filled();
        }
        self.trees[self.nodes..].iter().all(Tree::has_filled)
            && hierarchy::most_have_filled(&self.router, |node| self.trees[node].has_filled())
    }

    fn end_warmup(&mut self) {
        self.router.forget_loads();
    }

    fn finish(&mut self) {
        self.flush();
        hierarchy::pass_on_faults(&self.commons);
    }

    fn metrics(&self, counted: &Tally) -> Vec<(&'static str, Option<f64>)> {
        let tokens = ratio(counted.bytes_hit as f64, counted.bytes_requested as f64);
        let imbalance = self.router.imbalance().filter(|_| counted.requests > 0);
        let all = [(TOKEN_HIT_RATIO.name, tokens)].into_iter();
        all.chain(self.meter.metrics(counted, imbalance)).take(self.metric_count).collect()
    }
}
