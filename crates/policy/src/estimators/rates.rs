use std::sync::Arc;

use crate::parts::{Moment, Outline};
use crate::{Key, Oracle, Request, Setup, Spec, Table};

/// The resolution of a trace's clock. No span counts as shorter, so every rate is finite.
const INSTANT_S: f64 = 1e-6;

/// An estimate that stays good until the object's next event, so it can be packed beside a
/// resident. Every estimator takes this one form, and scoring needs no branch.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Rate {
    pub events: f64,
    since: f64,
}

impl Rate {
    /// The seconds over which the events were seen, at [`Estimator::now`].
    #[inline(always)]
    pub fn span(self, now: f64) -> f64 {
        let span = now - self.since;
        if span > INSTANT_S { span } else { INSTANT_S }
    }

    /// Events a second, at [`Estimator::now`].
    #[inline(always)]
    pub fn at(self, now: f64) -> f64 {
        self.events / self.span(now)
    }

    /// Of a score that is this rate times `scale`, unless the [`Moment`] has a prior.
    #[inline]
    pub fn outline(self, scale: f64, rarity: f64) -> Outline {
        Outline::new(scale, self.events, self.since, rarity)
    }

    /// For outlines at [`Estimator::now`], with no prior.
    #[inline]
    pub fn moment(now: f64) -> Moment {
        Moment { now, shortest_span: INSTANT_S, ..Moment::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Method {
    Count,
    Window { k: usize },
    Ewma { kept: f64 },
    Oracle,
}

/// The estimator that a spec chose, and its clock.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimator {
    method: Method,
    start_us: i64,
}

impl Estimator {
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        let method = match spec.text("estimator") {
            "count" => Method::Count,
            "window" => Method::Window { k: spec.whole("k") as usize },
            "ewma" => Method::Ewma { kept: 1.0 - spec.number("weight") },
            _ => Method::Oracle,
        };
        Self { method, start_us: setup.start_us }
    }

    /// Seconds since the trace began.
    #[inline]
    pub fn elapsed(&self, request: &Request) -> f64 {
        request.time_us.saturating_sub(self.start_us) as f64 / 1e6
    }

    /// The time to give [`Rate::at`]. The oracle's clock stands still.
    #[inline]
    pub fn now(&self, request: &Request) -> f64 {
        if self.is_oracle() { 1.0 } else { self.elapsed(request) }
    }

    /// Whether time scales every object's rate alike, so that it never changes their order.
    #[inline]
    pub fn is_steady(&self) -> bool {
        matches!(self.method, Method::Count | Method::Oracle)
    }

    /// Like [`now`](Self::now), for scores that only have to be in proportion to rates. It stands
    /// still wherever the estimator [is steady](Self::is_steady), so such scores suit a heap.
    #[inline]
    pub fn ranking_now(&self, request: &Request) -> f64 {
        if self.is_steady() { 1.0 } else { self.elapsed(request) }
    }

    #[inline]
    pub fn is_oracle(&self) -> bool {
        self.method == Method::Oracle
    }
}

/// Which of the oracle's rates a [`Rates`] stands for, given a key and a site.
pub(super) type Known = fn(&Oracle, Key, u32) -> f64;

/// The rate of one kind of event for every key. It takes no memory before the first event.
#[derive(Debug)]
pub(crate) struct Rates {
    estimator: Estimator,
    oracle: Option<(Arc<Oracle>, u32, Known)>,
    dense_keys: Option<u32>,
    history: Option<History>,
}

#[derive(Debug)]
struct History {
    rates: Table<Rate>,
    /// The times in a window after its oldest, in order.
    later: Vec<Table<f64>>,
}

impl Rates {
    /// The reads at this cache, by the estimator that `spec` chose.
    pub fn reads(spec: &Spec, setup: &Setup) -> Self {
        Self::new(Estimator::new(spec, setup), setup, Oracle::read_rate, setup.dense)
    }

    pub(super) fn new(estimator: Estimator, setup: &Setup, known: Known, dense: bool) -> Self {
        let oracle = setup.oracle.clone().filter(|_| estimator.is_oracle());
        if estimator.is_oracle() && oracle.is_none() {
            setup.commons.fail("estimator=oracle needs the whole trace's rates, and has none");
        }
        Self {
            estimator,
            oracle: oracle.map(|oracle| (oracle, setup.site, known)),
            dense_keys: dense.then_some(setup.keys),
            history: None,
        }
    }

    #[inline]
    pub fn estimator(&self) -> &Estimator {
        &self.estimator
    }

