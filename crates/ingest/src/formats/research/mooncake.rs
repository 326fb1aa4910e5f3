//! `{"timestamp": ms, "hash_ids": [block, ...], ...}`

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::json::{self, Value};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::scaled;

pub(crate) const FORMAT: Format = Format {
    name: "mooncake",
    summary: "Mooncake's LLM traces: one read for each prompt block",
    fit: |head| Fit::if_most_parse(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let mut path = Vec::new();
    Ok(Plan::new(Framing::Lines, move |line, sink| {
        let (mut time, mut blocks) = (&[][..], 0);
        json::walk(
            line,
            &mut path,
            |path, (Value::Bare(text) | Value::String(text))| match path {
                b"timestamp" => time = text,
                b"hash_ids" => blocks += 1,
                _ => {}
            },
        )?;
        let (time_us, _) = scaled(time, 3).ok_or_else(|| not_a("timestamp", time, "a number"))?;
        match (blocks, memchr::memmem::find(line, b"\"hash_ids\"")) {
            (0, Some(_)) => return sink.skip("request with no blocks"),
            (0, None) => return Err("hash_ids is missing".to_owned()),
            _ => {}
        }
        json::walk(line, &mut path, |path, (Value::Bare(block) | Value::String(block))| {
            if path == b"hash_ids" {
                sink.push_copies(Row::read(time_us, 1), block, b"", 1);
            }
        })
    }))
}
