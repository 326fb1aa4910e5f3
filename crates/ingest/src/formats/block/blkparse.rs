//! blkparse's default output: `8,16 cpu sequence seconds pid action RWBS sector + count [process]`

use hitmiss_trace::Op;

use crate::error::{Fault, Refusal, not_a};
use crate::options::Options;
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::fields::{first, split_at_byte, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::sink::Sink;
use crate::value::{digits, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "blkparse",
    summary: "blkparse's text for a blktrace: the requests as they were queued",
    fit: |head| Fit::sure_if(head.trial_lines().any(|line| action(line).is_some())),
    reading: Reading::Text(plan),
};

/// One request passes through these, and a filtered trace may have only the later ones.
const STAGES: [(&[u8], &str); 3] = [(b"Q", "queued"), (b"D", "issued"), (b"C", "completed")];
/// How the lines around the events start.
const SUMMARY: [&str; 12] = [
    "CPU",
    "Total",
    "Read",
    "Write",
    "IO unplugs",
    "PC ",
    "Throughput",
    "Events",
    "Skips",
    "Input file",
    "Allocation",
    "Dispatch",
];

/// The action of a line that is an event.
fn action(line: &[u8]) -> Option<&[u8]> {
    let [device, cpu, sequence, time, process, action] = first(words(line)).ok()?;
    let (major, minor) = split_at_byte(device, b',')?;
    let numbers = [major, minor, cpu, sequence, process].iter().all(|text| digits(text).is_some());
    (numbers && time.contains(&b'.') && action.len() <= 2).then_some(action)
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let is_traced = |stage: &[u8]| head.lines().any(|line| action(line) == Some(stage));
    let (stage, name) = STAGES.into_iter().find(|stage| is_traced(stage.0)).unwrap_or(STAGES[0]);
    let (blocks, mut key) = (Blocks::new(options, Some(4096)), Vec::new());
    let plan = Plan::new(Framing::Lines, move |line, sink| match action(line) {
        Some(action) if action == stage => parse(line, blocks, &mut key, sink),
        Some(_) => sink.skip("other stage of a request"),
        None if SUMMARY.iter().any(|start| line.trim_ascii().starts_with(start.as_bytes())) => {
            sink.ignore()
        }
        None => Err("it is no event in blkparse's default layout".to_owned()),
    });
    let note = format!("requests are taken as they were {name} ({})", stage.escape_ascii());
    Ok(plan.of_ranges().noting(Some(note)).noting(Some(blocks.note())))
}

fn parse(line: &[u8], blocks: Blocks, key: &mut Vec<u8>, sink: &mut Sink) -> Result<(), Fault> {
    let mut fields = words(line);
    let [device, _, _, time, _, _, kind] = first(&mut fields)?;
    // A leading F is a flush before the request.
    let op = match kind.strip_prefix(b"F").unwrap_or(kind) {
        [b'R', ..] => Op::Read,
        [b'W', ..] => Op::Write,
        [b'D', ..] => Op::Delete,
        [] | [b'N' | b'F', ..] => return sink.skip("request with no data"),
        _ => return Err(not_a("RWBS", kind, "a read, a write or a discard")),
    };
    let Ok([sector, b"+", count]) = first(fields) else { return sink.skip("request with no data") };
    let bytes = whole("sector count", count)?.saturating_mul(SECTOR_BYTES);
    key.clear();
    [device, b":"].iter().for_each(|part| key.extend_from_slice(part));
    let row = Row::new(seconds_us(time)?, op, bytes);
    blocks.push(row, key, whole("sector", sector)?, SECTOR_BYTES, b"", sink)
}
