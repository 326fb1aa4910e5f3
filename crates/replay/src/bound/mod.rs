//! PFOO-L (Berger, Beckmann and Harchol-Balter, SIGMETRICS 2018): a lower bound on the misses of
//! any policy with variable sizes.
//!
//! A hit needs the object to be resident since its previous access, which uses its size times that
//! interval out of a budget of capacity times rows. Taking the cheapest intervals first gives at
//! least as many hits as any policy, since it limits only the average occupancy.

mod selector;

use hitmiss_policy::{Action, Request, SizeChange, Table};
use hitmiss_spec::{Declaration, SpecError};
use hitmiss_trace::{Columns, Progress};

use crate::engine::prepared::PreparedTrace;
use crate::engine::timeline::Mark;
use crate::systems::{Parts, ratio, single_costs};
use crate::{ReplayError, Run, Unit, Warmup};
use selector::Selector;

pub(crate) const DECLARATION: Declaration =
    Declaration::new("pfoo-l", "offline: not a policy, but a bound that no policy can beat", &[]);

/// For the progress bar; the last pass may be needless, and one more may be needed.
pub(crate) const USUAL_PASSES: u64 = 3;

const LOOKAHEAD: usize = 12;

pub(crate) fn applies(prepared: &PreparedTrace<'_>) -> Result<(), SpecError> {
    let obstacle = if !prepared.settings.system.is_single() {
        "bounds one cache, so it needs the system single"
    } else if prepared.settings.system.times_fetches() {
        "does not cover a fetch-time, during which an object takes no room"
    } else if prepared.trace.totals().renditions > 1 {
        "does not cover renditions, where one copy serves requests for others"
    } else if prepared.settings.warmup == Warmup::Full {
        "has no cache to fill; give --warmup as a number, a share or a duration"
    } else {
        return Ok(());
    };
    Err(SpecError::new(format!("pfoo-l {obstacle}")))
}

fn parts(prepared: &PreparedTrace<'_>) -> Parts {
    prepared.settings.system.parts().unwrap_or(Parts::NONE)
}

/// An idle limit only takes hits away, so the bound holds without it.
fn expires(prepared: &PreparedTrace<'_>) -> bool {
    prepared.trace.totals().expires || parts(prepared).ttl_s > 0
}

pub(crate) fn memory(prepared: &PreparedTrace<'_>, capacities: usize) -> u64 {
    let expiry = if expires(prepared) { size_of::<i64>() } else { 0 };
    u64::from(prepared.keys) * (size_of::<LastAccess>() + expiry) as u64
        + 2 * capacities as u64 * Selector::MEMORY
}

#[derive(Clone, Copy, Default)]
struct LastAccess {
    /// 0 while no copy can be resident.
    tick: u64,
    /// The least that a copy can occupy.
    size: u64,
}

/// A possible hit.
struct Interval {
    rows: u64,
    stored_size: u64,
    request_size: u64,
    bytes: u64,
}

#[derive(Default)]
struct Counted {
    rows: u64,
    requests: u64,
    bytes: u64,
}

