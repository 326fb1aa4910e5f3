//! Renditions on `single`, and the system `network`.

mod files;
mod naive;
mod network;
mod placement;
mod single;

use std::io::Write;

use hitmiss_replay::{Capacity, Contender, ReplayError, Run, Settings, replay};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};
use tempfile::NamedTempFile;

const RENDITIONS: u8 = 3;

/// A row for a rendition of 200, 100 or 50 bytes.
fn row(op: Op, client: u32, object: u32, rendition: u8) -> Event {
    let mut event = Event::read(0, object, 200 >> rendition);
    (event.op, event.client, event.rendition) = (op, Some(client), rendition);
    event
}

fn read(client: u32, object: u32, rendition: u8) -> Event {
    row(Op::Read, client, object, rendition)
}

/// Reads, writes and deletes by six clients and the server, one a second, some with a TTL.
fn random_rows(seed: u64, count: i64) -> Vec<Event> {
    let mut rng = Rng::new(seed);
    let draw = |second| {
        let op = [Op::Write, Op::Write, Op::Delete].get(rng.below(40) as usize).copied();
        let (client, object) = (rng.below(7) as u32, (rng.unit() * rng.unit() * 12.0) as u32);
        let mut event =
            row(op.unwrap_or(Op::Read), client, object, rng.below(RENDITIONS.into()) as u8);
        event.size += 7 * u64::from(object);
        event.client = event.client.filter(|&client| client < 6);
        (event.time_us, event.ttl_s) = (second * 1_000_000, (object % 3 == 0).then_some(15));
        event
    };
    (0..count).map(draw).collect()
}

fn trace(events: &[Event]) -> Trace {
    let columns = Columns::OP | Columns::CLIENT | Columns::RENDITION | Columns::COST | Columns::TTL;
    Trace::from_events("rows", Columns::REQUIRED | columns, events.iter().copied()).unwrap()
}

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

fn try_runs(
    events: &[Event],
    policies: &str,
    capacity: &str,
    flags: &[(&str, &str)],
) -> Result<Vec<Run>, ReplayError> {
    let mut settings = Settings::default();
    for (name, value) in flags {
        settings.set(name, value)?;
    }
    let (policies, capacities) =
        (Contender::parse_list(policies)?, Capacity::parse_list(capacity)?);
    Ok(replay(&[trace(events)], &policies, &capacities, &settings, &Progress::new())?.runs)
}

fn run(events: &[Event], policy: &str, capacity: &str, system: &str) -> Run {
    try_runs(events, policy, capacity, &[("system", system)]).unwrap().remove(0)
}

#[track_caller]
fn assert_metrics(run: &Run, expected: &[(&str, f64)]) {
    for &(name, value) in expected {
        let found = run.metric(name).unwrap();
        assert!(
            (found - value).abs() <= 1e-9 * value.abs(),
            "{name} is {found}, not {value}: {run:?}"
        );
    }
}
