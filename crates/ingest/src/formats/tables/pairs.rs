//! Lines of names and values: LTSV's `name:value` between tabs, and logfmt's `name=value` between spaces.

use memchr::memchr_iter;

use super::labelled::{self, Syntax};
use crate::error::{Fault, quoted};
use crate::parts::json::Value;
use crate::parts::{Format, Reading};

pub(crate) const LTSV: Format = Format {
    name: "ltsv",
    summary: "Labelled tab-separated values, with names as for jsonl",
    fit: labelled::fit::<Ltsv>,
    reading: Reading::Columns(labelled::plan::<Ltsv>),
};

pub(crate) const LOGFMT: Format = Format {
    name: "logfmt",
    summary: "name=value pairs, as Heroku and Go programs log, with names as for jsonl",
    fit: labelled::fit::<Logfmt>,
    reading: Reading::Columns(labelled::plan::<Logfmt>),
};

/// The name that starts `text`, and what follows the `mark` after it.
#[inline]
fn after_name(text: &[u8], mark: u8) -> Result<(&[u8], &[u8]), Fault> {
    let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_-.@".contains(byte);
    match text.split_at(text.iter().take_while(in_name).count()) {
        (name @ [first, ..], [next, rest @ ..]) if *next == mark && !first.is_ascii_digit() => {
            Ok((name, rest))
        }
        _ => Err(format!("{} is not name{}value", quoted(text), char::from(mark))),
    }
}

/// Keys such as `user:1` beside `shop:2` are not yet a line of pairs.
fn has_three_names<S: Syntax>(line: &[u8]) -> bool {
    let mut count = 0;
    S::walk(line, &mut Vec::new(), |_, _| count += 1).is_ok() && count >= 3
}

struct Ltsv;

impl Syntax for Ltsv {
    fn claims(line: &[u8]) -> bool {
        line.contains(&b'\t') && has_three_names::<Self>(line)
    }

    #[inline]
    fn walk<'a>(
        line: &'a [u8],
        _: &mut Vec<u8>,
        mut visit: impl FnMut(&[u8], Value<'a>),
    ) -> Result<(), Fault> {
        let mut start = 0;
        for end in memchr_iter(b'\t', line).chain([line.len()]) {
            if end > start {
                let (name, value) = after_name(&line[start..end], b':')?;
                visit(name, Value::Bare(value));
            }
            start = end + 1;
        }
        Ok(())
    }
}

struct Logfmt;

impl Syntax for Logfmt {
    fn claims(line: &[u8]) -> bool {
        line.contains(&b'=') && has_three_names::<Self>(line)
    }

    #[inline]
    fn walk<'a>(
        line: &'a [u8],
        _: &mut Vec<u8>,
        mut visit: impl FnMut(&[u8], Value<'a>),
    ) -> Result<(), Fault> {
        let mut rest = line.trim_ascii();
        while !rest.is_empty() {
            let (name, text) = after_name(rest, b'=')?;
            let (value, length) = match text {
                [b'"', inner @ ..] => {
                    let is_bare = |&at: &usize| {
                        inner[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0
                    };
                    let end =
                        memchr_iter(b'"', inner).find(is_bare).ok_or("a quote is not closed")?;
                    (Value::String(&inner[..end]), end + 2)
                }
                _ => {
                    let end = memchr::memchr2(b' ', b'\t', text).unwrap_or(text.len());
                    let word = &text[..end];
                    (Value::Bare(word.strip_suffix(b",").unwrap_or(word)), end)
                }
            };
            visit(name, value);
            rest = text[length..].strip_prefix(b",").unwrap_or(&text[length..]).trim_ascii_start();
        }
        Ok(())
    }
}
