//! The first screen: a few plain sentences.

use hitmiss_replay::{MissReason, Run};

use super::misses::{avoidable, description, share_of_misses};
use super::{memory, real_cache};
use crate::advice::Findings;
use crate::advice::changes::Kind;
use crate::advice::options::Goal;
use crate::advice::sizes::Basis;
use crate::words::{percent, points, room, sentence, uncapitalised};

const NOTABLE_LOSS: f64 = 0.01;
const FAR_APART: f64 = 0.02;

pub(super) fn headline(found: &Findings) -> String {
    let (goal, now) = (found.subject.goal, found.sizes.now());
    let today = format!(
        "With {}{}, {} would serve {} of the {}.",
        room(found.sizes.today),
        if found.sizes.basis == Basis::Named { "" } else { " (a guess)" },
        found.cache_name(),
        found.score(now),
        goal.noun()
    );
    match found.advisable().next() {
        Some(best) => {
            format!("{today} {}, to reach {}.", best.proposal.title, found.score(&best.run))
        }
        None => format!("{today} None of the changes tried clearly helps."),
    }
}

pub(super) fn details(found: &Findings) -> Vec<String> {
    let all = [
        doubt(found),
        price(found),
        real_cache(found),
        Some(memory(found)),
        misses(found),
        second(found),
    ];
    all.into_iter().chain([assumptions(found)]).flatten().collect()
}

fn doubt(found: &Findings) -> Option<String> {
    if let Some(hint) = found.subject.unit_hint() {
        return Some(sentence(&hint));
    }
    let first = found.tally?.warnings.first()?;
    Some(format!("Check the reading of the log first: {first}."))
}

fn price(found: &Findings) -> Option<String> {
    Some(format!("That change serves {}.", loss(found, &found.advisable().next()?.run)?))
}

/// What `run` loses in the other ratio than the goal.
fn loss(found: &Findings, run: &Run) -> Option<String> {
    let other = *found.goals().get(1)?;
    let [before, after] = [found.sizes.now(), run].map(|run| other.of(run));
    (before - after >= NOTABLE_LOSS).then(|| {
        let [before, after] = [before, after].map(percent);
        format!("fewer of the {}: {after}, down from {before}", other.noun())
    })
}

fn real_cache(found: &Findings) -> Option<String> {
    let (opening, gap, least_gap) = if let Some(refills) = &found.refills {
        let ratio = percent(refills.ratio()) + if refills.may_be_low() { " or more" } else { "" };
        let opening =
            format!("By its clients' writes, the real cache hit about {ratio} over the whole log");
        (opening, refills.gap(), refills.least_gap())
    } else {
        let logged = found.logged.as_ref().filter(|logged| logged.is_whole())?;
        let predicted = Goal::Requests.of(found.sizes.now());
        let opening = format!("The real cache logged a hit ratio of {}", percent(logged.ratio()));
        (opening, logged.ratio() - predicted, logged.ratio_if_cold() - predicted)
    };
    let is_far = gap.abs().min(least_gap.abs()) >= FAR_APART;
    let gap = real_cache::standing(gap);
    Some(match found.sizes.basis {
        Basis::Named if is_far => {
            format!("{opening}, {gap}. Check the size and settings before you act on this page.")
        }
        Basis::Named => format!("{opening}, {gap}."),
        _ => format!("{opening}."),
    })
}

fn memory(found: &Findings) -> String {
    let (sizes, subject) = (&found.sizes, &found.subject);
    let Some(knee) = sizes.knee(subject.goal) else {
        return "No size of cache would hit anything.".to_owned();
    };
    let enough = sizes.enough(subject.goal);
    if enough.capacity.amount <= sizes.today.amount / 2
        && sizes.is_enough(sizes.now(), subject.goal)
    {
        return format!(
            "On this log, more memory would serve no more {}, and {} would serve as many{}.",
            subject.goal.noun(),
            room(enough.capacity),
            loss(found, enough).map_or(String::new(), |loss| format!(", but {loss}"))
        );
    }
    let near = [sizes.half(subject), sizes.today, sizes.double(subject)];
    let is_upside_down = !near
        .iter()
        .filter_map(|&size| sizes.at(size))
        .is_sorted_by_key(|run| subject.goal.of(run));
    let at = |size| sizes.at(size).map_or("nothing".to_owned(), |run| found.score(run));
    format!(
        "Half the memory would serve {} and twice {}{}. Returns diminish past {} ({}), and no size \
         passes {}.",
        at(sizes.half(subject)),
        at(sizes.double(subject)),
        if is_upside_down && memory::falls(found) {
            ", as large objects flush the cache once they fit"
        } else {
            ""
        },
        room(knee.capacity),
        found.score(knee),
        percent(sizes.most(subject.goal))
    )
}

fn misses(found: &Findings) -> Option<String> {
    let run = &found.misses.as_ref()?.0.results.runs[0];
    let commonest = MissReason::ALL.iter().copied().max_by_key(|&reason| run.misses(reason))?;
    let share = percent(share_of_misses(run, |reason| reason == commonest)?);
    let opening = format!("In {share} of the misses, {}.", description(commonest));
    Some(if commonest.is_avoidable() { opening } else { format!("{opening} {}", avoidable(run)?) })
}

/// Where the best change takes memory, the best that takes none.
fn second(found: &Findings) -> Option<String> {
    found.advisable().next().filter(|best| best.proposal.kind == Kind::Size)?;
    let free = found.advisable().find(|change| change.proposal.kind != Kind::Size)?;
    let title = uncapitalised(&free.proposal.title);
    Some(format!("With no more memory, {title}: it gains {}.", points(free.gain)))
}

fn assumptions(found: &Findings) -> Option<String> {
    let size = match found.sizes.basis {
        Basis::Named => None,
        Basis::Fitted => Some("a size that fits the real hit ratio"),
        Basis::AtLeast => Some("the least size that hits as much as any"),
        Basis::Assumed => Some("a size that holds about a tenth of the data"),
    };
    let system = found.subject.guess.map(|_| format!("{}'s settings", found.subject.system_name()));
    let (guessed, flags) = match (size, system) {
        (None, None) => return None,
        (Some(size), None) if !found.subject.explains_misses() => (size.to_owned(), "-c"),
        (Some(size), None) => (size.to_owned(), "-c or --server-config"),
        (None, Some(system)) => (system, "--server-config"),
        (Some(size), Some(system)) => (format!("{system} and {size}"), "--server-config"),
    };
    let risk = match found.sizes.basis {
        Basis::Fitted if found.subject.may_have_urls() && !found.subject.trace.totals().expires => {
            " If copies expire, more memory will buy less than it says."
        }
        _ => "",
    };
    Some(format!("This page guesses {guessed}; give yours with {flags}.{risk}"))
}
