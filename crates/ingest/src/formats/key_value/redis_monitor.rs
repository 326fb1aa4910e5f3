//! `1700000000.123456 [db client] "command" "argument" ...`

use std::ops::Range;

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::split_at_byte;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::{Row, Sizing};
use crate::sink::{Flush, Sink};
use crate::value::{lowercase, scaled, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "redis-monitor",
    summary: "The output of Redis's MONITOR command",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let mut parser = Parser::default();
    Ok(Plan::new(Framing::Lines, move |line, sink| parser.parse(line, sink)).server_log())
}

#[derive(Clone, Default)]
struct Parser {
    text: Vec<u8>,
    arguments: Vec<Range<usize>>,
    key: Vec<u8>,
}

impl Parser {
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        let line = line.strip_prefix(b"+").unwrap_or(line).trim_ascii();
        if line == b"OK" {
            return sink.ignore();
        }
        let (time, rest) = split_at_byte(line, b' ').ok_or("it has no command")?;
        let time_us = seconds_us(time)?;
        let (source, rest) = rest.split_at(memchr::memchr(b'"', rest).ok_or("it has no command")?);
        let (database, client) = match source.trim_ascii() {
            [b'[', inner @ .., b']'] => {
                split_at_byte(inner, b' ').ok_or("it has no [db client]")?
            }
            [b'(', b'd', b'b', b' ', database @ .., b')'] => (database, &[][..]),
            [] if time.len() > 11 && time[10] == b'.' => (&b"0"[..], &[][..]),
            _ => return Err("it has no [db client]".to_owned()),
        };
        let database = u32::try_from(whole("database", database)?)
            .map_err(|_| "its database number is too large")?;
        self.unescape(rest).ok_or("its arguments are not quoted as Redis quotes them")?;
        sink.keyspace = Some(database);
        let client = if client == b"lua" { &[] } else { client };
        let Self { text, arguments, key } = self;
        Command { time_us, database, client, text, arguments, key, sink }.run()
    }

    fn unescape(&mut self, mut rest: &[u8]) -> Option<()> {
        self.text.clear();
        self.arguments.clear();
        while !rest.is_empty() {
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
            self.arguments.push(start..self.text.len());
        }
        Some(())
    }
}

struct Command<'a> {
    time_us: i64,
    database: u32,
    client: &'a [u8],
    text: &'a [u8],
    /// The command is argument 0.
    arguments: &'a [Range<usize>],
    key: &'a mut Vec<u8>,
    sink: &'a mut Sink,
}