/// Fills in each run's counts, reading the trace as often as the selection takes.
pub(crate) fn fill(
    prepared: &PreparedTrace<'_>,
    runs: &mut [Run],
    progress: &Progress,
) -> Result<(), ReplayError> {
    let mut selectors: Vec<_> = runs.iter().map(|_| [Selector::new(), Selector::new()]).collect();
    let mut counted = Counted::default();
    let keeps_size = prepared.settings.size_change == SizeChange::Keep;
    let drops_on_change = prepared.settings.size_change == SizeChange::Miss;
    while selectors.iter().flatten().any(|selector| selector.answer().is_none()) {
        counted = scan(prepared, progress, |interval| {
            for (run, [by_objects, by_bytes]) in runs.iter().zip(&mut selectors) {
                let (stored, asked) = match run.capacity.unit {
                    Unit::Bytes => (interval.stored_size, interval.request_size),
                    Unit::Objects => (1, 1),
                };
                let largest = if keeps_size { stored } else { stored.max(asked) };
                if largest <= run.capacity.amount && !(drops_on_change && stored != asked) {
                    by_objects.offer(stored, interval.rows, 1);
                    by_bytes.offer(stored, interval.rows, interval.bytes);
                }
            }
        })?;
        for (run, pair) in runs.iter().zip(&mut selectors) {
            let budget = u128::from(counted.rows) * u128::from(run.capacity.amount);
            pair.iter_mut().for_each(|selector| selector.narrow(budget));
        }
    }
    let logs_costs = prepared.trace.columns().contains(Columns::COST);
    for (run, pair) in runs.iter_mut().zip(selectors) {
        (run.requests, run.bytes_requested) = (counted.requests, counted.bytes);
        [run.hits, run.bytes_hit] = pair.map(|selector| selector.answer().unwrap_or(0));
        let costs = (!logs_costs).then(|| single_costs(prepared.settings.system.spec()));
        run.cost_per_access = costs.and_then(|(fixed, per_byte)| {
            let (misses, bytes) = (run.requests - run.hits, run.bytes_requested - run.bytes_hit);
            ratio(misses as f64 * fixed + bytes as f64 * per_byte, run.requests as f64)
        });
    }
    Ok(())
}

/// Visits the interval before each counted read that could hit, less any part in the warm-up.
fn scan(
    prepared: &PreparedTrace<'_>,
    progress: &Progress,
    mut visit: impl FnMut(Interval),
) -> Result<Counted, ReplayError> {
    let (totals, size_change) = (prepared.trace.totals(), prepared.settings.size_change);
    let (parts, expires) = (parts(prepared), expires(prepared));
    let mut last: Table<LastAccess> = Table::dense(prepared.keys);
    let mut latest_expiry: Table<i64> = Table::dense(if expires { prepared.keys } else { 0 });
    let (mut timeline, mut counted) = (prepared.timeline(), Counted::default());
    let mut first_counted = u64::MAX;
    for index in 0..prepared.trace.batch_count() {
        let rows = prepared.rows(index, prepared.columns())?;
        let requests = rows.requests(0..rows.len(), Unit::Bytes);
        if let Some((row, _)) = timeline.marks(&rows).iter().find(|m| m.1 == Mark::WarmupEnds) {
            first_counted = requests.first_tick + *row as u64;
        }
        for row in 0..rows.len() {
            requests.keys.get(row + LOOKAHEAD).into_iter().for_each(|&key| last.prefetch(key));
            let (mut request, action) = (requests.request(row), requests.action(row));
            parts.apply(&mut request, action, Unit::Bytes);
            let Request { key, tick, size, bytes, .. } = request;
            let before = last[key];
            let alive = before.tick > 0
                && request.has_value()
                && !(expires && request.time_us >= latest_expiry[key]);
            if action == Action::Read && tick >= first_counted {
                counted.requests += 1;
                counted.bytes += bytes;
                if alive {
                    let rows = tick - before.tick.max(first_counted - 1);
                    visit(Interval { rows, stored_size: before.size, request_size: size, bytes });
                }
            }
            match action {
                Action::Read | Action::Write if request.has_value() => {
                    let old_copy_stays = alive && action == Action::Read;
                    let kept = old_copy_stays && size_change == SizeChange::Keep;
                    last[key] =
                        LastAccess { tick, size: if kept { size.min(before.size) } else { size } };
                    if expires {
                        let earlier = if old_copy_stays { latest_expiry[key] } else { i64::MIN };
                        latest_expiry[key] = request.expiry_us().max(earlier);
                    }
                }
                Action::Renew if alive && expires => latest_expiry[key] = request.expiry_us(),
                Action::Skip | Action::Renew => {}
                _ => last.reset(key),
            }
        }
        progress.advance(rows.len() as u64)?;
    }
    counted.rows = (totals.rows + 1).saturating_sub(first_counted);
    Ok(counted)
}
