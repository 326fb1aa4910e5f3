//! libCacheSim's lcs: a header, then packed little-endian records whose layout it gives.

use std::ops::Range;

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Fault, Refusal};
use crate::parts::fields::{u32_at, u64_at};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::sink::Sink;

pub(crate) const FORMAT: Format = Format {
    name: "lcs",
    summary: "libCacheSim's lcs binary traces",
    fit: |head| Fit::sure_if(u64_at(&head.bytes, 0) == MAGIC),
    reading: Reading::Binary(plan),
};

const MAGIC: u64 = 0x1234_5678_9abc_def0;
const HEADER_BYTES: usize = 8192;
/// Before December 2024.
const OLD_HEADER_BYTES: usize = 1024;

/// Where a record's fields lie; one that it lacks is empty, and reads as 0.
#[derive(Clone, Default)]
struct Record {
    bytes: usize,
    time: Range<usize>,
    id: Range<usize>,
    size: Range<usize>,
    op: Range<usize>,
    tenant: Range<usize>,
    ttl: Range<usize>,
}

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let header = &head.bytes[..];
    let ends_at = |length: usize| u64_at(header, 0) == MAGIC && u64_at(header, length - 8) == MAGIC;
    let (record, start, promised) = if ends_at(HEADER_BYTES) {
        (current_layout(u64_at(header, 8))?, HEADER_BYTES, u64_at(header, 24))
    } else if ends_at(OLD_HEADER_BYTES) {
        let record =
            old_layout(header).ok_or("its header does not describe records of integers")?;
        (record, OLD_HEADER_BYTES, u64_at(header, 488))
    } else {
        return Err("its lcs header is damaged or cut short".into());
    };
    let (framing, untimed) = (Framing::Fixed(record.bytes), record.time.is_empty());
    let mut plan = Plan::new(framing, move |bytes, sink| record.parse(bytes, sink));
    plan.traits.promised = Some(promised).filter(|&promised| promised > 0);
    plan.traits.untimed = untimed;
    Ok(plan.starting_at(start))
}

fn current_layout(version: u64) -> Result<Record, String> {
    let first = Record { bytes: 24, time: 0..4, id: 4..12, size: 12..16, ..Record::default() };
    let third = Record {
        bytes: 36,
        size: 12..20,
        op: 20..21,
        tenant: 21..24,
        ttl: 24..28,
        ..first.clone()
    };
    match version {
        1 => Ok(first),
        2 => Ok(Record { bytes: 28, op: 16..17, tenant: 17..20, ..first }),
        3 => Ok(third),
        4..=8 => Ok(Record { bytes: 36 + (4 << (version - 4)), ..third }),
        _ => Err(format!("it has lcs record version {version}, and only 1 to 8 are known")),
    }
}

/// The old header has a Python struct format, and the position in it of each field.
fn old_layout(header: &[u8]) -> Option<Record> {
    let format = header[8..248].split(|&byte| byte == 0).next()?;
    let (mut fields, mut bytes) = (Vec::new(), 0);
    for letter in format.strip_prefix(b"<").unwrap_or(format) {
        let width = match letter.to_ascii_lowercase() {
            b'b' | b'c' => 1,
            b'h' => 2,
            b'i' | b'l' | b'f' => 4,
            b'q' | b'd' => 8,
            _ => return None,
        };
        fields.push((!b"fd".contains(letter)).then_some(bytes..bytes + width));
        bytes += width;
    }
    let field = |index: usize| match usize::from(header[248 + index]) {
        0 => Some(0..0),
        number => fields.get(number - 1)?.clone(),
    };
    let (id, size, time) = (field(0)?, field(1)?, field(2)?);
    let record = Record { bytes, id, size, time, op: field(5)?, ttl: field(6)?, tenant: field(7)? };
    (!record.id.is_empty() && u32_at(header, 1004) as usize == bytes).then_some(record)
}

impl Record {
    fn parse(&self, record: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        let field = |range: &Range<usize>| {
            record[range.clone()].iter().rfold(0u64, |value, &byte| value << 8 | u64::from(byte))
        };
        let op = match field(&self.op) {
            0..=2 | 12 => Op::Read,
            3..=8 | 10 | 11 | 13 | 14 => Op::Write,
            9 => Op::Delete,
            // What libCacheSim writes for a source with no operations.
            15 | 255 => Op::Read,
            code => return Err(format!("operation {code} is not known")),
        };
        let time_us =
            i64::try_from(field(&self.time)).ok().and_then(|time| time.checked_mul(1_000_000));
        let size = if self.size.is_empty() { 1 } else { field(&self.size) };
        if size > i64::MAX.unsigned_abs() {
            return Err("its size is negative".to_owned());
        }
        let mut row = Row::new(time_us.ok_or("its time is out of range")?, op, size);
        // -1 stands for none.
        row.ttl_s = field(&self.ttl).try_into().ok().filter(|&ttl| ttl != u32::MAX).unwrap_or(0);
        let tenant = &record[self.tenant.clone()];
        sink.push(row, itoa::Buffer::new().format(field(&self.id)).as_bytes(), tenant)
    }
}
