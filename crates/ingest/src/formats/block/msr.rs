//! `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime`

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::blocks::Blocks;
use crate::parts::fields::{cells, first};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::whole;

pub(crate) const FORMAT: Format = Format {
    name: "msr",
    summary: "MSR Cambridge block traces",
    fit: |head| Fit::if_most_parse(head, plan),
    reading: Reading::Text(plan),
};

/// Times count 100 ns ticks from 1601.
const TICKS_PER_US: u64 = 10;
const US_BEFORE_1970: i64 = 11_644_473_600_000_000;

fn plan(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    let (blocks, mut key) = (Blocks::new(options, Some(4096)), Vec::new());
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        let [time, host, disk, kind, offset, size, response] = first(cells(line, b','))?;
        if time.eq_ignore_ascii_case(b"timestamp") && host.eq_ignore_ascii_case(b"hostname") {
            return sink.ignore();
        }
        let op = match kind {
            b"Read" => Op::Read,
            b"Write" => Op::Write,
            _ => return Err(not_a("type", kind, "Read or Write")),
        };
        let time_us = (whole("timestamp", time)? / TICKS_PER_US) as i64 - US_BEFORE_1970;
        let mut row = Row::new(time_us, op, whole("size", size)?);
        row.cost = whole("response time", response)? as f32 / 1e7;
        whole("disk number", disk)?;
        key.clear();
        [host, b":", disk, b":"].iter().for_each(|part| key.extend_from_slice(part));
        blocks.push(row, &mut key, whole("offset", offset)?, 1, b"", sink)
    });
    Ok(plan.of_ranges().noting(Some(blocks.note())))
}
