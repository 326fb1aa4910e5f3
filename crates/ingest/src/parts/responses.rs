//! Parts of HTTP objects: what a range says of an object's size, and which slices it touches.

use std::ops::RangeInclusive;

use hitmiss_trace::Op;
use xxhash_rust::xxh3::xxh3_64;

use super::fields::split_at_byte;
use crate::error::Fault;
use crate::options::Options;
use crate::row::{Row, Sizing};
use crate::sink::{Flush, Sink, check_expansion};
use crate::value::digits;

/// Takes the rows of a web log, whole or with `--block-size` as nginx's slice module cuts them.
#[derive(Debug, Clone)]
pub(crate) struct Responses {
    slice_bytes: Option<u64>,
    /// Of the next response: the first and last byte of each part; `u64::MAX` for "to the end".
    parts: Vec<(u64, u64)>,
    /// They are what the server sent, and not only what the client asked for.
    confirmed: bool,
    total: Option<u64>,
    key: Vec<u8>,
}

impl Responses {
    pub fn new(options: &Options) -> Self {
        let slice_bytes = options.block_size.flatten();
        Self { slice_bytes, parts: Vec::new(), confirmed: false, total: None, key: Vec::new() }
    }

    /// Takes `bytes=0-99,200-` or `bytes 0-99/500` for the next response, if `text` is such.
    pub fn note_range(&mut self, text: &[u8]) {
        // W3C logs write a space as + or %20.
        let units = ["bytes=", "bytes ", "bytes+", "bytes%20"];
        let text = units.iter().find_map(|unit| text.strip_prefix(unit.as_bytes())).unwrap_or(text);
        let span = |text: &[u8]| {
            let (first, last) = split_at_byte(text.trim_ascii(), b'-')?;
            let (first, last) =
                (digits(first)?, if last.is_empty() { u64::MAX } else { digits(last)? });
            (first <= last).then_some((first, last))
        };
        if let Some((sent, total)) = split_at_byte(text, b'/') {
            if let Some((first, last)) = span(sent) {
                self.note_sent(first, last);
                self.total = digits(total).filter(|&total| total > last);
            }
        } else if self.parts.is_empty() {
            self.parts.extend(text.split(|&byte| byte == b',').take(200).filter_map(span));
        }
    }

    /// The next response held these bytes, both included.
    pub fn note_sent(&mut self, first: u64, last: u64) {
        if first <= last && last < u64::MAX {
            self.parts.clear();
            self.parts.push((first, last));
            self.confirmed = true;
        }
    }

    /// Adds the `row` of a response with this `status`, and any range that was noted for it.
    #[inline]
    pub fn push(
        &mut self,
        mut row: Row,
        status: u16,
        key: &[u8],
        client: &[u8],
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let seen = sink.seen();
        seen.sent_bytes = seen.sent_bytes.saturating_add(row.size);
        if status != 206 && self.slice_bytes.is_none() {
            return sink.push(row, key, client);
        }
        let sent = row.size;
        let mut ends_early = false;
        if status == 206 && self.parts.is_empty() {
            seen.unplaced_bytes = seen.unplaced_bytes.saturating_add(sent.max(1));
        } else if status == 206 {
            seen.range = true;
            ends_early = self.clip(sent);
            let furthest = self.parts.iter().map(|part| part.1).max().unwrap_or(0);
            (row.size, row.sizing) =
                self.total.map_or((furthest + 1, Sizing::AtLeast), |total| (total, Sizing::Exact));
        }
        if self.parts.is_empty() {
            self.parts.push((0, sent.saturating_sub(1)));
            ends_early = true;
        }
        let outcome = match self.slice_bytes {
            Some(bytes) => self.push_slices(row, bytes, ends_early, key, client, sink),
            None => sink.push(row, key, client),
        };
        self.parts.clear();
        (self.confirmed, self.total) = (false, None);
        outcome
    }

    /// A client may ask for more than there is. Says whether it did.
    fn clip(&mut self, sent: u64) -> bool {
        let several = self.parts.len() > 1;
        let mut clipped = false;
        for (first, last) in self.parts.iter_mut().filter(|_| !self.confirmed) {
            let reached = first.saturating_add(sent.saturating_sub(1)).min(u64::MAX - 1);
            if *last == u64::MAX || sent > 0 && reached < *last {
                *last = if several { (*first).min(reached) } else { reached };
                clipped = true;
            }
        }
        clipped
    }

    #[cold]
    fn push_slices(
        &mut self,
        row: Row,
        bytes: u64,
        ends_early: bool,
        key: &[u8],
        client: &[u8],
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let slices_of = |&(first, last): &(u64, u64)| first / bytes..=last / bytes;
        let length =
            |slices: RangeInclusive<u64>| (slices.end() - slices.start()).saturating_add(1);
        let count = self.parts.iter().map(slices_of).map(length).fold(0, u64::saturating_add);
        check_expansion(count)?;
        sink.with_filtered(key, count, |sink, key| {
            sink.keyspace = Some(xxh3_64(key));
            if row.op != Op::Read {
                return sink.flush(Flush { time_us: row.time_us, keyspace: sink.keyspace });
            }
            for slice in self.parts.iter().flat_map(slices_of) {
                // `row.size` is the object's, or as much of it as is known.
                let (size, sizing) = match row.size.saturating_sub(slice * bytes) {
                    rest if rest >= bytes => (bytes, Sizing::Exact),
                    _ if row.sizing == Sizing::AtLeast && !ends_early => (bytes, Sizing::KnownOr),
                    rest => (rest, row.sizing),
                };
                self.key.clear();
                for part in [key, b"#", itoa::Buffer::new().format(slice).as_bytes()] {
                    self.key.extend_from_slice(part);
                }
                let cost = row.cost / count as f32;
                sink.push_filtered(Row { size, sizing, cost, ..row }, &self.key, client);
            }
        });
        Ok(())
    }
}
