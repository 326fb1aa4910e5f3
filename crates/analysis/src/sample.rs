//! One policy's values of one metric, and the fitting test of how two such samples differ.

use std::collections::{BTreeMap, BTreeSet};

use crate::runs::{Metric, Run};
use crate::stats::{
    Inference, MIN_SAMPLES, MIN_WINDOWS, block_bootstrap, mean, rounding_noise, student, wilcoxon,
};
use crate::words::counted;

/// By trace and seed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sample<'a>(BTreeMap<(&'a str, u64), Observation>);

#[derive(Debug, Clone, Default, PartialEq)]
struct Observation {
    value: f64,
    requests: Option<u64>,
    /// The metric's numerator and denominator, by the window's start.
    windows: BTreeMap<i64, (f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    PairedRuns,
    PairedWindows,
}

#[derive(Debug, Clone)]
pub(crate) struct Difference {
    /// The number of pairs of runs, or of windows.
    pub n: usize,
    /// Of the two sides. Not numbers if there are no pairs.
    pub means: (f64, f64),
    /// None if there is too little data.
    pub test: Option<(Method, Inference)>,
    pub p_wilcoxon: Option<f64>,
    /// Why there is no test, or what it does not show.
    pub note: Option<String>,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::PairedRuns => "paired t",
            Self::PairedWindows => "block bootstrap",
        }
    }
}

impl Difference {
    pub fn mean(&self) -> f64 {
        self.means.0 - self.means.1
    }

    pub fn inference(&self) -> Option<Inference> {
        self.test.map(|test| test.1)
    }
}

