//! A standing in words: which policy, by how much, and how sure that is.

use serde::Serialize;

use super::standing::{Placed, Standing};
use super::view::View;
use crate::runs::Metric;
use crate::samples::Method;
use crate::stats::{ALPHA, rounding_noise};
use crate::words::{counted, listed, percent, significant};

const MAX_STRETCHES: usize = 6;

#[derive(Serialize)]
pub(super) struct Answer {
    pub headline: String,
    pub details: Vec<String>,
    /// The online policies, best first.
    order: Vec<Place>,
    reference: Option<usize>,
}

/// A policy's mean, and how far that is from the best policy's.
#[derive(Serialize)]
struct Place {
    policy: usize,
    mean: f64,
    difference: f64,
    interval: Option<(f64, f64)>,
}

impl Answer {
    pub fn new(standing: Option<Standing>, view: &View, metric: &Metric, baseline: usize) -> Self {
        let Some(standing) = standing else {
            let headline = format!("No online policy has a value for {} here.", metric.title());
            return Self { headline, details: Vec::new(), order: Vec::new(), reference: None };
        };
        let teller = Teller { standing: &standing, view, metric };
        let details = [teller.over_baseline(baseline), teller.to_reference(), teller.leaders()];
        let place = |placed: &Placed| Place {
            policy: placed.index,
            mean: placed.mean,
            difference: -placed.lead.mean(),
            interval: placed.lead.inference().map(|found| (-found.high, -found.low)),
        };
        Self {
            headline: teller.headline(),
            details: details.into_iter().chain([teller.caveat()]).flatten().collect(),
            order: standing.online.iter().map(place).collect(),
            reference: standing.reference.as_ref().map(|placed| placed.index),
        }
    }

    pub fn has_a_winner(&self) -> bool {
        !self.order.is_empty()
    }
}

struct Teller<'a> {
    standing: &'a Standing<'a>,
    view: &'a View,
    metric: &'a Metric,
}

