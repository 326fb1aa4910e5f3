//! Takes known wrappers off a stream of lines.

use std::io::{self, BufRead};

use super::message::{Message, Wrapper};
use crate::parts::Head;
use crate::read::chunks::MAX_LINE_BYTES;
use crate::read::stream::Rewriter;
use crate::value::{Clock, Mark, date_us, is_moment};

/// Escapes can make a line several times as long. A longer one is passed on piece by piece.
const MAX_WRAPPED_BYTES: usize = 8 * MAX_LINE_BYTES;
/// What a line that was repeated may grow to.
const MAX_REPEATED_BYTES: usize = 16 << 20;
const BATCH_BYTES: usize = 64 << 10;
const YEAR_US: i64 = 365 * 86_400_000_000;

pub(super) struct Unwrapper {
    /// Each with the start of a line that is not whole yet, on stdout and on stderr.
    layers: Vec<(Wrapper, [Vec<u8>; 2])>,
    message: Message,
    line: Vec<u8>,
    /// The innermost time of the last line that had one.
    time: Vec<u8>,
    time_us: Option<i64>,
    /// After this many more bytes, each line starts with its time in microseconds.
    stamps_after: Option<usize>,
    within_long_line: bool,
}

impl Unwrapper {
    pub fn new(layers: &[Wrapper], stamps_after: Option<usize>) -> Self {
        Self {
            layers: layers.iter().map(|&wrapper| (wrapper, Default::default())).collect(),
            message: Message::default(),
            line: Vec::new(),
            time: Vec::new(),
            time_us: None,
            stamps_after,
            within_long_line: false,
        }
    }

    /// What is inside `head`.
    pub fn head(&mut self, head: &Head) -> Head {
        let (mut rest, mut bytes) = (head.whole_lines(), Vec::new());
        while bytes.len() < 4 * MAX_LINE_BYTES
            && self.rewrite(&mut rest, &mut bytes).is_ok_and(|more| more)
        {}
        Head { bytes, complete: head.complete && rest.is_empty(), mixed: true }
    }

    pub fn has_times(mut self, head: &Head) -> bool {
        self.head(head);
        self.read_time();
        self.time_us.is_some()
    }

    /// Replaces `self.line` by what is inside it, and says how often that counts.
    fn peel(&mut self) -> usize {
        let (mut copies, message) = (1, &mut self.message);
        for (wrapper, unfinished) in &mut self.layers {
            let ending =
                self.line.iter().rev().take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
            message.clear();
            if (wrapper.peel)(&self.line[..self.line.len() - ending], message).is_none() {
                continue;
            }
            if !message.time.is_empty() {
                std::mem::swap(&mut self.time, &mut message.time);
            }
            let start = &mut unfinished[usize::from(message.on_stderr)];
            if message.is_partial && start.len() <= MAX_LINE_BYTES {
                start.append(&mut message.text);
                return 0;
            }
            if start.is_empty() {
                std::mem::swap(&mut self.line, &mut message.text);
            } else {
                self.line = [std::mem::take(start), std::mem::take(&mut message.text)].concat();
            }
            copies = copies.max(message.repeats + 1);
        }
        copies.min(1 + MAX_REPEATED_BYTES / self.line.len().max(1))
    }

    /// A time that cannot be read leaves the last in force.
    fn read_time(&mut self) {
        let time = &self.time[..];
        let is_yearless = matches!(
            time,
            [b'A'..=b'Z', _, _, b' ', b' ' | b'0'..=b'9', _, b' ' | b'0'..=b'9', _, _, ..]
        ) && !time.contains(&b'-');
        let read = if is_yearless {
            let (day, time_of_day) =
                time.split_at(time.iter().rposition(|&byte| byte == b' ').unwrap_or(0));
            let in_1970 = date_us(&[day, b" 1970", time_of_day].concat(), None);
            let years =
                |time: i64| (self.time_us.unwrap_or(time) - time + YEAR_US / 2).div_euclid(YEAR_US);
            in_1970.map(|time| time + years(time).clamp(-1, 1000) * YEAR_US)
        } else {
            let clock =
                || Clock::fitting(&[time], None, None, Some(Mark::Point)).ok()?.read(time).ok();
            date_us(time, None).or_else(|| is_moment(time).then(clock)?)
        };
        self.time_us = read.or(self.time_us);
    }

    fn write_line(&mut self, copies: usize, lines: &mut Vec<u8>) {
        let stamped = self.stamps_after == Some(0);
        if stamped {
            self.read_time();
        }
        let text = self.line.trim_ascii_end();
        // A trailing tab stands before an empty field.
        let text = &self.line[..text.len()
            + self.line[text.len()..]
                .iter()
                .take_while(|byte| !matches!(byte, b'\n' | b'\r'))
                .count()];
        let before = lines.len();
        for _ in 0..copies.max(1) {
            if stamped && copies > 0 && !text.is_empty() {
                lines.extend_from_slice(
                    itoa::Buffer::new().format(self.time_us.unwrap_or(0)).as_bytes(),
                );
                lines.push(b' ');
            }
            lines.extend_from_slice(if copies > 0 { text } else { b"" });
            lines.extend((!self.within_long_line).then_some(b'\n'));
        }
        self.stamps_after = self.stamps_after.map(|left| left.saturating_sub(lines.len() - before));
    }
}

impl Rewriter for Unwrapper {
    fn rewrite(&mut self, source: &mut dyn BufRead, lines: &mut Vec<u8>) -> io::Result<bool> {
        let enough = lines.len() + BATCH_BYTES;
        while lines.len() < enough {
            self.line.clear();
            read_line(source, &mut self.line)?;
            let length = self.line.len();
            if length == 0 {
                return Ok(false);
            }
            let goes_on = length >= MAX_WRAPPED_BYTES && !self.line.ends_with(b"\n");
            if std::mem::replace(&mut self.within_long_line, goes_on) {
                lines.extend_from_slice(&self.line);
            } else {
                let copies = self.peel();
                self.write_line(copies, lines);
            }
        }
        Ok(true)
    }
}

/// As `read_until`, with a limit and a faster search.
fn read_line(source: &mut dyn BufRead, line: &mut Vec<u8>) -> io::Result<()> {
    loop {
        let bytes = source.fill_buf()?;
        let end = memchr::memchr(b'\n', bytes);
        let length = end.map_or(bytes.len(), |end| end + 1);
        line.extend_from_slice(&bytes[..length]);
        source.consume(length);
        if end.is_some() || length == 0 || line.len() >= MAX_WRAPPED_BYTES {
            return Ok(());
        }
    }
}
