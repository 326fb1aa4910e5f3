//! Logs of LLM servers, where a line lists the hashes of a prompt's blocks:
//! `{"timestamp": 12, "input_length": 700, "hash_ids": [block, ...], ...}`

use std::ops::Range;

use memchr::memmem;

use crate::error::{Fault, Refusal, not_a};
use crate::options::Options;
use crate::parts::json::{self, Value};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::{TimeUnit, digits};

pub(crate) const MOONCAKE: Format = Format {
    name: "mooncake",
    summary: "Mooncake's LLM traces: one read for each prompt block",
    fit: |head| Fit::if_any_parses(head, mooncake),
    reading: Reading::Text(mooncake),
};

pub(crate) const BAILIAN: Format = Format {
    name: "bailian",
    summary: "Qwen Bailian's LLM traces: as mooncake, with times in seconds",
    fit: |head| match mentions(head, "chat_id") {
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

/// The block sizes to try where a log does not fit its format's.
const BLOCK_POWERS: Range<u32> = 0..17;

/// One server's field names and habits.
#[derive(Clone, Copy)]
struct Dialect {
    hashes: &'static str,
    length: &'static str,
    block_size: &'static str,
    usual_block: u32,
    time_unit: TimeUnit,
    /// Whether it leaves a last, partial block out of the list, though its tokens are computed.
    has_tail: bool,
}

const MOONCAKE_FIELDS: Dialect = Dialect {
    hashes: "hash_ids",
    length: "input_length",
    block_size: "block_size",
    usual_block: 512,
    time_unit: TimeUnit(3),
    has_tail: false,
};

fn mooncake(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    Ok(plan(MOONCAKE_FIELDS, head, options))
}

fn bailian(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let dialect = Dialect { usual_block: 16, time_unit: TimeUnit::SECONDS, ..MOONCAKE_FIELDS };
    Ok(plan(dialect, head, options))
}

fn lmcache(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let dialect = Dialect {
        hashes: "chunk_hashes",
        length: "seq_len",
        block_size: "chunk_size",
        usual_block: 256,
        time_unit: TimeUnit::SECONDS,
        has_tail: true,
    };
    Ok(plan(dialect, head, options))
}

fn has_field(line: &[u8], field: &str) -> bool {
    memmem::find(line, format!("\"{field}\"").as_bytes()).is_some()
}

fn mentions(head: &Head, field: &str) -> bool {
    head.trial_lines().any(|line| has_field(line, field))
}

/// One line's fields.
#[derive(Default)]
struct Prompt<'a> {
    time: &'a [u8],
    hashes: Vec<&'a [u8]>,
    length: Option<u32>,
    block_size: Option<u32>,
    /// Empty unless the line gives each block's.
    block_tokens: Vec<u32>,
}

impl<'a> Prompt<'a> {
    fn read(line: &'a [u8], dialect: &Dialect, path: &mut Vec<u8>) -> Result<Self, Fault> {
        let (mut prompt, mut fault) = (Self::default(), None);
        json::walk(line, path, |path, (Value::Bare(text) | Value::String(text))| {
            let mut count = |name| {
                let whole = text.strip_suffix(b".0").unwrap_or(text);
                let count = digits(whole).and_then(|count| u32::try_from(count).ok());
                if count.is_none() && text != b"null" {
                    fault = Some(not_a(name, text, "a number of tokens"));
                }
                count.filter(|&count| count > 0)
            };
            match path {
                _ if path == dialect.hashes.as_bytes() => prompt.hashes.push(text),
                b"timestamp" => prompt.time = text,
                b"block_tokens" => prompt.block_tokens.extend(count("block_tokens")),
                _ if path == dialect.length.as_bytes() => prompt.length = count(dialect.length),
                _ if path == dialect.block_size.as_bytes() => {
                    prompt.block_size = count(dialect.block_size);
                }
                _ => {}
            }
        })?;
        if ![0, prompt.hashes.len()].contains(&prompt.block_tokens.len()) {
            return Err("block_tokens must give each block a number above 0".to_owned());
        }
        fault.map_or(Ok(prompt), Err)
    }

    fn needs_block_size(&self) -> bool {
        !self.hashes.is_empty() && self.block_size.is_none() && self.block_tokens.is_empty()
    }

    /// Whether its length makes as many blocks of this size as it lists, with or without a partial one.
    fn fits(&self, block: u32) -> bool {
        let listed = self.hashes.len() as u32;
        self.length.is_none_or(|length| [length / block, length.div_ceil(block)].contains(&listed))
    }

    fn tokens_of(&self, index: usize, block: u32) -> u32 {
        let before = block.saturating_mul(index as u32);
        let share = self.length.map_or(block, |all| all.saturating_sub(before).clamp(1, block));
        self.block_tokens.get(index).copied().unwrap_or(share)
    }
}

/// The block size of the lines that state none, and a warning if it is in doubt.
fn block_size(dialect: &Dialect, head: &Head, options: &Options) -> (u32, Option<String>) {
    let read = |line| Prompt::read(line, dialect, &mut Vec::new()).ok();
    let sample: Vec<_> =
        head.trial_lines().filter_map(read).filter(Prompt::needs_block_size).collect();
    let fits = |&block: &u32| sample.iter().all(|prompt| prompt.fits(block));
    let given = options.block_size.flatten().map(|size| size.clamp(1, u32::MAX.into()) as u32);
    let expected = given.unwrap_or(dialect.usual_block);
    if fits(&expected) {
        return (expected, None);
    }
    let found = BLOCK_POWERS.rev().map(|power| 1 << power).find(fits).filter(|_| given.is_none());
    let outcome = match found {
        Some(block) => format!("blocks are taken to hold {block}"),
        None => "the tokens of each block may be wrong".to_owned(),
    };
    let warning = format!(
        "{} does not fit blocks of {expected} tokens, so {outcome}; --block-size sets that",
        dialect.length
    );
    (found.unwrap_or(expected), Some(warning))
}

fn plan(dialect: Dialect, head: &Head, options: &Options) -> Plan {
    let unit = options.time_unit.unwrap_or(dialect.time_unit);
    let (usual_block, warning) = block_size(&dialect, head, options);
    let (mut path, is_timed) = (Vec::new(), mentions(head, "timestamp"));
    let mut plan = Plan::new(Framing::Lines, move |line, sink| {
        let prompt = Prompt::read(line, &dialect, &mut path)?;
        let time_us = if is_timed { unit.micros(prompt.time) } else { Some(0) };
        let time_us = time_us.ok_or_else(|| not_a("timestamp", prompt.time, "a number"))?;
        match prompt.hashes.len() {
            0 if has_field(line, dialect.hashes) => return sink.skip("request with no blocks"),
            0 => return Err(format!("{} is missing", dialect.hashes)),
            _ => {}
        }
        let block = prompt.block_size.unwrap_or(usual_block);
        let tokens = |index| prompt.tokens_of(index, block);
        let listed: u64 = (0..prompt.hashes.len()).map(|index| u64::from(tokens(index))).sum();
        let length = prompt.length.filter(|_| dialect.has_tail).map_or(0, u64::from);
        let mut row = Row::read(time_us, 1);
        row.prompt_tokens = u32::try_from(length.clamp(listed, listed + u64::from(tokens(0)) - 1))
            .map_err(|_| "its blocks hold more than 2^32 - 1 tokens")?;
        for (index, hash) in prompt.hashes.iter().enumerate() {
            row.block_tokens = tokens(index);
            sink.push_copies(row, hash, b"", 1);
            row.prompt_tokens = 0;
        }
        Ok(())
    });
    plan.traits.untimed = !is_timed;
    plan.traits.heeds.extend(["time-unit", "block-size"]);
    plan.traits.warnings.extend(warning);
    plan.noting((!is_timed).then_some("no times, so blocks are a second apart"))
}
