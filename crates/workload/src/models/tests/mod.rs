//! Each model's distributions against their formulas. These see catalogue positions, which a
//! written trace hides.

mod gismo;
mod papers;
mod zipf;

use std::collections::BTreeMap;

use hitmiss_spec::Spec;
use hitmiss_trace::{Event, Op};
use statrs::distribution::{ContinuousCDF, Exp};

use crate::fit::assert_sample;
use crate::sink::Sink;

fn events(text: &str, seed: u64) -> Vec<Event> {
    let model = super::build(&Spec::parse("model", text, &super::declarations()).unwrap()).unwrap();
    let mut all = Vec::new();
    let keep = |events: &mut [Event]| {
        all.extend_from_slice(events);
        Ok(())
    };
    Sink::collect(|sink| model.generate(seed, sink), keep).unwrap();
    assert!(all.is_sorted_by_key(|event| event.time_us));
    all
}

fn only(op: Op, events: &[Event]) -> Vec<Event> {
    events.iter().copied().filter(|event| event.op == op).collect()
}

fn seconds(event: &Event) -> f64 {
    event.time_us as f64 / 1e6
}

fn objects(events: &[Event]) -> impl Iterator<Item = usize> {
    events.iter().map(|event| event.object as usize)
}

fn clients(events: &[Event]) -> impl Iterator<Item = usize> {
    events.iter().map(|event| event.client.unwrap() as usize)
}

/// Each object's size, which must never change.
fn sizes(events: &[Event]) -> BTreeMap<u32, f64> {
    let mut sizes = BTreeMap::new();
    for event in events.iter().filter(|event| event.op.has_object()) {
        assert_eq!(*sizes.entry(event.object).or_insert(event.size as f64), event.size as f64);
    }
    sizes
}

#[track_caller]
fn assert_fits(sample: impl IntoIterator<Item = f64>, law: impl ContinuousCDF<f64, f64>) {
    assert_sample(sample, |x| law.cdf(x));
}

#[track_caller]
fn assert_poisson(events: &[Event], rate: f64) {
    let gaps = events.windows(2).map(|pair| seconds(&pair[1]) - seconds(&pair[0]));
    assert_fits(gaps, Exp::new(rate).unwrap());
}
