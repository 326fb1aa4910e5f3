//! The real servers, the parts of `single`, and the rows of key-value logs.

mod config;
mod every_policy;
mod key_value;
mod key_value_rows;
mod reasons;
mod single_parts;
mod web;

use hitmiss_replay::Run;
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Op, Trace};

use crate::small::{self, sweep};

/// The words of [`small::events`]. A leading `?` reads a key that has no value, and `!` renews.
fn events(text: &str) -> Vec<Event> {
    let mut events = small::events(&text.replace(['?', '!'], ""));
    for (event, word) in events.iter_mut().zip(text.split_whitespace()) {
        event.no_value = word.starts_with('?');
        event.op = if word.starts_with('!') { Op::Expire } else { event.op };
    }
    events
}

/// With writes, deletes, TTLs, changes of size, renewals and keys without a value.
fn messy_events(seed: u64, rows: i64, objects: u32) -> Vec<Event> {
    let (mut events, mut rng) = (small::random_events(seed, rows, objects, true), Rng::new(!seed));
    for event in events[1..].iter_mut().filter(|event| event.op == Op::Read) {
        match rng.below(20) {
            0 => event.no_value = true,
            1 => event.op = Op::Expire,
            _ => {}
        }
    }
    events
}

fn trace_of(events: &[Event]) -> Trace {
    let columns = Columns::OP | Columns::TTL | Columns::CLIENT | Columns::KEY_VALUE;
    Trace::from_events("small", columns, events.iter().copied()).unwrap()
}

fn run(events: &[Event], policy: &str, capacity: &str, system: &str) -> Run {
    let flags = format!("system={system} window=1");
    sweep(&trace_of(events), policy, capacity, &flags).unwrap().runs.remove(0)
}

/// `H` or `M` for each read.
fn outcomes(run: &Run) -> String {
    run.windows.iter().map(|window| if window.hits > 0 { 'H' } else { 'M' }).collect()
}

fn native(text: &str, capacity: &str, system: &str) -> String {
    outcomes(&run(&events(text), "native", capacity, system))
}

/// Reads of `objects` at this size, a microsecond apart from `second` on.
fn burst(second: i64, objects: impl IntoIterator<Item = u32>, size: u64) -> Vec<Event> {
    let times = (second * 1_000_000 + 1)..;
    times.zip(objects).map(|(time_us, object)| Event::read(time_us, object, size)).collect()
}

fn peak(run: &Run) -> u64 {
    run.metric("peak_bytes").unwrap() as u64
}

/// Every policy, and some with each kind of admission.
fn policies() -> String {
    let names = hitmiss_policy::declarations().into_iter().map(|policy| policy.name);
    let others = ["belady:bypass=true", "lru:admit=tinylfu", "arc:admit=second-hit"];
    names.chain(others).collect::<Vec<_>>().join(",")
}
