//! `start_block block_count ignored request_number`

use super::blocks::{Blocks, SECTOR_BYTES};
use super::fields::{first, words};
use super::{Fit, Format, Reading};
use crate::Options;
use crate::error::Refusal;
use crate::read::{Framing, Head, Plan};
use crate::row::Row;
use crate::value::{digits, whole};

pub(super) const FORMAT: Format = Format {
    name: "arc",
    summary: "The ARC paper's .lis traces: runs of 512-byte blocks",
    fit,
    reading: Reading::Text(plan),
};

/// `webcachesim` can have four numbers a line too, but its third is a size and seldom 0.
fn fit(head: &Head) -> Fit {
    let numbers =
        |line| words(line).map(digits).collect::<Option<Vec<u64>>>().filter(|row| row.len() == 4);
    let rows: Vec<Option<Vec<u64>>> = head.lines().take(500).map(numbers).collect();
    let good = rows.iter().flatten();
    match good.clone().count() * 2 >= rows.len().max(1) {
        true if good.clone().all(|row| row[2] == 0) => Fit::Sure,
        true => Fit::Possible,
        false => Fit::No,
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
