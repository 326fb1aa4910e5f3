//! From a trace to one page of advice: how the cache does, why it misses, and what to change.
//!
//! Every figure is that of a plain replay, so that a reader can repeat it.

mod changes;
mod keys;
mod logged;
mod offenders;
mod options;
mod page;
mod refills;
mod rewrite;
mod sizes;
mod subject;

use hitmiss_ingest::Tally;
use hitmiss_replay::{Explanation, ReplayError, Run, explain_misses};
use hitmiss_trace::{Progress, Trace};

use self::changes::Change;
use self::keys::Keys;
use self::logged::Logged;
use self::offenders::Offenders;
use self::options::Goal;
pub use self::options::TraceReportOptions;
use self::refills::Refills;
use self::rewrite::Queries;
use self::sizes::{Basis, Sizes};
use self::subject::Subject;
use crate::Report;
use crate::error::Result;

/// All that the page says.
struct Findings<'a> {
    subject: Subject<'a>,
    tally: Option<&'a Tally>,
    logged: Option<Logged>,
    refills: Option<Refills>,
    sizes: Sizes,
    /// None under a system of many caches.
    misses: Option<(Explanation, Vec<Offenders>)>,
    /// Best first.
    changes: Vec<Change>,
    /// The other policies, at the sizes that they were tried at.
    rivals: Vec<Run>,
}

impl Findings<'_> {
    /// The changes that are open and clearly gain, best first.
    fn advisable(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().filter(|change| change.is_advisable())
    }
}

/// Replays `trace` as today's cache and under the changes open to it, and makes the page.
/// `tally` is that of the trace's conversion. Keys are named only if that kept them.
pub fn report_trace(
    trace: &Trace,
    tally: Option<&Tally>,
    options: &TraceReportOptions,
    progress: &Progress,
) -> Result<Report> {
    let for_prompts = options.for_prompts(trace)?;
    let options = for_prompts.as_ref().unwrap_or(options);
    let trace = &options.settings.system.view(trace);
    let report = || Ok(page::report(&find(trace, tally, options, progress)?));
    let Some(threads) = options.settings.threads else { return report() };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build();
    pool.map_err(|error| ReplayError::Threads(error.to_string()))?.install(report)
}

fn find<'a>(
    trace: &'a Trace,
    tally: Option<&'a Tally>,
    options: &'a TraceReportOptions,
    progress: &Progress,
) -> Result<Findings<'a>> {
    let step = |number, title| progress.titled(format!("{number}/4 {title}"));
    let subject = Subject::new(trace, options)?;

    let measuring = step(1, "trying sizes");
    let mut sizes = Sizes::measure(&subject, &measuring)?;
    let logged = Logged::scan(&subject, &sizes.curve[0], &measuring)?;
    let mut refills = Refills::at(sizes.today, &subject, tally, &measuring)?;
    let real_ratio = match &logged {
        Some(logged) => logged.is_whole().then(|| logged.ratio_if_cold()),
        // The gap is about the same after the warm-up.
        None => refills.as_ref().map(|refills| Goal::Requests.of(sizes.now()) + refills.gap()),
    };
    sizes.settle(&subject, real_ratio.filter(|_| sizes.basis != Basis::Named), &measuring)?;
    if refills.as_ref().is_some_and(|refills| refills.predicted.capacity != sizes.today) {
        refills = Refills::at(sizes.today, &subject, tally, &measuring)?;
    }

    let (explaining, today) = (step(2, "explaining misses"), subject::typed(sizes.today));
    let explain = || explain_misses(trace, &subject.policy, &today, &subject.settings, &explaining);
    let (explanation, keys) = rayon::join(
        || subject.explains_misses().then(explain).transpose(),
        || (!options.anonymous).then(|| Keys::read(trace, &progress.silent())).transpose(),
    );
    let (explanation, keys) = (explanation?, keys?.flatten());

    let rivals = sizes.rival_runs(&subject, &step(3, "trying policies"))?;
    let trying = step(4, "trying settings");
    let queries = keys.as_ref().filter(|_| subject.may_have_urls()).and_then(Queries::find);
    let changes = changes::weigh(&subject, &sizes, &rivals, queries.as_ref(), &trying)?;
    let misses = explanation.map(|explanation| {
        let offenders = Offenders::all(&explanation.objects, keys.as_ref(), queries.as_ref());
        (explanation, offenders)
    });
    Ok(Findings { subject, tally, logged, refills, sizes, misses, changes, rivals })
}
