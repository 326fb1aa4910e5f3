//! Replays each change that is open to today's cache, and tests it against today.

mod proposals;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use hitmiss_replay::{Contender, Results, Run, SystemSpec, replay_pairs};
use hitmiss_trace::Progress;
use rayon::prelude::*;

pub(super) use self::proposals::ttl_parameter;
use super::options::Goal;
use super::rewrite::{Queries, Rewrite};
use super::sizes::Sizes;
use super::subject::{Subject, typed};
use crate::error::Result;
use crate::{CompareOptions, Runs, compare};

/// A gain of less than this is not worth a change.
const LEAST_GAIN: f64 = 0.001;
/// So many coins all fall one way less often than 1 time in 20.
const STEADY_WINDOWS: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Size,
    Ttl,
    Query,
    Admission,
    Policy,
}

/// A change in words.
#[derive(Clone)]
pub(super) struct Proposal {
    pub kind: Kind,
    /// An order, such as "Double the cache to 64.0 MiB".
    pub title: String,
    /// What to put in the server's configuration.
    pub directive: Option<String>,
    /// What makes `replay` show it, in place of today's flags.
    pub flags: Option<String>,
    /// What it costs or risks.
    pub caveat: Option<String>,
    /// False if the operator cannot make it, or should not.
    pub is_open: bool,
}

/// How a change is measured.
enum Trial<'a> {
    Done(&'a Run),
    Policy(Contender),
    System(SystemSpec),
    Trace(Rewrite),
}

pub(super) struct Change {
    pub proposal: Proposal,
    pub run: Run,
    /// In the goal's ratio.
    pub gain: f64,
    pub interval: Option<(f64, f64)>,
    /// Whether the interval leaves out 0.
    pub is_clear: bool,
    /// Whether it gains in several windows and loses in none. A gain that only starts once today's
    /// cache has filled has a wide interval, and yet is no chance.
    pub never_loses: bool,
}

impl Change {
    pub fn is_advisable(&self) -> bool {
        self.proposal.is_open && (self.is_clear || self.never_loses) && self.gain >= LEAST_GAIN
    }
}

/// Every change, best first.
pub(super) fn weigh(
    subject: &Subject,
    sizes: &Sizes,
    rivals: &[Run],
    queries: Option<&Queries>,
    progress: &Progress,
) -> Result<Vec<Change>> {
    let proposals = proposals::all(subject, sizes, rivals, queries)?;
    let pending = proposals.iter().filter(|entry| !matches!(entry.1, Trial::Done(_))).count();
    progress.start("replaying", Some(pending as u64));
    let try_one = |(proposal, trial): (Proposal, Trial)| {
        let run = measure(subject, sizes, &trial, &progress.silent())?;
        progress.advance(u64::from(!matches!(trial, Trial::Done(_))))?;
        let gain = subject.goal.of(&run) - subject.goal.of(sizes.now());
        let never_loses = never_loses(subject.goal, &run, sizes.now());
        Ok(Change { proposal, run, gain, interval: None, is_clear: false, never_loses })
    };
    // Each replay takes the whole of a memory limit for its own.
    let mut changes: Vec<Change> = match subject.settings.memory {
        Some(_) => proposals.into_iter().map(try_one).collect::<Result<_>>(),
        None => proposals.into_par_iter().with_max_len(1).map(try_one).collect(),
    }?;
    test(subject, sizes.now(), &mut changes)?;
    changes.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    Ok(changes)
}

fn measure(subject: &Subject, sizes: &Sizes, trial: &Trial, progress: &Progress) -> Result<Run> {
    let (mut trace, mut settings) = (subject.trace.clone(), subject.settings.clone());
    let mut policy = subject.policy.clone();
    match trial {
        Trial::Done(run) => return Ok((*run).clone()),
        Trial::Policy(other) => policy = other.clone(),
        Trial::System(system) => settings.system = system.clone(),
        Trial::Trace(rewrite) => trace = rewrite.apply(&trace, progress)?,
    }
    Ok(replay_pairs(&[trace], &[(policy, typed(sizes.today))], &settings, progress)?.runs.remove(0))
}

fn never_loses(goal: Goal, changed: &Run, today: &Run) -> bool {
    let served = |run: &Run| -> Vec<u64> {
        run.windows
            .iter()
            .map(|w| if goal == Goal::Requests { w.hits } else { w.bytes_hit })
            .collect()
    };
    let pairs: Vec<(u64, u64)> = served(changed).into_iter().zip(served(today)).collect();
    pairs.iter().all(|(ours, theirs)| ours >= theirs)
        && pairs.iter().filter(|(ours, theirs)| ours > theirs).count() >= STEADY_WINDOWS
}

/// Pairs each change's windows with today's, as `compare` pairs those of two policies.
fn test(subject: &Subject, today: &Run, changes: &mut [Change]) -> Result<()> {
    if changes.is_empty() || today.metric(subject.goal.name()).is_none() {
        return Ok(());
    }
    let runs = [today].into_iter().chain(changes.iter().map(|change| &change.run));
    let mut results = Results::default();
    results.runs.extend(runs.enumerate().map(|(number, run)| {
        let mut run = run.clone();
        run.policy = format!("change {number}");
        (run.system, run.capacity_spec) = (String::new(), String::new());
        run
    }));
    let (metric, baseline) = (subject.goal.name().to_owned(), Some("change 0".to_owned()));
    let runs = Runs::from_tables([&results.to_record_batch()])?;
    let table = compare(&runs, &CompareOptions { metric, baseline, by_trace: false })?.differences;
    let column = |name| table[name].as_primitive::<Float64Type>().iter();
    let intervals = column("ci_low").zip(column("ci_high")).map(|(low, high)| low.zip(high));
    for (change, interval) in changes.iter_mut().zip(intervals) {
        change.interval = interval;
        change.is_clear = interval.is_some_and(|(low, high)| low > 0.0 || high < 0.0);
    }
    Ok(())
}
