//! One key a line, as in the LIRS traces.

use crate::Options;
use crate::error::Refusal;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::as_utf8;

pub(crate) const FORMAT: Format = Format {
    name: "keys",
    summary: "One key a line, with no time or size; the LIRS traces",
    fit,
    reading: Reading::Text(plan),
};

/// Lines of several words are more often prose, or a format that is not known, than keys.
fn fit(head: &Head) -> Fit {
    let lines: Vec<&[u8]> = head.lines().take(500).map(<[u8]>::trim_ascii).collect();
    let is_json = |line: &[u8]| memchr::memmem::find(line, b"{\"").is_some();
    let is_word = |line: &[u8]| !line.iter().any(|byte| b" \t,;<".contains(byte));
    let single = lines.iter().filter(|line| is_word(line) && !is_json(line));
    if single.count() * 2 > lines.len() && !lines.iter().any(|line| line.starts_with(b"[{\"")) {
        Fit::Fallback
    } else {
        Fit::Possible
    }
}

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let plan = Plan::new(Framing::Lines, |line, sink| match line.trim_ascii() {
        b"*" => sink.skip("checkpoint (*)"),
        key if key.contains(&0) => Err("it holds a NUL byte, so it is not text".to_owned()),
        key => sink.push(Row::read(0, 1), &as_utf8(key), b""),
    });
    Ok(plan.untimed())
}
