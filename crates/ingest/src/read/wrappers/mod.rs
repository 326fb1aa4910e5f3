//! What containers and system logs put around each line of a log. It comes off as the stream is
//! read, line for line, so that any format can be inside and messages give the file's line numbers.

mod envelopes;
mod message;
mod prefixes;
mod syslog;
mod unwrapper;

use message::{Likeness, Message, Wrapper};
use unwrapper::Unwrapper;

use super::stream::Stream;
use crate::error::{IngestError, Refusal};
use crate::formats;
use crate::options::Options;
use crate::parts::{Format, Framing, Head, Plan};

/// The more particular before the more general.
const WRAPPERS: [Wrapper; 10] = [
    envelopes::DOCKER,
    envelopes::JOURNALD,
    envelopes::SHIPPER,
    prefixes::CRI,
    syslog::SYSLOG,
    prefixes::TIMESTAMP,
    prefixes::POD,
    prefixes::COMPOSE,
    prefixes::GREP,
    prefixes::WORDS,
];
const MAX_LAYERS: usize = 4;
const JUDGED_LINES: usize = 200;
/// Times after 1973 are dates, and not numbers that happen to rise.
const DATED_US: i64 = 100_000_000_000_000;

/// One way to read an input.
struct Reading {
    /// From the outside in.
    layers: Vec<Wrapper>,
    outcome: Result<(&'static Format, Plan), Refusal>,
    /// Of the head.
    understood: u64,
    dated: bool,
}

/// The format and the plan for the text that `head` starts, with `stream` rid of any wrappers, and
/// its head after that.
pub(super) fn plan(
    stream: &mut Stream,
    head: Head,
    options: &Options,
) -> Result<(&'static Format, Plan, Head), IngestError> {
    let Reading { layers, outcome, .. } = best_reading(&head, Vec::new(), options);
    let names = layers.iter().map(|layer| layer.name).collect::<Vec<_>>().join(", then ");
    let (format, mut plan) = outcome
        .map_err(|refusal| match refusal {
            Refusal::Content(cause) if !layers.is_empty() => {
                Refusal::Content(format!("inside {names}: {cause}"))
            }
            other => other,
        })
        .map_err(|refusal| refusal.of(&stream.name))?;
    if layers.is_empty() {
        return Ok((format, plan, head));
    }
    let has_lines = matches!(plan.framing, Framing::Lines | Framing::Quoted(_));
    let stamped =
        plan.traits.untimed && has_lines && Unwrapper::new(&layers, None).has_times(&head);
    stream.rewrite(Unwrapper::new(&layers, stamped.then_some(plan.start)));
    plan = if stamped { plan.stamped() } else { plan };
    plan.traits.wrapped = true;
    plan.traits.notes.insert(
        0,
        format!("taken out of {names}{}", if stamped { ", whose times are used" } else { "" }),
    );
    Ok((format, plan, Head { mixed: true, ..stream.head()? }))
}

/// `head` is what is left after `layers` came off.
fn best_reading(head: &Head, layers: Vec<Wrapper>, options: &Options) -> Reading {
    let outcome = formats::plan_text(head, options);
    // Whole lines are asked for as they are.
    let may_be_wrapped = layers.len() < MAX_LAYERS && options.format != Some("keys");
    let mut wrappers = WRAPPERS.into_iter().filter(|_| may_be_wrapped);
    let Some((wrapper, is_sure)) =
        wrappers.find_map(|wrapper| Some((wrapper, is_sure_of(wrapper, head)?)))
    else {
        // With no wrapper there is nothing to weigh it against.
        let is_bare = layers.is_empty();
        return if is_bare {
            Reading { layers, outcome, understood: 0, dated: false }
        } else {
            Reading::new(layers, outcome, head)
        };
    };
    let inside = best_reading(
        &Unwrapper::new(&[wrapper], None).head(head),
        [&layers[..], &[wrapper]].concat(),
        options,
    );
    let as_it_is = Reading::new(layers, outcome, head);
    // The user's own layout may describe the wrapper too.
    let described =
        !options.map.is_empty() || options.log_regex.is_some() || options.log_format.is_some();
    let holds_a_log = inside.outcome.as_ref().is_ok_and(|(format, _)| format.name != "keys");
    let unwrap = match (as_it_is.understood, inside.understood) {
        (0, 0) => is_sure,
        (0, _) => is_sure || holds_a_log,
        (_, 0) => is_sure && !described && as_it_is.is_only_keys(),
        (outer, inner) if described => options.log_format.is_some() && is_sure && inner >= outer,
        (outer, inner) => is_sure || inside.dated && inner * 10 >= outer * 9,
    };
    if unwrap { inside } else { as_it_is }
}

impl Reading {
    fn new(
        layers: Vec<Wrapper>,
        outcome: Result<(&'static Format, Plan), Refusal>,
        head: &Head,
    ) -> Self {
        // Both sides of a wrapper are judged by the same lines.
        let head = Head { bytes: head.whole_lines().to_vec(), complete: true, mixed: true };
        let trial = outcome.as_ref().ok().map(|(_, plan)| head.trial(plan)).unwrap_or_default();
        let dated = trial.rows.first().is_some_and(|row| row.time_us >= DATED_US);
        Self { layers, outcome, understood: trial.understood(), dated }
    }

    fn is_only_keys(&self) -> bool {
        self.outcome.as_ref().is_ok_and(|(format, _)| format.name == "keys")
    }
}

/// `None` unless most lines of `head` are likely to be in `wrapper`.
fn is_sure_of(wrapper: Wrapper, head: &Head) -> Option<bool> {
    let mut message = Message::default();
    let likeness = |line| {
        message.clear();
        (wrapper.peel)(line, &mut message)
    };
    let lines: Vec<Option<Likeness>> = head.lines().take(JUDGED_LINES).map(likeness).collect();
    let most_are =
        |least| lines.iter().filter(|&&line| line >= Some(least)).count() * 2 > lines.len();
    most_are(Likeness::Likely).then(|| most_are(Likeness::Sure))
}
