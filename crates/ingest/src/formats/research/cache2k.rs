//! Bare 4-byte big-endian keys.

use crate::Options;
use crate::error::Refusal;
use crate::parts::fields::bytes_at;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;

pub(crate) const FORMAT: Format = Format {
    name: "cache2k",
    summary: "cache2k's benchmark traces: 4-byte keys",
    fit,
    reading: Reading::Binary(plan),
};

/// Any bytes are keys. But the web traces number theirs from 0 as they first appear, which
/// nothing else does for long.
fn fit(head: &Head) -> Fit {
    let (keys, stray) = head.bytes.as_chunks::<4>();
    let count_new = |seen: u32, key: &[u8; 4]| {
        let key = u32::from_be_bytes(*key);
        (key <= seen).then_some(seen.max(key.saturating_add(1)))
    };
    match keys.iter().try_fold(0, count_new) {
        Some(16..) => Fit::Sure,
        _ if stray.is_empty() => Fit::Possible,
        _ => Fit::No,
    }
}

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let plan = Plan::new(Framing::Fixed(4), |record, sink| {
        sink.push_numbered(Row::read(0, 1), u32::from_be_bytes(bytes_at(record, 0)))
    });
    Ok(plan.untimed())
}
