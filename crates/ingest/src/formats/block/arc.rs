//! `start_block block_count ignored request_number`

use crate::Options;
use crate::error::Refusal;
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::fields::{first, rows_of_numbers, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::whole;

pub(crate) const FORMAT: Format = Format {
    name: "arc",
    summary: "The ARC paper's .lis traces: runs of 512-byte blocks",
    fit,
    reading: Reading::Text(plan),
};

/// `webcachesim` can have four numbers a line too, but its third is a size and seldom 0.
fn fit(head: &Head) -> Fit {
    match rows_of_numbers(head, 4..=4) {
        Some(rows) if rows.iter().all(|row| row[2] == 0) => Fit::Sure,
        Some(_) => Fit::Possible,
        None => Fit::No,
    }
}

fn plan(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    let (blocks, mut key) = (Blocks::new(options, Some(SECTOR_BYTES)), Vec::new());
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        let [start, count, _, _] = first(words(line))?;
        let row = Row::read(0, whole("block count", count)?.saturating_mul(SECTOR_BYTES));
        key.clear();
        blocks.push(row, &mut key, whole("block", start)?, SECTOR_BYTES, b"", sink)
    });
    Ok(plan.untimed().of_ranges())
}