    /// Notes an event for `key` at the time of `request`.
    #[inline]
    pub fn record(&mut self, key: Key, request: &Request) {
        let Estimator { method, .. } = self.estimator;
        if method == Method::Oracle {
            return;
        }
        let now = self.estimator.elapsed(request);
        let History { rates, later } =
            self.history.get_or_insert_with(|| History::new(method, self.dense_keys));
        let rate = &mut rates[key];
        match method {
            Method::Count | Method::Oracle => rate.events += 1.0,
            Method::Ewma { kept } => {
                *rate = Rate {
                    events: rate.events * kept + 1.0,
                    since: now - (now - rate.since) * kept,
                };
            }
            Method::Window { k } if rate.events == k as f64 => {
                let shift = |time, times: &mut Table<f64>| std::mem::replace(&mut times[key], time);
                rate.since = later.iter_mut().rev().fold(now, shift);
            }
            Method::Window { .. } => {
                match rate.events as usize {
                    0 => rate.since = now,
                    seen => later[seen - 1][key] = now,
                }
                rate.events += 1.0;
            }
        }
    }

    /// The estimate for `key`; 0 if it has had no event.
    #[inline]
    pub fn get(&self, key: Key) -> Rate {
        match (&self.history, &self.oracle) {
            (Some(history), _) => history.rates[key],
            (_, Some((oracle, site, known))) => {
                Rate { events: known(oracle, key, *site), since: 0.0 }
            }
            _ => Rate::default(),
        }
    }

    /// Drops the history of `key`.
    #[inline]
    pub fn forget(&mut self, key: Key) {
        if let Some(History { rates, later }) = &mut self.history {
            rates.reset(key);
            later.iter_mut().for_each(|times| times.reset(key));
        }
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        if let Some(History { rates, later }) = &self.history {
            rates.prefetch(key);
            later.iter().for_each(|times| times.prefetch(key));
        }
    }
}

impl History {
    #[cold]
    fn new(method: Method, dense_keys: Option<u32>) -> Self {
        let later = if let Method::Window { k } = method { k - 1 } else { 0 };
        Self {
            rates: dense_keys.map_or_else(Table::hashed, Table::dense),
            later: (0..later)
                .map(|_| dense_keys.map_or_else(Table::hashed, Table::dense))
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;
    use crate::estimators::{K, WEIGHT, estimator};
    use crate::{Declaration, Param};

    const START_S: f64 = 1000.0;

    fn at(seconds: f64) -> Request {
        Request { time_us: ((START_S + seconds) * 1e6) as i64, ..Request::new(1, 0, 1) }
    }

    fn after(settings: &str, events: &[f64]) -> Rates {
        const PARAMS: &[Param] = &[estimator("count"), K, WEIGHT];
        let known = [Declaration::new("p", "", PARAMS)];
        let spec = Spec::parse("policy", &format!("p:estimator={settings}"), &known).unwrap();
        let mut oracle = Oracle::new(50.0);
        events.iter().for_each(|_| oracle.add_read(0, None));
        let setup =
            Setup { start_us: at(0.0).time_us, oracle: Some(oracle.into()), ..Setup::new(1, 1) };
        let mut rates = Rates::reads(&spec, &setup);
        events.iter().for_each(|&time| rates.record(0, &at(time)));
        rates
    }

    fn rate(rates: &Rates, seconds: f64) -> f64 {
        rates.get(0).at(rates.estimator().now(&at(seconds)))
    }

    #[test]
    fn hand_worked_rates() {
        for (settings, expected) in [
            ("count", 4.0 / 20.0),
            ("window:k=1", 1.0 / 4.0),
            ("window", 2.0 / 12.0),
            ("window:k=3", 3.0 / 16.0),
            ("window:k=9", 4.0 / 18.0),
            // Events 1/8 + 1/4 + 1/2 + 1, over the gaps 2/16 + 2/8 + 4/4 + 8/2 + 4.
            ("ewma:weight=0.5", 1.875 / 9.375),
            ("ewma:weight=0", 4.0 / 20.0),
            ("oracle", 4.0 / 50.0),
        ] {
            assert_eq!(
                rate(&after(settings, &[2.0, 4.0, 8.0, 16.0]), 20.0),
                expected,
                "{settings}"
            );
        }
    }

    #[test]
    fn rates_are_finite_at_once_and_zero_without_events() {
        for settings in ["count", "window", "ewma"] {
            assert_eq!(rate(&after(settings, &[0.0]), 0.0), 1e6, "{settings}");
            assert_eq!(rate(&after(settings, &[]), 0.0), 0.0, "{settings}");
            let mut rates = after(settings, &[1.0, 2.0, 3.0]);
            rates.forget(0);
            assert_eq!(rate(&rates, 4.0), 0.0, "{settings}");
        }
    }

    #[test]
    fn estimates_centre_on_a_poisson_rate() {
        for settings in ["count", "window:k=16", "ewma:weight=0.05"] {
            let (mut rates, mut rng) = (after(settings, &[]), Rng::new(1));
            let (mut next, mut mean_gap) = (rng.exponential(0.25), 0.0);
            for second in 1..=4000 {
                while next < f64::from(second) {
                    rates.record(0, &at(next));
                    next += rng.exponential(0.25);
                }
                mean_gap += 1.0 / rate(&rates, second.into()) / 4000.0;
            }
            assert!((mean_gap - 0.25).abs() < 0.01, "{settings}: {mean_gap}");
        }
    }
}
