//! `u32 time_s, u64 id, u32 size, i64 next_access`, packed and little-endian.

use crate::Options;
use crate::error::Refusal;
use crate::parts::fields::{u32_at, u64_at};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;

pub(crate) const FORMAT: Format = Format {
    name: "oracle-general",
    summary: "libCacheSim's oracleGeneral binary traces",
    fit,
    reading: Reading::Binary(plan),
};

const RECORD_BYTES: usize = 24;

/// There is no magic number, but `next_access` is "never" or a position, which few 8 bytes are.
fn fit(head: &Head) -> Fit {
    let (records, stray) = head.bytes.as_chunks::<RECORD_BYTES>();
    let mut next_accesses = records.iter().map(|record| u64_at(record, 16) as i64);
    let sound = next_accesses.clone().all(|next| matches!(next, -2..1_000_000_000_000 | i64::MAX));
    // Some writers leave it 0.
    let otherwise_plausible = records.len() > 1
        && records.is_sorted_by_key(|record| u32_at(record, 0))
        && records.iter().any(|record| u32_at(record, 12) > 0);
    if sound && (otherwise_plausible || next_accesses.any(|next| next != 0)) {
        Fit::Sure
    } else if !records.is_empty() && head.complete && stray.is_empty() {
        Fit::Possible
    } else {
        Fit::No
    }
}

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    Ok(Plan::new(Framing::Fixed(RECORD_BYTES), |record, sink| {
        let row = Row::read(i64::from(u32_at(record, 0)) * 1_000_000, u32_at(record, 12).into());
        sink.push_numbered(row, u64_at(record, 4))
    }))
}
