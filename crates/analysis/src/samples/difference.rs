//! The fitting test of how two samples differ.

use super::windows::PairedWindows;
use crate::runs::{Metric, Run};
use crate::stats::{
    Inference, MIN_SAMPLES, MIN_WINDOWS, Memory, mean, rounding_noise, student, wilcoxon,
};
use crate::words::counted;

const REPEATED: &str = "seeds that only repeat a trace's counts are one pair";
const ONE_SIDE_FIXED: &str =
    "one side is the same for every seed: the seeds may vary a policy's luck, not the traffic";
const ONE_TRACE: &str = "one trace, so its windows are paired in a block bootstrap; \
                         the interval holds for traffic like this trace's";
const LASTING: &str = "the interval is widened and may still be too narrow, as one of the two \
                       policies can keep a lucky choice for the whole trace, which only more \
                       traces would show";

/// A value, and the runs whose mean it is.
#[derive(Clone, Copy)]
pub(super) struct Observation<'a> {
    pub value: f64,
    pub runs: &'a [Run<'a>],
}

/// Two policies on the same trace and seed.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub trace: &'a str,
    pub ours: Observation<'a>,
    pub theirs: Observation<'a>,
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

    /// With the sides swapped.
    pub fn reversed(self) -> Self {
        let test = self.test.map(|(method, found)| (method, found.negated()));
        Self { means: (self.means.1, self.means.0), test, ..self }
    }

    /// Tests pairs of runs, which come trace by trace; where there is one pair, tests its windows.
    pub(super) fn of(shared: &[Pair], metric: &Metric) -> Self {
        let mut pairs = Vec::new();
        let mut note = None;
        for seeds in shared.chunk_by(|a, b| a.trace == b.trace) {
            let fixed = (
                seeds.iter().all(|pair| pair.ours.value == seeds[0].ours.value),
                seeds.iter().all(|pair| pair.theirs.value == seeds[0].theirs.value),
            );
            if seeds.len() > 1 && fixed != (false, false) {
                note = Some(if fixed == (true, true) { REPEATED } else { ONE_SIDE_FIXED });
            }
            pairs.extend_from_slice(if fixed == (true, true) { &seeds[..1] } else { seeds });
        }
        let (ours, theirs): (Vec<f64>, Vec<f64>) =
            pairs.iter().map(|pair| (pair.ours.value, pair.theirs.value)).unzip();
        let differences: Vec<f64> = ours.iter().zip(&theirs).map(|(a, b)| a - b).collect();
        let noise = rounding_noise(ours.iter().chain(&theirs).copied());
        let mut found = Self {
            n: pairs.len(),
            means: (mean(&ours), mean(&theirs)),
            test: student(&differences, noise).map(|inference| (Method::PairedRuns, inference)),
            p_wilcoxon: (pairs.len() >= MIN_SAMPLES).then(|| wilcoxon(&differences, noise)),
            note: None,
        };
        let mut notes: Vec<String> = note.into_iter().map(str::to_owned).collect();
        if pairs.iter().any(Pair::counts_different_requests) {
            notes.push(
                "paired runs count different requests, perhaps after different warm-ups".to_owned(),
            );
        }
        if pairs.is_empty() {
            notes.push("no run of the baseline has the same trace, seed and labels".to_owned());
        } else if let [pair] = &pairs[..]
            && let Some(windows) = PairedWindows::of(pair.ours.runs, pair.theirs.runs, metric)
        {
            notes.push(found.test_windows(pair, &windows, noise));
        } else if found.test.is_none() {
            notes.push(format!(
                "too little data for a test: {} of runs, and it takes {MIN_SAMPLES}",
                counted(pairs.len(), "pair")
            ));
        }
        if found.inference().is_some_and(|inference| inference.p.is_none()) {
            notes.push("every pair differs by the same amount, so t is undefined".to_owned());
        }
        Self { note: (!notes.is_empty()).then(|| notes.join("; ")), ..found }
    }

    /// Returns the note that explains the outcome.
    fn test_windows(&mut self, pair: &Pair, windows: &PairedWindows, noise: f64) -> String {
        let mut runs = pair.ours.runs.iter().chain(pair.theirs.runs);
        let lasting = runs.any(|run| run.described_policy().keeps_its_luck());
        let memory = if lasting { Memory::Long } else { Memory::Short };
        let Some(inference) = windows.test(memory, noise) else {
            return format!(
                "too little data for a test: {} in common, and it takes {MIN_WINDOWS}",
                counted(windows.len(), "window")
            );
        };
        self.n = windows.len();
        self.means = windows.means();
        self.test = Some((Method::PairedWindows, inference));
        if lasting { format!("{ONE_TRACE}; {LASTING}") } else { ONE_TRACE.to_owned() }
    }
}

impl Pair<'_> {
    fn counts_different_requests(&self) -> bool {
        let mut both = self.ours.runs.iter().zip(self.theirs.runs);
        both.any(|(ours, theirs)| ours.requests() != theirs.requests())
    }
}
