//! `time_s,key,key_size,value_size,client,operation,ttl_s`

use crate::Options;
use crate::change::Change;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::{first, split_at_byte};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::{Row, Step};
use crate::sink::Sink;
use crate::value::{Action, action, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "twitter",
    summary: "Twitter's cache-trace",
    fit: |head| Fit::if_most_parse(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    Ok(Plan::new(Framing::Lines, parse).key_value())
}

fn parse(line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
    // Keys may hold commas, so count the other fields from the right.
    let (time, rest) = split_at_byte(line.trim_ascii(), b',').ok_or("it has no comma")?;
    let [ttl, operation, client, value_size, key_size, key] =
        first(rest.rsplitn(6, |&byte| byte == b',')).map_err(|_| "it has fewer than 7 fields")?;
    let op = match action(operation) {
        Some(Action::Do(op)) if op.has_object() => op,
        _ => return Err(not_a("operation", operation, "a memcached command")),
    };
    let (key_size, value_size) = (whole("key size", key_size)?, whole("value size", value_size)?);
    let ttl_s = whole("TTL", ttl)?.try_into().unwrap_or(u32::MAX);
    let mut row = Row::key_value(seconds_us(time)?, op, key_size, value_size, ttl_s);
    if matches!(operation, b"incr" | b"decr" | b"append" | b"prepend") {
        (row.step, row.inherits_ttl, row.ttl_s) = (Step::Update, true, 0);
        sink.changes.push(Change::IfPresent);
    }
    sink.push(row, key, client)
}
