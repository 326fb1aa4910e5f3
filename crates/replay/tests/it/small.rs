//! Small traces, and a replay of them in one line.

use hitmiss_replay::{Capacity, Contender, ReplayError, Results, Run, Settings, replay};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};

/// Words like `A`, `B:4` (a size), `A@5` (seconds; by default the row), `A~10` (a TTL) and `A$3`
/// (a cost). A leading `+` is a write and `-` a delete.
pub fn events(text: &str) -> Vec<Event> {
    let event = |(row, word): (usize, &str)| {
        let field = |mark| {
            let (_, rest) = word.split_once(mark)?;
            rest.split([':', '@', '~', '$']).next()?.parse::<f64>().ok()
        };
        let object = word.trim_start_matches(['+', '-']).as_bytes()[0] - b'A';
        let time_us = (field('@').unwrap_or(row as f64) * 1e6) as i64;
        let mut event = Event::read(time_us, object.into(), field(':').unwrap_or(1.0) as u64);
        event.ttl_s = field('~').map(|seconds| seconds as u32);
        event.cost = field('$').map(|cost| cost as f32);
        event.op = match word.as_bytes()[0] {
            b'+' => Op::Write,
            b'-' => Op::Delete,
            _ => Op::Read,
        };
        event
    };
    text.split_whitespace().enumerate().map(event).collect()
}

pub fn trace_of(events: &[Event]) -> Trace {
    let mut columns = Columns::OP | Columns::TTL | Columns::LOGGED_HIT;
    if events.iter().any(|event| event.cost.is_some()) {
        columns |= Columns::COST;
    }
    Trace::from_events("small", columns, events.iter().copied()).unwrap()
}

/// Skewed reads; if `messy`, also writes, deletes, TTLs and changes of size.
pub fn random_events(seed: u64, rows: i64, objects: u32, messy: bool) -> Vec<Event> {
    let mut rng = Rng::new(seed);
    let event = |row| {
        let object = (rng.unit() * rng.unit() * f64::from(objects)) as u32;
        let mut event = Event::read(row * 1_000_000, object, 1 + Rng::mix(object.into()) % 9);
        if messy && row > 0 {
            event.op = *[Op::Write, Op::Delete].get(rng.below(12) as usize).unwrap_or(&Op::Read);
            event.size = if rng.below(8) == 0 { rng.below(30) } else { event.size };
            event.ttl_s = Some(rng.below(60) as u32).filter(|ttl| ttl % 2 == 0);
        }
        event
    };
    (0..rows).map(event).collect()
}

/// `"warmup=2 on-write=read"`.
pub fn settings(flags: &str) -> Settings {
    let mut settings = Settings::default();
    for (name, value) in flags.split_whitespace().filter_map(|flag| flag.split_once('=')) {
        settings.set(name, value).unwrap();
    }
    settings
}

pub fn sweep(
    trace: &Trace,
    policies: &str,
    sizes: &str,
    flags: &str,
) -> Result<Results, ReplayError> {
    let (policies, sizes) = (Contender::parse_list(policies)?, Capacity::parse_list(sizes)?);
    replay(std::slice::from_ref(trace), &policies, &sizes, &settings(flags), &Progress::new())
}

pub fn run(text: &str, policy: &str, capacity: &str, flags: &str) -> Run {
    sweep(&trace_of(&events(text)), policy, capacity, flags).unwrap().runs.remove(0)
}
