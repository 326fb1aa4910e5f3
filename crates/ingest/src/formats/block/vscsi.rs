//! VMware's vscsi records, versions 1 and 2.

use crate::Options;
use crate::error::Refusal;
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::fields::{bytes_at, u32_at, u64_at};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::scsi_op;

pub(crate) const FORMAT: Format = Format {
    name: "vscsi",
    summary: "VMware vscsi block traces, as from CloudPhysics",
    fit: |head| Fit::sure_if(version(head).is_some()),
    reading: Reading::Binary(plan),
};

/// Both versions have the block at byte 16 and the time at 24. A version field follows the opcode.
#[derive(Clone, Copy)]
struct Version {
    number: u8,
    record_bytes: usize,
    opcode_at: usize,
    length_at: usize,
}

const VERSIONS: [Version; 2] = [
    Version { number: 2, record_bytes: 40, opcode_at: 0, length_at: 8 },
    Version { number: 1, record_bytes: 32, opcode_at: 12, length_at: 4 },
];

impl Version {
    fn opcode(self, record: &[u8]) -> Option<u16> {
        let [opcode, high, _, number] = bytes_at(record, self.opcode_at);
        (high == 0 && number == self.number).then_some(opcode.into())
    }
}

fn version(head: &Head) -> Option<Version> {
    VERSIONS.into_iter().find(|version| {
        let records = head.bytes.chunks_exact(version.record_bytes).take(16);
        let opcodes: Option<Vec<u16>> = records.map(|record| version.opcode(record)).collect();
        opcodes.is_some_and(|opcodes| opcodes.into_iter().any(|opcode| scsi_op(opcode).is_some()))
    })
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let by_first = || VERSIONS.into_iter().find(|version| version.opcode(&head.bytes).is_some());
    let version =
        version(head).or_else(by_first).ok_or("it does not start as vscsi version 1 or 2")?;
    let (blocks, mut key) = (Blocks::new(options, None), Vec::new());
    let plan = Plan::new(Framing::Fixed(version.record_bytes), move |record, sink| {
        let opcode = version.opcode(record).ok_or("its version differs from the first record's")?;
        let Some(op) = scsi_op(opcode) else { return sink.skip("other SCSI command") };
        let time_us = u64_at(record, 24).try_into().map_err(|_| "its time is out of range")?;
        let mut row = Row::new(time_us, op, u32_at(record, version.length_at).into());
        if version.number == 2 {
            row.cost = u64_at(record, 32) as f32 / 1e6;
        }
        key.clear();
        blocks.push(row, &mut key, u64_at(record, 16), SECTOR_BYTES, b"", sink)
    });
    Ok(plan.of_ranges().noting(Some(blocks.note())))
}
