//! `ts=1700000000.714 gid=2 type=item_get key=a%3Ab status=found clsid=1 cfd=23 size=3`

use hitmiss_trace::Op;

use crate::error::{Fault, Refusal, not_a};
use crate::options::Options;
use crate::parts::fields::{percent_decoded, split_at_byte, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::{Row, Sizing, Step};
use crate::sink::Sink;
use crate::value::{digits, whole};

pub(crate) const FORMAT: Format = Format {
    name: "memcached-watch",
    summary: "The output of memcached's `watch fetchers mutations`",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

/// The TTL is printed unsigned, so one that is over already is a number above this.
const LONGEST_TTL_S: u64 = i32::MAX as u64;

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let mut key = Vec::new();
    let mut plan = Plan::new(Framing::Lines, move |line, sink| parse(line, &mut key, sink));
    plan.traits.own_reads = true;
    if memchr::memmem::find(&head.bytes, b"type=item_get").is_some()
        && memchr::memmem::find(&head.bytes, b" size=").is_none()
    {
        plan.traits
            .warnings
            .push("this memcached logs no sizes, so values count as empty".to_owned());
    }
    Ok(plan.server_log().key_value().cache_aside().of_server("memcached"))
}

fn parse(line: &[u8], key: &mut Vec<u8>, sink: &mut Sink) -> Result<(), Fault> {
    if line.trim_ascii() == b"OK" {
        return sink.ignore();
    }
    if line.starts_with(b"skipped=") || line.starts_with(b"[skipped") {
        return sink.skip("gap where memcached dropped lines");
    }
    let [mut time, mut kind, mut name, mut status, mut command, mut ttl, mut client, mut size] =
        [&[][..]; 8];
    let mut numbered = false;
    for (label, value) in words(line).filter_map(|word| split_at_byte(word, b'=')) {
        match label {
            b"ts" => time = value,
            b"gid" => numbered = true,
            b"type" => kind = value,
            b"key" => name = value,
            b"status" => status = value,
            b"cmd" => command = value,
            b"ttl" => ttl = value,
            b"cfd" => client = value,
            b"size" => size = value,
            _ => {}
        }
    }
    if !numbered {
        return Err("it has no gid=".to_owned());
    }
    let time_us = time_us(time).ok_or_else(|| not_a("ts", time, "seconds and microseconds"))?;
    let op = match kind {
        b"item_get" => Op::Read,
        b"item_store" => Op::Write,
        b"deleted" => Op::Delete,
        _ => return sink.skip("other event"),
    };
    percent_decoded(name, key);
    if key.is_empty() {
        return Err("key is missing".to_owned());
    }
    let number = |field, text: &[u8]| if text.is_empty() { Ok(0) } else { whole(field, text) };
    let ttl_s = if ttl.starts_with(b"-") { u64::MAX } else { number("ttl", ttl)? };
    let mut row =
        Row::key_value(time_us, op, key.len() as u64, number("size", size)?, ttl_s as u32);
    match (op, status, command) {
        (Op::Read, b"found", _) if size.is_empty() => row.hit = Some(true),
        (Op::Read, b"found", _) => (row.hit, row.sizing) = (Some(true), Sizing::Exact),
        (Op::Read, ..) => row.hit = Some(false),
        (Op::Write, b"stored", _) if ttl_s > LONGEST_TTL_S => {
            (row.step, row.ttl_s) = (Step::Expired, 0)
        }
        (Op::Write, b"stored", b"append" | b"prepend") => {
            (row.step, row.inherits_ttl, row.ttl_s) = (Step::Update, true, 0)
        }
        (Op::Write, b"stored", _) => {}
        (Op::Write, b"too_large" | b"no_memory", _) => row.step = Step::TooLarge,
        (Op::Write, ..) => row.step = Step::Refused,
        _ => {}
    }
    sink.push(row, key, client)
}

/// The microseconds are not padded: `5.714` is 5.000714.
fn time_us(text: &[u8]) -> Option<i64> {
    let (seconds, micros) = split_at_byte(text, b'.')?;
    let micros = digits(micros).filter(|&micros| micros < 1_000_000)?;
    digits(seconds)?.checked_mul(1_000_000)?.checked_add(micros)?.try_into().ok()
}
