//! One small input per format: text from `tests/fixtures`, binary made here field by field.

use std::path::Path;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int32Array, RecordBatch, StringArray, TimestampMillisecondArray};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use hitmiss_trace::{OutputFile, write_table};

use crate::support::Folder;

/// Little-endian integers, each with its width in bytes.
pub fn pack(fields: &[(i64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}

pub fn parquet(columns: Vec<(&str, ArrayRef)>) -> Vec<u8> {
    let (folder, table) = (Folder::new(), RecordBatch::try_from_iter(columns).unwrap());
    let output = OutputFile::new(&folder.path("table")).unwrap();
    write_table(output, table.schema(), [table], &[]).unwrap();
    std::fs::read(folder.path("table")).unwrap()
}

/// A file, or else a stream, with a batch for each row.
pub fn arrow_ipc(
    columns: Vec<(&str, ArrayRef)>,
    is_file: bool,
    compression: Option<CompressionType>,
) -> Vec<u8> {
    let (table, mut bytes) = (RecordBatch::try_from_iter(columns).unwrap(), Vec::new());
    let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
    let rows = (0..table.num_rows()).map(|row| table.slice(row, 1));
    if is_file {
        let mut writer =
            FileWriter::try_new_with_options(&mut bytes, &table.schema(), options).unwrap();
        rows.for_each(|row| writer.write(&row).unwrap());
        writer.finish().unwrap();
    } else {
        let mut writer =
            StreamWriter::try_new_with_options(&mut bytes, &table.schema(), options).unwrap();
        rows.for_each(|row| writer.write(&row).unwrap());
        writer.finish().unwrap();
    }
    bytes
}

fn two_requests() -> Vec<(&'static str, ArrayRef)> {
    vec![
        (
            "Timestamp",
            Arc::new(TimestampMillisecondArray::from(vec![2000, 1500]).with_timezone("+02:00")),
        ),
        ("url", Arc::new(StringArray::from(vec!["/b", "/a"]))),
        ("bytes", Arc::new(Int32Array::from(vec![20, 10]))),
    ]
}

/// An lcs header of `length` bytes, with `fields` at their offsets.
pub fn lcs_header(length: usize, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let magic = &0x1234_5678_9abc_def0_u64.to_le_bytes()[..];
    let mut header = vec![0; length];
    for (offset, bytes) in fields.iter().copied().chain([(0, magic), (length - 8, magic)]) {
        header[offset..offset + bytes.len()].copy_from_slice(bytes);
    }
    header
}

pub fn fixture(format: &str) -> Vec<u8> {
    match format {
        "cache2k" => (0..16).chain([3]).flat_map(i32::to_be_bytes).collect(),
        "oracle-general" => [(5, -1, 100, 3), (5, 9, 0, -1), (6, -1, 100, i64::MAX)]
            .map(|(time, id, size, next)| pack(&[(time, 4), (id, 8), (size, 4), (next, 8)]))
            .concat(),
        "vscsi" => [(1024, 0x28, 7, 1_500_000), (0, 0x35, 0, 1_600_000), (512, 0x8a, 8, 2_000_000)]
            .map(|(length, op, block, time)| {
                pack(&[(1, 4), (length, 4), (1, 4), (op, 2), (0x100, 2), (block, 8), (time, 8)])
            })
            .concat(),
        "lcs" => {
            let record = |time, op, tenant, ttl| {
                pack(&[
                    (time, 4),
                    (42, 8),
                    (5 << 32, 8),
                    (op, 1),
                    (tenant, 3),
                    (ttl, 4),
                    (-1, 8),
                    (7, 4),
                ])
            };
            let header = lcs_header(8192, &[(8, &[4]), (24, &[3])]);
            [header, record(1, 3, 70_000, 60), record(2, 1, 5, 0), record(3, 9, 5, 0)].concat()
        }
        "parquet" => parquet(two_requests()),
        "arrow" => arrow_ipc(two_requests(), true, Some(CompressionType::LZ4_FRAME)),
        text => {
            std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(text))
                .unwrap()
        }
    }
}
