//! The traffic that one cache passes on to the next tier.

use hitmiss_policy::Action;
use hitmiss_spec::SpecError;
use hitmiss_trace::{Columns, Op, OutputFile, Progress, Trace, TraceWriter};

use super::active_run::ActiveRun;
use super::sweep::{self, Work};
use crate::{Capacity, Contender, ReplayError, Results, Settings};

/// Makes one run on the system `single` or a real server, and writes as a trace the reads that
/// miss, warm-up included, and every row that is not a read. Ids and times stay as they were.
pub fn replay_misses(
    trace: &Trace,
    policy: &Contender,
    capacity: &Capacity,
    settings: &Settings,
    output: OutputFile,
    progress: &Progress,
) -> Result<Results, ReplayError> {
    let is_one_cache = settings.system.is_single() || settings.system.is_server();
    let Some(spec) = policy.policy().filter(|_| is_one_cache) else {
        return Err(SpecError::new(
            "a miss stream needs a policy on the system single, or on a server",
        )
        .into());
    };
    let pairs = [(policy.clone(), capacity.clone())];
    let mut work = Work::new(trace, &pairs, settings)?;
    work.must_fit(sweep::budget(settings))?;
    let prepared = &mut work.prepared;
    progress.start("replaying", Some((1 + prepared.look_ahead_passes()) * trace.totals().rows));
    prepared.look_ahead(progress)?;

    let blank = prepared.blank_run(policy, capacity);
    let origin = format!("the misses of {} at {capacity} on {}", blank.policy, trace.name());
    // What the real first tier did says nothing of a second.
    let mut writer =
        TraceWriter::new(output, trace.columns().without(Columns::LOGGED_HIT), &origin)?;
    let mut active = ActiveRun::new(prepared, prepared.context(spec, blank.capacity), blank);
    let mut timeline = prepared.timeline();
    for index in 0..trace.batch_count() {
        let rows = prepared.rows(index, trace.columns())?;
        let marks = timeline.marks(&rows);
        let mut marks = marks.as_slice();
        for (row, event) in rows.batch.events().enumerate() {
            let here;
            (here, marks) = marks.split_at(marks.iter().take_while(|mark| mark.0 == row).count());
            let before = active.absorbed();
            active.feed(&rows, row..row + 1, here)?;
            let absorbed = rows.action(row) == Action::Read && active.absorbed() > before;
            if !absorbed || event.op != Op::Read {
                writer.push_with_key(&event, rows.batch.key(row))?;
            }
        }
        progress.advance(rows.len() as u64)?;
    }
    let run = active.finish()?;
    writer.finish()?;
    Ok(Results::of_replay(vec![run], std::slice::from_ref(trace), settings))
}
