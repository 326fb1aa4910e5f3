//! The systems of many caches from the papers on mobile caching.

mod broadcast;
mod every_pair;
mod fetches;
mod hotspot;
mod papers;
mod prefix;
mod rap_pap;
mod stations;
mod tiers;

use hitmiss_replay::Run;
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Op, Trace};

use crate::small::{self, random_events, sweep};

/// The words of [`small::events`], each perhaps after a client: `3/A:4`. `3/in` is a join and
/// `3/out` a leave.
fn events(text: &str) -> Vec<Event> {
    let words: Vec<_> =
        text.split_whitespace().map(|w| w.split_once('/').unwrap_or(("", w))).collect();
    let plain: Vec<_> = words.iter().map(|w| w.1.replace("in", "A").replace("out", "A")).collect();
    let mut events = small::events(&plain.join(" "));
    for (event, (client, word)) in events.iter_mut().zip(words) {
        event.client = client.parse().ok();
        if word.starts_with("in") {
            event.op = Op::Join;
        } else if word.starts_with("out") {
            event.op = Op::Leave;
        }
    }
    events
}

fn trace_of(events: &[Event]) -> Trace {
    Trace::from_events("clients", Columns::EVENT, events.iter().copied()).unwrap()
}

fn replay_events(events: &[Event], policy: &str, capacity: &str, flags: &str) -> Run {
    sweep(&trace_of(events), policy, capacity, flags).unwrap().runs.remove(0)
}

fn run(text: &str, policy: &str, capacity: &str, flags: &str) -> Run {
    replay_events(&events(text), policy, capacity, flags)
}

/// Reads, writes and deletes by six clients that come and go, and by the server. If `messy`, also
/// TTLs, changes of size, renditions, costs and logged hits.
fn busy_events(seed: u64, rows: i64, messy: bool) -> Vec<Event> {
    let mut rng = Rng::stream(seed, 1);
    let mut events = random_events(seed, rows, 25, messy);
    for event in &mut events[1..] {
        event.client = Some(rng.below(7) as u32).filter(|&client| client < 6);
        let others = [Op::Write, Op::Write, Op::Write, Op::Delete, Op::Join, Op::Leave];
        event.op = *others.get(rng.below(30) as usize).unwrap_or(&Op::Read);
        if messy {
            event.logged_hit = Some(event.object % 2 == 0);
            event.rendition = rng.below(2) as u8;
            event.cost = Some(rng.below(8) as f32).filter(|&cost| cost < 6.0);
        }
    }
    events
}

#[track_caller]
fn assert_metrics(run: &Run, expected: &[(&str, f64)]) {
    for &(name, expected) in expected {
        let found = run.metric(name).unwrap_or(f64::NAN);
        let close = (found - expected).abs() <= 1e-9 * expected.abs().max(1.0);
        assert!(close, "{name} is {found}, not {expected}, for {} on {}", run.policy, run.system);
    }
}

/// LRU by bytes, in a list from least to most recently used.
#[derive(Clone)]
struct NaiveLru {
    capacity: u64,
    copies: Vec<NaiveCopy>,
    evictions: u64,
}

#[derive(Clone, Copy)]
struct NaiveCopy {
    object: u32,
    size: u64,
    stale: bool,
}

impl NaiveLru {
    fn fleet(caches: usize, capacity: u64) -> Vec<Self> {
        vec![Self { capacity, copies: Vec::new(), evictions: 0 }; caches]
    }

    fn find(&mut self, object: u32) -> Option<&mut NaiveCopy> {
        self.copies.iter_mut().find(|copy| copy.object == object)
    }

    fn remove(&mut self, object: u32) -> Option<NaiveCopy> {
        let index = self.copies.iter().position(|copy| copy.object == object)?;
        Some(self.copies.remove(index))
    }

    /// Leaves a current copy as the most recent, and returns the copy that was there.
    fn access(&mut self, &Event { object, size, .. }: &Event) -> Option<NaiveCopy> {
        let found = self.remove(object);
        self.copies.push(NaiveCopy { object, size, stale: false });
        while self.copies.iter().map(|copy| copy.size).sum::<u64>() > self.capacity {
            self.copies.remove(0);
            self.evictions += 1;
        }
        found
    }

    /// Drops every copy, except that a writer keeps its new one.
    fn change(caches: &mut [Self], event: &Event, writer: Option<usize>) {
        caches.iter_mut().for_each(|cache| _ = cache.remove(event.object));
        if let Some(writer) = writer.filter(|_| event.op == Op::Write) {
            caches[writer].access(event);
        }
    }

    fn evictions(caches: &[Self]) -> f64 {
        caches.iter().map(|cache| cache.evictions as f64).sum()
    }
}
