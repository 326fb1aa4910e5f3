//! CacheLib's CDN CSV.

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::fields::{cells, header};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::{Row, Sizing};
use crate::value::{cache_result, scaled};

pub(crate) const FORMAT: Format = Format {
    name: "meta-cdn",
    summary: "Meta's CacheLib CDN traces",
    fit: |head| Fit::sure_if(header(head, b',', NAMES, 5).is_ok()),
    reading: Reading::Text(plan),
};

const NAMES: [&str; 8] = [
    "timestamp",
    "cacheKey",
    "objectSize",
    "responseSize",
    "responseHeaderSize",
    "rangeEnd",
    "TTL",
    "cache_hit",
];

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let (header, picker) = header(head, b',', NAMES, 5)?;
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        if line == header {
            return sink.ignore();
        }
        let [time, key, size, response, headers, range_end, ttl, hit] =
            picker.pick(cells(line, b','))?;
        // -1 means not given.
        let amount = |name, text: &[u8]| match scaled(text, 0) {
            Some((amount, true)) => Ok(amount.max(0).unsigned_abs()),
            _ if text.is_empty() => Ok(0),
            _ => Err(not_a(name, text, "a whole number")),
        };
        let (time_us, _) = scaled(time, 3).ok_or_else(|| not_a("timestamp", time, "a number"))?;
        let mut row = Row::read(time_us, amount("objectSize", size)?);
        let body = amount("responseSize", response)?
            .saturating_sub(amount("responseHeaderSize", headers)?);
        let range_end = amount("rangeEnd", range_end)?;
        if row.size == 0 {
            (row.size, row.sizing) =
                (body.max(range_end + u64::from(range_end > 0)), Sizing::AtLeast);
        }
        row.ttl_s = amount("TTL", ttl)?.try_into().unwrap_or(u32::MAX);
        row.hit = cache_result(hit);
        if matches!(key, b"" | b"-") { sink.skip("no key") } else { sink.push(row, key, b"") }
    });
    Ok(plan.inheriting())
}
