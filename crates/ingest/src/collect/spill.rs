//! Sorted runs of rows in a temporary file, packed to about ten bytes a row.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use hitmiss_trace::Op;

use crate::row::{NO_CLIENT, Row, Sizing};

const OPS: [Op; 6] = [Op::Read, Op::Write, Op::Delete, Op::Join, Op::Leave, Op::Expire];
const SIZINGS: [Sizing; 4] = [Sizing::Exact, Sizing::AtLeast, Sizing::KnownOr, Sizing::Known];
const HITS: [Option<bool>; 3] = [None, Some(false), Some(true)];
/// No packed row is longer, with the spare bytes that its whole-word reads and writes touch.
const ROW_BYTES: usize = 64;
const WRITE_BYTES: usize = 256 << 10;

const HAS_CLIENT: u8 = 1;
const HAS_COST: u8 = 2;
const HAS_TTL: u8 = 4;
const HAS_REST: u8 = 8;
const HAS_KEY_SIZE: u8 = 16;
const HAS_ELEMENTS: u8 = 32;
const HAS_BLOCK_TOKENS: u8 = 64;
const HAS_PROMPT_TOKENS: u8 = 128;

/// A row is two lengths, a set of `HAS_` bits, the time step and the size in as many bytes as they
/// need, the object, and then whatever the bits announce.
#[inline]
fn pack(row: &Row, previous_us: i64, out: &mut [u8; ROW_BYTES]) -> usize {
    let width = |value: u64| (71 - value.leading_zeros() as usize) / 8;
    let mut at = 2;
    let mut put = |value: u64, width: usize| {
        out[at..at + 8].copy_from_slice(&value.to_le_bytes());
        at += width;
    };
    let step = row.time_us.wrapping_sub(previous_us) as u64;
    put(step, width(step));
    put(row.size, width(row.size));
    put(row.object.into(), 4);
    let hit = row.hit.map_or(0, |hit| 1 + u32::from(hit));
    let kinds = row.op as u32 | (row.sizing as u32) << 3 | hit << 5 | u32::from(row.no_value) << 7;
    let rest = kinds | u32::from(row.rendition) << 8 | u32::from(row.input) << 16;
    let mut present = 0;
    for (bit, has, value) in [
        (HAS_CLIENT, row.client != NO_CLIENT, row.client),
        (HAS_COST, !row.cost.is_nan(), row.cost.to_bits()),
        (HAS_TTL, row.ttl_s != 0, row.ttl_s),
        (HAS_REST, rest != 0, rest),
        (HAS_KEY_SIZE, row.key_size != 0, row.key_size.into()),
        (HAS_ELEMENTS, row.elements != 0, row.elements),
        (HAS_BLOCK_TOKENS, row.block_tokens != 0, row.block_tokens),
        (HAS_PROMPT_TOKENS, row.prompt_tokens != 0, row.prompt_tokens),
    ] {
        if has {
            present |= bit;
            put(value.into(), 4);
        }
    }
    (out[0], out[1]) = ((width(step) << 4 | width(row.size)) as u8, present);
    at
}