impl<'a> Command<'a> {
    fn argument(&self, index: usize) -> Result<&'a [u8], Fault> {
        let range = self.arguments.get(index).ok_or("its command lacks an argument")?;
        Ok(&self.text[range.clone()])
    }

    fn run(mut self) -> Result<(), Fault> {
        let count = self.arguments.len();
        match lowercase(self.argument(0)?, &mut [0; 20]).unwrap_or_default() {
            b"get" | b"getex" | b"getrange" | b"strlen" | b"hget" | b"hmget" | b"hgetall"
            | b"hkeys" | b"hvals" | b"hexists" | b"hlen" | b"lrange" | b"lindex" | b"llen"
            | b"smembers" | b"sismember" | b"scard" | b"zrange" | b"zrevrange"
            | b"zrangebyscore" | b"zscore" | b"zrank" | b"zcard" => self.touch(Op::Read, 1),
            b"mget" => (1..count.max(2)).try_for_each(|key| self.touch(Op::Read, key)),
            b"del" | b"unlink" => (1..count.max(2)).try_for_each(|key| self.touch(Op::Delete, key)),
            b"getdel" => self.touch(Op::Read, 1).and_then(|()| self.touch(Op::Delete, 1)),
            b"set" => self.set(),
            b"setnx" => self.store(1, 2, Some(0)),
            b"setex" => self.store(1, 3, Some(self.ttl(2, 6, 0)?)),
            b"psetex" => self.store(1, 3, Some(self.ttl(2, 3, 0)?)),
            b"mset" | b"msetnx" => {
                self.argument((count - 1).next_multiple_of(2).max(2))?;
                (1..count).step_by(2).try_for_each(|key| self.store(key, key + 1, Some(0)))
            }
            b"getset" => {
                self.argument(2)?;
                self.touch(Op::Read, 1).and_then(|()| self.store(1, 2, Some(0)))
            }
            b"append" | b"setrange" | b"incr" | b"incrby" | b"incrbyfloat" | b"decr"
            | b"decrby" | b"hset" | b"hmset" | b"hsetnx" | b"hincrby" | b"hdel" | b"lpush"
            | b"rpush" | b"lpop" | b"rpop" | b"lset" | b"lrem" | b"ltrim" | b"sadd" | b"srem"
            | b"spop" | b"zadd" | b"zincrby" | b"zrem" => {
                let given =
                    self.arguments.iter().skip(1).map(|argument| argument.len() as u64).sum();
                let row = Row::new(self.time_us, Op::Write, given);
                self.push(Row { sizing: Sizing::AtLeast, inherits_ttl: true, ..row }, 1)
            }
            name @ (b"flushdb" | b"flushall") => {
                let keyspace = (name == b"flushdb").then_some(self.database);
                self.sink.flush(Flush { time_us: self.time_us, keyspace });
                Ok(())
            }
            _ => self.sink.skip("other command"),
        }
    }

    fn set(&mut self) -> Result<(), Fault> {
        let (mut ttl_s, mut reads) = (Some(0), false);
        for option in 3..self.arguments.len() {
            match lowercase(self.argument(option)?, &mut [0; 8]).unwrap_or_default() {
                b"ex" => ttl_s = Some(self.ttl(option + 1, 6, 0)?),
                b"px" => ttl_s = Some(self.ttl(option + 1, 3, 0)?),
                b"exat" => ttl_s = Some(self.ttl(option + 1, 6, self.time_us)?),
                b"pxat" => ttl_s = Some(self.ttl(option + 1, 3, self.time_us)?),
                b"keepttl" => ttl_s = None,
                b"get" => reads = true,
                _ => {}
            }
        }
        if reads {
            self.touch(Op::Read, 1)?;
        }
        self.store(1, 2, ttl_s)
    }

    /// Whole seconds, at least 1, from `now_us` to an argument that 10^`shift` makes microseconds.
    fn ttl(&self, index: usize, shift: i32, now_us: i64) -> Result<u32, Fault> {
        let text = self.argument(index)?;
        let (micros, _) = scaled(text, shift).ok_or_else(|| not_a("expiry", text, "a number"))?;
        let seconds = micros.saturating_sub(now_us).max(1).unsigned_abs().div_ceil(1_000_000);
        Ok(seconds.try_into().unwrap_or(u32::MAX))
    }

    /// A read or a delete, whose size the log does not show.
    fn touch(&mut self, op: Op, key: usize) -> Result<(), Fault> {
        let key_size = self.argument(key)?.len() as u64;
        self.push(Row::key_value(self.time_us, op, key_size, 0, 0), key)
    }

    /// With no `ttl_s`, the key keeps the one it has.
    fn store(&mut self, key: usize, value: usize, ttl_s: Option<u32>) -> Result<(), Fault> {
        let (key_size, value_size) =
            (self.argument(key)?.len() as u64, self.argument(value)?.len() as u64);
        let row = Row::key_value(self.time_us, Op::Write, key_size, value_size, ttl_s.unwrap_or(0));
        self.push(Row { inherits_ttl: ttl_s.is_none(), ..row }, key)
    }

    fn push(&mut self, row: Row, key: usize) -> Result<(), Fault> {
        let name = self.argument(key)?;
        self.key.clear();
        for part in [itoa::Buffer::new().format(self.database).as_bytes(), b":", name] {
            self.key.extend_from_slice(part);
        }
        self.sink.push(row, self.key, self.client)
    }
}
