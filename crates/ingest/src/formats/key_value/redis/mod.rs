//! `1700000000.123456 [db client] "command" "argument" ...`

mod commands;

use std::ops::Range;

use commands::Command;

use crate::error::{Fault, Refusal};
use crate::options::Options;
use crate::parts::fields::split_at_byte;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::sink::Sink;
use crate::value::{digits, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "redis-monitor",
    summary: "The output of Redis's MONITOR command",
    fit,
    reading: Reading::Text(plan),
};

/// The first command may be too long to be whole in the head.
fn fit(head: &Head) -> Fit {
    let mut starts = head.bytes.split(|&byte| byte == b'\n').take(500);
    Fit::sure_if(starts.any(|line| line.get(10) == Some(&b'.') && start(line).is_ok()))
        .max(Fit::if_any_parses(head, plan))
}

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let mut parser = Parser::default();
    let mut plan = Plan::new(Framing::Lines, move |line, sink| parser.parse(line, sink));
    plan.long_lines = true;
    Ok(plan.server_log().key_value().cache_aside().of_server("redis"))
}

/// The text of a very long one is left out.
#[derive(Clone)]
struct Argument {
    text: Range<usize>,
    length: u64,
}

/// The time, the database, the client, and the arguments still quoted.
type Parts<'a> = (i64, u64, &'a [u8], &'a [u8]);

fn start(line: &[u8]) -> Result<Parts<'_>, Fault> {
    let (time, rest) = split_at_byte(line, b' ').ok_or("it has no command")?;
    let time_us = seconds_us(time)?;
    let (source, rest) = rest.split_at(memchr::memchr(b'"', rest).ok_or("it has no command")?);
    let (database, client) = match source.trim_ascii() {
        [b'[', inner @ .., b']'] => split_at_byte(inner, b' ').ok_or("it has no [db client]")?,
        [b'(', b'd', b'b', b' ', database @ .., b')'] => (database, &[][..]),
        [] if time.len() == 17
            && time[10] == b'.'
            && rest.iter().skip(1).find(|byte| !byte.is_ascii_alphabetic()) == Some(&b'"') =>
        {
            (&b"0"[..], &[][..])
        }
        _ => return Err("it has no [db client]".to_owned()),
    };
    Ok((time_us, whole("database", database)?, if client == b"lua" { &[] } else { client }, rest))
}

#[derive(Clone, Default)]
struct Parser {
    text: Vec<u8>,
    arguments: Vec<Argument>,
    key: Vec<u8>,
}

impl Parser {
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        let line = line.strip_prefix(b"+").unwrap_or(line).trim_ascii();
        if line == b"OK" {
            return sink.ignore();
        }
        let (time_us, database, client, rest) = start(line)?;
        self.unescape(rest).ok_or("its arguments are not quoted as Redis quotes them")?;
        let Self { text, arguments, key } = self;
        Command { time_us, database, client, text, arguments, key, sink }.run()
    }

    fn unescape(&mut self, mut rest: &[u8]) -> Option<()> {
        self.text.clear();
        self.arguments.clear();
        while !rest.is_empty() {
            if let Some(shortened) = rest.strip_prefix(b"#") {
                let (length, after) = split_at_byte(shortened, b' ').unwrap_or((shortened, b""));
                let length = digits(length).filter(|&length| length < 1 << 40)?;
                self.arguments.push(Argument { text: 0..0, length });
                rest = after;
                continue;
            }
            rest = rest.strip_prefix(b"\"")?;
            let start = self.text.len();
            loop {
                let (plain, special) = rest.split_at(memchr::memchr2(b'"', b'\\', rest)?);
                self.text.extend_from_slice(plain);
                let (byte, length) = match *special {
                    [b'"', ..] => break rest = special[1..].trim_ascii_start(),
                    [_, b'x', high, low, ..] => {
                        (u8::from_str_radix(str::from_utf8(&[high, low]).ok()?, 16).ok()?, 4)
                    }
                    [_, letter, ..] => {
                        let named = b"nrtab".iter().position(|&known| known == letter);
                        (named.map_or(letter, |at| b"\n\r\t\x07\x08"[at]), 2)
                    }
                    _ => return None,
                };
                self.text.push(byte);
                rest = &special[length..];
            }
            let text = start..self.text.len();
            self.arguments.push(Argument { length: text.len() as u64, text });
        }
        Some(())
    }
}
