//! The sizes at which a curve is drawn.

use std::collections::BTreeMap;

use hitmiss_replay::{Capacity, Room, SystemSpec, Unit};
use hitmiss_spec::units::spell_bytes;
use hitmiss_trace::{Columns, Progress, Totals, Trace};

use crate::error::{AnalysisError, Result};

const PERCENTAGES: [f64; 19] = [
    0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0,
    70.0, 100.0,
];

/// The largest capacity that a replay takes.
pub(crate) const LARGEST: u64 = 1 << 60;
/// A cliff takes objects this many times the mean size, with one part in this many of the bytes.
const LARGE_OBJECT: u64 = 4;
const HEAVY_SHARE: u64 = 1000;
const MAX_CLIFFS: usize = 32;
const MAX_DEAR_POINTS: usize = 12;
/// Where objects take more than their sizes, round sizes follow the shares or, for a server, replace
/// them: two in each doubling, over this ratio.
const LADDER_SPAN: u64 = 1000;
const LOWEST_RUNG: u64 = 64 << 10;

/// A capacity that holds everything at once.
pub(crate) fn boundless(totals: &Totals, system: &SystemSpec, unit: Unit) -> u64 {
    if let Some(room) = system.room_for_all(totals).filter(|_| unit == Unit::Bytes) {
        return system.round_limit(room.min(LARGEST));
    }
    let one_rendition = match unit {
        Unit::Objects => totals.objects,
        // An object of size 0 takes 1 byte.
        Unit::Bytes => {
            totals.distinct_bytes + if totals.min_size == 0 { totals.objects } else { 0 }
        }
    };
    one_rendition.saturating_mul(totals.renditions.into()).max(1)
}

/// The room for one object of the mean size.
pub(crate) fn typical(totals: &Totals, unit: Unit) -> u64 {
    if unit == Unit::Objects { 1 } else { (totals.distinct_bytes / totals.objects.max(1)).max(1) }
}

/// A server's curve is one of its limit, which is in bytes.
pub(crate) fn check_unit(system: &SystemSpec, unit: Unit) -> Result<()> {
    if system.is_server() && unit == Unit::Objects {
        return Err(AnalysisError::usage("a server's curve is in bytes; give sizes such as 64MiB"));
    }
    Ok(())
}

/// The sizes of a curve that asks for none.
pub(super) fn usual(totals: &Totals, system: &SystemSpec, unit: Unit) -> Vec<Capacity> {
    let all = boundless(totals, system, unit);
    let mut sizes = if system.is_server() { Vec::new() } else { shares(totals, unit) };
    if unit == Unit::Bytes && system.room_for_all(totals).is_some() {
        let lowest = (all / LADDER_SPAN).max(LOWEST_RUNG).max(system.room_when_empty(totals) + 1);
        let above = sizes.last().map_or(lowest, |last| last.room(totals).amount + 1);
        let rungs = (0..LARGEST.ilog2() - 1).flat_map(|power| [3 << power, 4 << power]);
        let mut rungs =
            rungs.filter(|&size| size >= above && system.round_limit(size) == size).peekable();
        let mut below: Vec<u64> =
            std::iter::from_fn(|| rungs.next_if(|&size| size < all)).collect();
        below.extend(rungs.next());
        sizes.extend(below.into_iter().map(bytes));
    }
    sizes
}

fn bytes(amount: u64) -> Capacity {
    Capacity::parse(&spell_bytes(amount)).expect("a size from 1 to the largest")
}

/// Round shares of the trace, so that the curves of different traces can be paired.
fn shares(totals: &Totals, unit: Unit) -> Vec<Capacity> {
    let suffix = if unit == Unit::Objects { "obj" } else { "" };
    let all = PERCENTAGES.iter().rev().map(|share| Capacity::parse(&format!("{share}%{suffix}")));
    let mut all: Vec<Capacity> = all.map(|parsed| parsed.expect("a percentage above 0")).collect();
    all.retain(|capacity| capacity.room(totals).amount >= typical(totals, unit));
    all.dedup_by_key(|capacity| capacity.room(totals));
    all.reverse();
    all
}

/// At most `points` sizes in equal ratios, from one object to all. Few are kept below
/// `cheap_from`, where each costs a replay.
pub(super) fn geometric(
    totals: &Totals,
    system: &SystemSpec,
    unit: Unit,
    points: u64,
    cheap_from: u64,
) -> Vec<Capacity> {
    let (low, high) = (system.round_limit(typical(totals, unit)), boundless(totals, system, unit));
    let ratio = |step| libm::pow(high as f64 / low as f64, step as f64 / (points - 1) as f64);
    let mut amounts: Vec<u64> = (0..points)
        .map(|step| system.round_limit((low as f64 * ratio(step)).round() as u64).min(high))
        .collect();
    amounts.dedup();
    let (dear, cheap) = amounts.split_at(amounts.partition_point(|&amount| amount < cheap_from));
    let kept = dear.iter().step_by(dear.len().div_ceil(MAX_DEAR_POINTS).max(1)).chain(cheap);
    kept.copied().map(|amount| Room { amount, unit }.into()).collect()
}

/// The byte capacities just too small for the large objects that carry most traffic. Hits peak
/// there: with one byte more, each read of such an object empties the cache.
pub(super) fn cliffs(trace: &Trace, progress: &Progress) -> Result<Vec<u64>> {
    let totals = trace.totals();
    let large = typical(totals, Unit::Bytes).saturating_mul(LARGE_OBJECT);
    let mut traffic: BTreeMap<u64, u64> = BTreeMap::new();
    if totals.max_size > large {
        progress.start("finding large objects", Some(totals.rows));
        for batch in trace.batches(Columns::SIZE) {
            let batch = batch?;
            for &size in batch.sizes().iter().filter(|&&size| size > large) {
                traffic
                    .entry(size)
                    .and_modify(|sum| *sum = sum.saturating_add(size))
                    .or_insert(size);
            }
            progress.advance(batch.len() as u64)?;
        }
    }
    let heavy =
        traffic.into_iter().filter(|&(_, bytes)| bytes >= totals.bytes_requested / HEAVY_SHARE);
    let mut heavy: Vec<(u64, u64)> = heavy.collect();
    heavy.sort_by_key(|&(_, bytes)| std::cmp::Reverse(bytes));
    Ok(heavy.iter().take(MAX_CLIFFS).map(|(size, _)| size - 1).collect())
}