#[inline]
fn unpack(bytes: &[u8; ROW_BYTES], previous_us: i64) -> (Row, usize) {
    let mut at = 2;
    let mut take = |width: u8| {
        let word = bytes[at..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
        at += usize::from(width);
        word & !u64::MAX.unbounded_shl(8 * u32::from(width))
    };
    let time_us = previous_us.wrapping_add(take(bytes[0] >> 4) as i64);
    let mut row = Row::read(time_us, take(bytes[0] & 15));
    row.object = take(4) as u32;
    if bytes[1] != 0 {
        let mut optional = |bit| (bytes[1] & bit != 0).then(|| take(4) as u32);
        row.client = optional(HAS_CLIENT).unwrap_or(NO_CLIENT);
        row.cost = optional(HAS_COST).map_or(f32::NAN, f32::from_bits);
        row.ttl_s = optional(HAS_TTL).unwrap_or(0);
        let rest = optional(HAS_REST).unwrap_or(0) as usize;
        (row.op, row.sizing, row.hit) =
            (OPS[rest & 7], SIZINGS[rest >> 3 & 3], HITS[rest >> 5 & 3]);
        (row.rendition, row.input) = ((rest >> 8) as u8, (rest >> 16) as u16);
        row.no_value = rest >> 7 & 1 == 1;
        row.key_size = optional(HAS_KEY_SIZE).unwrap_or(0) as u16;
        row.elements = optional(HAS_ELEMENTS).unwrap_or(0);
        row.block_tokens = optional(HAS_BLOCK_TOKENS).unwrap_or(0);
        row.prompt_tokens = optional(HAS_PROMPT_TOKENS).unwrap_or(0);
    }
    (row, at)
}

pub(super) struct Spill {
    file: File,
    /// Where each run lies in the file.
    runs: Vec<Range<u64>>,
    last_time_us: i64,
}

impl Spill {
    /// The file has no name, so that even a killed run leaves nothing behind.
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, runs: Vec::new(), last_time_us: 0 })
    }

    /// Adds sorted `rows`, to the last run if they continue it.
    pub fn append(&mut self, rows: &[Row]) -> io::Result<()> {
        let Some(first) = rows.first() else { return Ok(()) };
        let end = self.runs.last().map_or(0, |run| run.end);
        let continued = self.runs.pop_if(|_| first.time_us >= self.last_time_us);
        let mut previous_us = if continued.is_some() { self.last_time_us } else { 0 };
        let mut run = continued.unwrap_or(end..end);
        let mut buffer = vec![0; WRITE_BYTES];
        for rows in rows.chunks(WRITE_BYTES / ROW_BYTES) {
            let mut length = 0;
            for row in rows {
                let room = buffer[length..].first_chunk_mut().expect("room for every row");
                length += pack(row, previous_us, room);
                previous_us = row.time_us;
            }
            self.file.write_all(&buffer[..length])?;
            run.end += length as u64;
        }
        self.runs.push(run);
        self.last_time_us = previous_us;
        Ok(())
    }

    /// A reader for each run, in the order they were written.
    pub fn readers(&self) -> Vec<RunReader<'_>> {
        let buffer_bytes = ((4 << 20) / self.runs.len().max(1)).clamp(4 << 10, 256 << 10);
        let reader = |run: &Range<u64>| RunReader {
            file: &self.file,
            unread: run.clone(),
            buffer: vec![0; buffer_bytes + ROW_BYTES],
            held: 0..0,
            previous_us: 0,
        };
        self.runs.iter().map(reader).collect()
    }
}

pub(super) struct RunReader<'a> {
    file: &'a File,
    unread: Range<u64>,
    buffer: Vec<u8>,
    held: Range<usize>,
    previous_us: i64,
}

impl RunReader<'_> {
    #[inline]
    pub fn next(&mut self) -> io::Result<Option<Row>> {
        if self.held.len() < ROW_BYTES {
            self.refill()?;
        }
        let bytes = self.buffer[self.held.start..].first_chunk().filter(|_| !self.held.is_empty());
        let Some((row, length)) = bytes.map(|bytes| unpack(bytes, self.previous_us)) else {
            return Ok(None);
        };
        self.held.start += length;
        self.previous_us = row.time_us;
        Ok(Some(row))
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let kept = self.held.len();
        self.buffer.copy_within(self.held.clone(), 0);
        let room = (self.buffer.len() - ROW_BYTES - kept) as u64;
        let length = room.min(self.unread.end - self.unread.start) as usize;
        self.file.seek(SeekFrom::Start(self.unread.start))?;
        self.file.read_exact(&mut self.buffer[kept..kept + length])?;
        self.unread.start += length as u64;
        self.held = 0..kept + length;
        Ok(())
    }
}