impl Teller<'_> {
    fn best(&self) -> &Placed<'_> {
        &self.standing.online[0]
    }

    /// The policies level with the best, itself included, and the rest.
    fn split(&self) -> (&[Placed<'_>], &[Placed<'_>]) {
        let (all, best) = (&self.standing.online, self.best().mean);
        all.split_at(all.partition_point(|p| (p.mean - best).abs() <= rounding_noise([best])))
    }

    fn value(&self, value: f64) -> String {
        if self.metric.is_ratio() { percent(value) } else { significant(value) }
    }

    /// A difference without its unit.
    fn amount(&self, difference: f64) -> String {
        match 100.0 * difference {
            points if self.metric.is_ratio() && points.abs() >= 0.005 => format!("{points:.2}"),
            points if self.metric.is_ratio() => format!("{points:.4}"),
            _ => significant(difference),
        }
    }

    fn gap(&self, difference: f64) -> String {
        let unit = if self.metric.is_ratio() { " points" } else { "" };
        format!("{}{unit}", self.amount(difference.abs()))
    }

    /// `1.20 points above lru (95% interval 1.10 to 1.30 over 10 paired runs)`
    fn margin(&self, other: &Placed) -> String {
        let (lead, name) = (&other.lead, &other.policy.short);
        let difference = if lead.n > 0 { lead.mean() } else { self.best().mean - other.mean };
        if difference == 0.0 {
            return format!("level with {name}");
        }
        let side = if difference > 0.0 { "above" } else { "below" };
        let interval = lead.test.map(|(method, found)| {
            let ends =
                if difference > 0.0 { [found.low, found.high] } else { [-found.high, -found.low] };
            let [low, high] = ends.map(|end| self.amount(end));
            let pairs = if method == Method::PairedRuns { "paired run" } else { "paired window" };
            format!(" (95% interval {low} to {high}, from {})", counted(lead.n, pairs))
        });
        format!("{} {side} {name}{}", self.gap(difference), interval.unwrap_or_default())
    }

    fn scope(&self) -> String {
        match (&self.standing.points[..], &self.view.swept) {
            ([only], None) => format!("at a cache size of {}", only.label),
            ([only], Some(label)) => format!("at {label} = {}", only.label),
            (all, None) => format!("on average over {} cache sizes", all.len()),
            (all, Some(label)) => format!("on average over {} values of {label}", all.len()),
        }
    }

    fn headline(&self) -> String {
        let (level, rest) = self.split();
        let names = listed(&level.iter().map(|p| p.policy.short.as_str()).collect::<Vec<_>>());
        let (title, value) = (self.metric.title(), self.value(self.best().mean));
        let most = if self.metric.higher_is_better { "highest" } else { "lowest" };
        let scope = self.scope();
        let opening = match (level.len(), rest.len()) {
            (1, 0) => {
                return format!("{names}, the only online policy, has {title} {value} {scope}.");
            }
            (1, _) => format!("{names} has the {most} {title}, {value} {scope}"),
            _ => format!("{names} tie for the {most} {title}, {value} {scope}"),
        };
        let Some(next) = rest.first() else { return format!("{opening}.") };
        format!("{opening}, {}; {}.", self.margin(next), self.verdict(rest))
    }

    /// The best is ahead of them all only if it is ahead of each, so no correction is needed.
    fn verdict(&self, rivals: &[Placed]) -> String {
        let beaten = |rival: &Placed| {
            let p = rival.lead.inference()?.p?;
            Some(p < ALPHA && self.metric.sign() * rival.lead.mean() > 0.0)
        };
        let those = |outcome: Option<bool>| -> Vec<&str> {
            let matching = rivals.iter().filter(|rival| beaten(rival) == outcome);
            matching.map(|rival| rival.policy.short.as_str()).collect()
        };
        match (those(Some(false)), those(None)) {
            (close, _) if !close.is_empty() => {
                format!("the lead over {} may be chance", listed(&close))
            }
            (_, untested) if untested.is_empty() => "the lead is statistically clear".to_owned(),
            _ => "there is too little data to say how sure that is".to_owned(),
        }
    }

    fn over_baseline(&self, baseline: usize) -> Option<String> {
        let baseline = self.split().1.iter().skip(1).find(|placed| placed.index == baseline)?;
        Some(format!("{} is {}.", self.best().policy.short, self.margin(baseline)))
    }

    fn to_reference(&self) -> Option<String> {
        let reference = self.standing.reference.as_ref()?;
        let what = match reference.policy.is_bound() {
            true => "a bound that no policy can pass",
            false => "which knows the future",
        };
        Some(format!("{} is {}, {what}.", self.best().policy.short, self.margin(reference)))
    }

    /// Who leads where, unless the best policy leads throughout.
    fn leaders(&self) -> Option<String> {
        let (online, points) = (&self.standing.online, &self.standing.points);
        let leader = |place: usize| {
            let score = |placed: &Placed| self.metric.sign() * placed.at_points[place];
            online.iter().fold(self.best(), |a, b| if score(b) > score(a) { b } else { a })
        };
        let leaders: Vec<(&str, &str)> = (0..points.len())
            .map(|place| (leader(place).policy.short.as_str(), points[place].label.as_str()))
            .collect();
        let stretches = leaders.chunk_by(|a, b| a.0 == b.0).map(|stretch| match stretch {
            [first, .., last] => format!("{} from {} to {}", first.0, first.1, last.1),
            _ => format!("{} at {}", stretch[0].0, stretch[0].1),
        });
        let stretches: Vec<String> = stretches.collect();
        let axis = self.view.swept.as_deref().unwrap_or("the cache size");
        match stretches.len() {
            1 => None,
            2..=MAX_STRETCHES => {
                Some(format!("The leader depends on {axis}: {}.", stretches.join("; ")))
            }
            count => Some(format!("The lead changes {} times with {axis}.", count - 1)),
        }
    }

    fn caveat(&self) -> Option<String> {
        let lead = &self.split().1.first()?.lead;
        let advice = match lead.test {
            None => ". Replay more traces or seeds, or a longer trace with its windows",
            Some(_) => "",
        };
        Some(format!("Note: {}{advice}.", lead.note.as_ref()?))
    }
}
