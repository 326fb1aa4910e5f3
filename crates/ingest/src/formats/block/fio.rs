//! fio's `write_iolog`: `file action [offset length]`, after a time in microseconds in version 3.

use hitmiss_trace::Op;

use crate::error::{Refusal, not_a};
use crate::options::Options;
use crate::parts::blocks::Blocks;
use crate::parts::fields::{first, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::whole;

pub(crate) const FORMAT: Format = Format {
    name: "fio",
    summary: "fio's I/O log, versions 2 and 3",
    fit: |head| Fit::sure_if(head.trial_lines().any(|line| is_timed(line).is_some())),
    reading: Reading::Text(plan),
};

/// `None` unless `line` is the header.
fn is_timed(line: &[u8]) -> Option<bool> {
    match line.trim_ascii() {
        b"fio version 2 iolog" => Some(false),
        b"fio version 3 iolog" => Some(true),
        _ => None,
    }
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let timed =
        head.lines().find_map(is_timed).ok_or("it does not start `fio version 2 iolog`, or 3")?;
    let (blocks, mut key) = (Blocks::new(options, Some(4096)), Vec::new());
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        if is_timed(line) == Some(timed) {
            return sink.ignore();
        }
        let mut fields = words(line);
        let time = if timed { whole("time", fields.next().unwrap_or_default())? } else { 0 };
        let [file, action] = first(&mut fields)?;
        let op = match action {
            b"read" => Op::Read,
            b"write" => Op::Write,
            b"trim" => Op::Delete,
            b"add" | b"open" | b"close" => return sink.ignore(),
            b"wait" | b"sync" | b"datasync" | b"sync_file_range" => {
                return sink.skip("request with no data");
            }
            _ => return Err(not_a("action", action, "one of fio's, such as read")),
        };
        let [offset, length] = first(fields)?;
        let time_us = i64::try_from(time).map_err(|_| "its time is out of range")?;
        key.clear();
        [file, b":"].iter().for_each(|part| key.extend_from_slice(part));
        let row = Row::new(time_us, op, whole("length", length)?);
        blocks.push(row, &mut key, whole("offset", offset)?, 1, b"", sink)
    });
    let plan = plan.of_ranges().noting(Some(blocks.note()));
    Ok(if timed { plan } else { plan.untimed() })
}