impl<'a> Sample<'a> {
    pub fn of(runs: &[&'a Run], metric: &Metric) -> Self {
        let observations = runs.iter().filter_map(|run| {
            let windows = run.windows.iter().filter_map(|w| Some((w.start, metric.in_window(w)?)));
            let windows = windows.filter(|(_, (part, whole))| part.is_finite() && *whole > 0.0);
            let observation = Observation {
                value: run.value(metric)?,
                requests: run.requests,
                windows: windows.collect(),
            };
            Some(((run.trace.as_str(), run.seed), observation))
        });
        Self(observations.collect())
    }

    /// For each trace and seed that all of `samples` have, the mean of their values. If they share
    /// none, one value: the mean of their means.
    pub fn averaged(samples: &[&Self]) -> Self {
        let Some(first) = samples.first() else { return Self::default() };
        let aligned: Vec<_> = samples.iter().map(|sample| sample.under_names_of(first)).collect();
        let observations = first.0.iter().filter_map(|(key, own)| {
            let all: Vec<&Observation> =
                aligned.iter().map(|sample| sample.get(key).copied()).collect::<Option<_>>()?;
            let windows = own.windows.iter().filter_map(|(start, &(_, whole))| {
                let parts = all.iter().map(|other| other.part(*start, whole));
                Some((*start, (mean(&parts.collect::<Option<Vec<_>>>()?), whole)))
            });
            let value = mean(&all.iter().map(|other| other.value).collect::<Vec<_>>());
            Some((*key, Observation { value, windows: windows.collect(), ..*own }))
        });
        let mut observations: BTreeMap<_, _> = observations.collect();
        if observations.is_empty() {
            let value = mean(&samples.iter().filter_map(|s| s.mean()).collect::<Vec<_>>());
            observations.insert(("", 0), Observation { value, ..Observation::default() });
        }
        Self(observations)
    }

    /// A sweep over a workload's parameter renames its traces; they then correspond in order.
    fn under_names_of(&self, other: &Self) -> BTreeMap<(&'a str, u64), &Observation> {
        let traces = |sample: &Self| sample.0.keys().map(|key| key.0).collect::<BTreeSet<_>>();
        let (own, theirs) = (traces(self), traces(other));
        let names: BTreeMap<&str, &str> =
            own.difference(&theirs).copied().zip(theirs.difference(&own).copied()).collect();
        let renamed = |(trace, seed)| (names.get(trace).copied().unwrap_or(trace), seed);
        self.0.iter().map(|(key, observation)| (renamed(*key), observation)).collect()
    }

    pub fn values(&self) -> impl Iterator<Item = ((&'a str, u64), f64)> {
        self.0.iter().map(|(key, observation)| (*key, observation.value))
    }

    pub fn mean(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| mean(&self.values().map(|v| v.1).collect::<Vec<_>>()))
    }

    /// The mean with its interval: the difference from a sample of zeros.
    pub fn level(&self, resamples: usize) -> Difference {
        let mut zeros = self.clone();
        for observation in zeros.0.values_mut() {
            observation.value = 0.0;
            observation.windows.values_mut().for_each(|window| window.0 = 0.0);
        }
        self.minus(&zeros, resamples)
    }

    /// Pairs runs by trace and seed; where that leaves one pair, pairs its windows.
    pub fn minus(&self, other: &Self, resamples: usize) -> Difference {
        let shared = self.0.iter().filter_map(|(key, own)| Some((key.0, own, other.0.get(key)?)));
        let shared: Vec<(&str, &Observation, &Observation)> = shared.collect();
        let mut pairs = Vec::new();
        let mut note = None;
        for seeds in shared.chunk_by(|a, b| a.0 == b.0) {
            let fixed = (
                seeds.iter().all(|pair| pair.1.value == seeds[0].1.value),
                seeds.iter().all(|pair| pair.2.value == seeds[0].2.value),
            );
            if seeds.len() > 1 && fixed != (false, false) {
                note = Some(if fixed == (true, true) { REPEATED } else { ONE_SIDE_FIXED });
            }
            pairs.extend_from_slice(if fixed == (true, true) { &seeds[..1] } else { seeds });
        }
        let (ours, theirs): (Vec<f64>, Vec<f64>) =
            pairs.iter().map(|p| (p.1.value, p.2.value)).unzip();
        let differences: Vec<f64> = ours.iter().zip(&theirs).map(|(a, b)| a - b).collect();
        let noise = rounding_noise(ours.iter().chain(&theirs).copied());
        let mut found = Difference {
            n: pairs.len(),
            means: (mean(&ours), mean(&theirs)),
            test: student(&differences, noise).map(|inference| (Method::PairedRuns, inference)),
            p_wilcoxon: (pairs.len() >= MIN_SAMPLES).then(|| wilcoxon(&differences, noise)),
            note: None,
        };
        let mut notes: Vec<String> = note.into_iter().map(str::to_owned).collect();
        if pairs.iter().any(|pair| pair.1.requests != pair.2.requests) {
            notes.push(
                "paired runs count different requests, perhaps after different warm-ups".to_owned(),
            );
        }
        match pairs[..] {
            [] => {
                notes.push("no run of the baseline has the same trace, seed and labels".to_owned())
            }
            [(_, own, other)] if !own.windows.is_empty() && !other.windows.is_empty() => {
                notes.push(found.test_windows(own, other, resamples, noise));
            }
            _ if found.test.is_none() => notes.push(format!(
                "too little data for a test: {} of runs, and it takes {MIN_SAMPLES}",
                counted(pairs.len(), "pair")
            )),
            _ => {}
        }
        if found.inference().is_some_and(|inference| inference.p.is_none()) {
            notes.push("every pair differs by the same amount, so t is undefined".to_owned());
        }
        Difference { note: (!notes.is_empty()).then(|| notes.join("; ")), ..found }
    }
}

const REPEATED: &str = "seeds that only repeat a trace's counts are one pair";
const ONE_SIDE_FIXED: &str =
    "one side is the same for every seed: the seeds may vary a policy's luck, not the traffic";

impl Observation {
    /// The numerator of a window, if it covers the same requests as one with this denominator.
    fn part(&self, start: i64, whole: f64) -> Option<f64> {
        self.windows.get(&start).filter(|window| window.1 == whole).map(|window| window.0)
    }
}

impl Difference {
    /// Returns the note that explains the outcome.
    fn test_windows(
        &mut self,
        own: &Observation,
        other: &Observation,
        resamples: usize,
        noise: f64,
    ) -> String {
        let both = own.windows.iter();
        let both: Vec<(f64, f64, f64)> = both
            .filter_map(|(&start, &(a, whole))| Some((a, other.part(start, whole)?, whole)))
            .collect();
        let series: Vec<(f64, f64)> = both.iter().map(|&(a, b, whole)| (a - b, whole)).collect();
        let Some(inference) = block_bootstrap(&series, resamples, noise) else {
            return format!(
                "too little data for a test: {} in common, and it takes {MIN_WINDOWS}",
                counted(both.len(), "window")
            );
        };
        let sums = both.iter().fold((0.0, 0.0, 0.0), |s, w| (s.0 + w.0, s.1 + w.1, s.2 + w.2));
        self.n = both.len();
        self.means = (sums.0 / sums.2, sums.1 / sums.2);
        self.test = Some((Method::PairedWindows, inference));
        "one trace, so its windows are paired in a block bootstrap; \
         the interval holds for traffic like this trace's"
            .to_owned()
    }
}
