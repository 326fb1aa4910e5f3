//! CacheLib's kvcache CSV, whose columns and their order vary by release.

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::fields::{cells, header};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::sink::check_expansion;
use crate::value::{Action, action, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "meta-kv",
    summary: "Meta's CacheLib key-value traces",
    fit: |head| Fit::sure_if(header(head, b',', NAMES, 4).is_ok()),
    reading: Reading::Text(plan),
};

const NAMES: [&str; 8] =
    ["key", "op", "size", "op_count", "op_time", "key_size", "cache_hits", "ttl"];
const TIME: usize = 4;

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let (header, picker) = header(head, b',', NAMES, 3)?;
    let timed = picker.has(TIME);
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        if line == header {
            return sink.ignore();
        }
        let [key, operation, size, count, time, key_size, hits, ttl] =
            picker.pick(cells(line, b','))?;
        let optional =
            |name, text: &[u8]| (!text.is_empty()).then(|| whole(name, text)).transpose();
        let op = match action(operation) {
            Some(Action::Do(op)) if op.has_object() => op,
            _ => return Err(not_a("op", operation, "GET, GET_LEASE, SET, SET_LEASE or DELETE")),
        };
        let time_us = if timed { seconds_us(time)? } else { 0 };
        let key_size = optional("key_size", key_size)?.unwrap_or(0);
        let ttl_s = optional("ttl", ttl)?.unwrap_or(0).try_into().unwrap_or(u32::MAX);
        let row = Row::key_value(time_us, op, key_size, whole("size", size)?, ttl_s);
        let count = optional("op_count", count)?.unwrap_or(1);
        check_expansion(count)?;
        match (key, count, optional("cache_hits", hits)?.filter(|_| op == Op::Read)) {
            ([], ..) => return Err("key is missing".to_owned()),
            (_, 0, _) => return sink.skip("op_count of 0"),
            (.., None) => sink.push_copies(row, key, b"", count),
            (.., Some(hits)) => {
                let hits = hits.min(count);
                sink.push_copies(Row { hit: Some(false), ..row }, key, b"", count - hits);
                sink.push_copies(Row { hit: Some(true), ..row }, key, b"", hits);
            }
        }
        Ok(())
    });
    Ok(if timed { plan } else { plan.untimed() }.key_value())
}
