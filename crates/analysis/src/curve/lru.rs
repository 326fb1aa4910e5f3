//! LRU's exact hits at any number of sizes, in one pass.

use hitmiss_replay::{Settings, SizeChange, Unit};
use hitmiss_trace::{Batch, Columns, Progress, Totals, Trace};
use rayon::prelude::*;

use super::requests::{Step, Traffic, Walk};
use crate::error::Result;
use crate::stack::Stack;

/// The smallest capacity from which a larger LRU cache holds all that a smaller one does, if any.
///
/// An object too large for a cache passes it by and disturbs nothing, but evicts from a larger one.
/// An expiry, or a size kept from the first read, depends on when each cache last missed.
pub(super) fn exact_from(totals: &Totals, settings: &Settings, unit: Unit) -> Option<u64> {
    if !settings.system.is_plain() || totals.expires || totals.renditions > 1 {
        return None;
    }
    match unit {
        Unit::Objects => Some(1),
        Unit::Bytes if totals.sizes_change && settings.size_change == SizeChange::Keep => None,
        Unit::Bytes => Some(totals.max_size.max(1)),
    }
}

/// One unit's stack, and the hits that need each capacity.
pub(super) struct Pass {
    unit: Unit,
    /// Rising.
    capacities: Vec<u64>,
    /// By the first capacity that has them, with one more for those that none has.
    hits: Vec<Traffic>,
    pub asked: Traffic,
    stack: Stack,
    walk: Walk,
    changed_size_misses: bool,
}

impl Pass {
    pub fn new(totals: &Totals, settings: &Settings, unit: Unit, capacities: Vec<u64>) -> Self {
        Self {
            unit,
            hits: vec![Traffic::default(); capacities.len() + 1],
            capacities,
            asked: Traffic::default(),
            stack: Stack::new(totals.object_bound),
            walk: Walk::new(totals, settings),
            changed_size_misses: settings.size_change == SizeChange::Miss,
        }
    }

    /// Each capacity and its hits.
    pub fn hits(&self) -> impl Iterator<Item = (u64, Traffic)> {
        self.capacities.iter().zip(&self.hits).scan(Traffic::default(), |sum, (capacity, more)| {
            sum.add(more.requests, more.bytes);
            Some((*capacity, *sum))
        })
    }

    fn take(&mut self, batch: &Batch) {
        for (row, (&object, &size)) in batch.objects().iter().zip(batch.sizes()).enumerate() {
            self.stack.look_ahead(batch.objects(), row);
            let weight = if self.unit == Unit::Objects { 1 } else { size.max(1) };
            match self.walk.step(batch, row) {
                Step::Read { counted } => {
                    if self.changed_size_misses && self.stack.weight(object) != Some(weight) {
                        self.stack.remove(object);
                    }
                    let depth = self.stack.touch(object, weight).unwrap_or(u64::MAX);
                    if counted {
                        self.asked.add(1, size);
                        self.hits[self.capacities.partition_point(|&c| c < depth)].add(1, size);
                    }
                }
                Step::Absent { counted } => {
                    self.stack.remove(object);
                    self.asked.add(counted.into(), if counted { size } else { 0 });
                }
                Step::Store => _ = self.stack.touch(object, weight),
                Step::Remove => self.stack.remove(object),
                Step::Renew | Step::Skip => {}
            }
        }
    }
}

/// Reads `trace` once for all of `passes`.
pub(super) fn run(trace: &Trace, passes: &mut [Pass], progress: &Progress) -> Result<()> {
    let Some(columns) = passes.first().map(|pass| pass.walk.columns() | Columns::SIZE) else {
        return Ok(());
    };
    progress.start("measuring LRU", Some(trace.totals().rows));
    let mut batches = trace.batches(columns);
    let mut next = batches.next();
    while let Some(batch) = next.transpose()? {
        let take = || passes.par_iter_mut().for_each(|pass| pass.take(&batch));
        next = rayon::join(take, || batches.next()).1;
        progress.advance(batch.len() as u64)?;
    }
    Ok(())
}
