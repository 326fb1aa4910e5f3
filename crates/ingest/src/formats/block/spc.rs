//! `ASU,LBA,size,opcode,time[,extra ...]`

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::fields::{cells, first};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::{seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "spc",
    summary: "Storage Performance Council block traces, as kept at UMass",
    fit,
    reading: Reading::Text(plan),
};

/// Other CSV with no header can parse too, but seldom has a decimal in its fifth column.
fn fit(head: &Head) -> Fit {
    let decimal_time = |line| cells(line, b',').nth(4).is_some_and(|time| time.contains(&b'.'));
    match Fit::if_most_parse(head, plan) {
        Fit::Sure if !head.lines().take(500).any(decimal_time) => Fit::Possible,
        fit => fit,
    }
}

fn plan(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    let (blocks, mut key) = (Blocks::new(options, Some(4096)), Vec::new());
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        let [unit, address, size, opcode, time] = first(cells(line, b','))?;
        let op = match opcode {
            b"r" | b"R" => Op::Read,
            b"w" | b"W" => Op::Write,
            _ => return Err(not_a("opcode", opcode, "r or w")),
        };
        let row = Row::new(seconds_us(time)?, op, whole("size", size)?);
        key.clear();
        key.extend_from_slice(itoa::Buffer::new().format(whole("ASU", unit)?).as_bytes());
        key.push(b':');
        blocks.push(row, &mut key, whole("LBA", address)?, SECTOR_BYTES, b"", sink)
    });
    Ok(plan.of_ranges().noting(Some(blocks.note())))
}
