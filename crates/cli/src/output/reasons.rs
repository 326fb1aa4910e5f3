//! Each run's misses by reason.

use hitmiss_replay::{Contender, MissReason, Run};
use hitmiss_spec::units::format_count;

use super::Table;

/// Empty unless the runs have reasons. Reasons that never apply are left out.
pub fn reasons_page(runs: &[Run]) -> String {
    let applies = |reason: &MissReason| runs.iter().any(|run| run.misses(*reason) > Some(0));
    let reasons: Vec<MissReason> = MissReason::ALL.iter().copied().filter(applies).collect();
    let Some(&first) = reasons.first() else { return String::new() };
    let mut table = Table::new(2);
    table.row(["policy", "capacity", "misses"].into_iter().chain(reasons.iter().map(|r| r.name())));
    for run in runs.iter().filter(|run| run.misses(first).is_some()) {
        let name = Contender::parse(&run.policy).map_or(run.policy.clone(), |p| p.spec().short());
        let parts = reasons.iter().filter_map(|&reason| run.misses(reason));
        let counts = [run.requests - run.hits].into_iter().chain(parts).map(format_count);
        table.row([name, run.capacity_spec.clone()].into_iter().chain(counts));
    }
    format!("\n{table}")
}
