//! Prefetching for a fleet too large for the processor's cache. An access is a chain of loads, so
//! this takes one link of many chains at a time, and the processor waits for them together.

use std::ops::Range;

use hitmiss_policy::{Action, Cache, Key, prefetch_all};

use super::holders::Holders;
use crate::engine::rows::Rows;

/// The rows that are taken together.
pub(super) const ROWS: usize = 32;
/// Fewer caches stay in the processor's own.
pub(super) const LEAST_CACHES: usize = 256;

/// A key at a cache.
#[derive(Clone, Copy)]
struct Visit<'a> {
    site: u32,
    cache: &'a dyn Cache,
    key: Key,
}

/// In one allocation, as a vector that grows searches the allocator's cold lists.
fn gather<T>(at_most_one_a_row: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::with_capacity(ROWS);
    all.extend(at_most_one_a_row);
    all
}

pub(super) fn warm<'a>(
    rows: &Rows,
    range: Range<usize>,
    first_site: u32,
    cache: impl Fn(u32) -> Option<&'a dyn Cache>,
    holders: Option<&Holders>,
) {
    let visit = |site, key| {
        holders.inspect(|holders| holders.prefetch(site, key));
        let cache = cache(site)?;
        prefetch_all(cache);
        Some(Visit { site, cache, key })
    };
    let (keys, site) = (rows.keys(), |row| rows.batch.event(row).client.unwrap_or(0) + first_site);
    let own = gather(range.clone().filter_map(|row| visit(site(row), keys[row])));
    for Visit { cache, key, .. } in &own {
        cache.warm(*key);
        holders.inspect(|holders| holders.prefetch_first(*key));
    }
    let victims = gather(own.iter().filter_map(|own| Some((own, own.cache.likely_victim()?))));
    victims.iter().for_each(|(_, place)| prefetch_all(*place));
    let changed = range.filter(|&row| rows.action(row) != Action::Read).map(|row| keys[row]);
    let outdated = gather(changed.filter_map(|key| visit(holders?.of(key).next()?, key)));
    for &(own, &victim) in &victims {
        own.cache.warm(victim);
        holders.inspect(|holders| holders.prefetch(own.site, victim));
    }
    outdated.iter().for_each(|Visit { cache, key, .. }| cache.warm(*key));
    if let Some(holders) = holders {
        victims.iter().for_each(|&(own, &victim)| holders.prefetch_copy(own.site, victim));
    }
}
