//! Logs of LLM servers, where a line lists the hashes of a prompt's blocks:
//! `{"timestamp": 12, "hash_ids": [block, ...], ...}`

use memchr::memmem;

use crate::error::{Refusal, not_a};
use crate::options::Options;
use crate::parts::json::{self, Value};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::TimeUnit;

pub(crate) const MOONCAKE: Format = Format {
    name: "mooncake",
    summary: "Mooncake's LLM traces: one read for each prompt block",
    fit: |head| Fit::if_any_parses(head, mooncake),
    reading: Reading::Text(mooncake),
};

pub(crate) const BAILIAN: Format = Format {
    name: "bailian",
    summary: "Qwen Bailian's LLM traces: as mooncake, with times in seconds",
    fit: |head| match head.trial_lines().any(|line| memmem::find(line, b"\"chat_id\"").is_some()) {
        true => Fit::if_any_parses(head, bailian),
        false => Fit::No,
    },
    reading: Reading::Text(bailian),
};

pub(crate) const LMCACHE: Format = Format {
    name: "lmcache",
    summary: "LMCache's look-up log: one read for each chunk",
    fit: |head| Fit::if_any_parses(head, lmcache),
    reading: Reading::Text(lmcache),
};

fn mooncake(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    Ok(plan("hash_ids", options.time_unit.unwrap_or(TimeUnit(3))))
}

fn bailian(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    Ok(plan("hash_ids", options.time_unit.unwrap_or(TimeUnit::SECONDS)))
}

fn lmcache(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    Ok(plan("chunk_hashes", options.time_unit.unwrap_or(TimeUnit::SECONDS)))
}

/// `list` is the field that holds the hashes.
fn plan(list: &'static str, unit: TimeUnit) -> Plan {
    let (mut path, quoted_list) = (Vec::new(), format!("\"{list}\""));
    let mut plan = Plan::new(Framing::Lines, move |line, sink| {
        let (mut time, mut blocks) = (&[][..], 0);
        json::walk(line, &mut path, |path, (Value::Bare(text) | Value::String(text))| {
            time = if path == b"timestamp" { text } else { time };
            blocks += usize::from(path == list.as_bytes());
        })?;
        let time_us = unit.micros(time).ok_or_else(|| not_a("timestamp", time, "a number"))?;
        match (blocks, memmem::find(line, quoted_list.as_bytes())) {
            (0, Some(_)) => return sink.skip("request with no blocks"),
            (0, None) => return Err(format!("{list} is missing")),
            _ => {}
        }
        json::walk(line, &mut path, |path, (Value::Bare(block) | Value::String(block))| {
            if path == list.as_bytes() {
                sink.push_copies(Row::read(time_us, 1), block, b"", 1);
            }
        })
    });
    plan.traits.heeds.push("time-unit");
    plan
}
