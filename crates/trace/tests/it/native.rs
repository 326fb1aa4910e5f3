//! Files that hitmiss wrote.

use std::path::Path;

use hitmiss_trace::{Columns, Event, Op, OutputFile, Progress, Trace, TraceError, TraceWriter};

fn varied(row: u32) -> Event {
    let mut event = Event::read(i64::from(row) * 3 - 5, row % 4, u64::from(row % 4) << 31);
    event.op = [Op::Read, Op::Read, Op::Write, Op::Read, Op::Delete, Op::Join][row as usize % 6];
    event.client = Some(row % 3).filter(|&client| client > 0);
    event.rendition = (row % 2) as u8;
    event.cost = Some(row as f32 / 4.0).filter(|_| !row.is_multiple_of(5));
    event.ttl_s = Some(row).filter(|row| row % 7 == 1);
    event.logged_hit = [None, Some(true), Some(false)][row as usize % 3];
    event
}

fn write(path: &Path, rows: u32) {
    let columns = Columns::EVENT | Columns::KEY;
    let mut writer = TraceWriter::new(OutputFile::new(path).unwrap(), columns, "a test").unwrap();
    for row in 0..rows {
        writer.push_with_key(&varied(row), Some(&format!("/é{}", row % 4))).unwrap();
    }
    writer.finish().unwrap();
}

pub fn read(path: &Path) -> Result<Vec<Event>, TraceError> {
    let trace = Trace::open(path, &Progress::new())?;
    let batches: Vec<_> = trace.batches(Columns::EVENT | Columns::KEY).collect::<Result<_, _>>()?;
    Ok(batches.iter().flat_map(|batch| batch.events()).collect())
}

#[test]
fn events_come_back_across_batches() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.parquet");
    write(&path, 66_000);
    assert!(read(&path).unwrap().into_iter().eq((0..66_000).map(varied)));
}

#[test]
fn a_file_of_version_1_opens() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/trace-v1.parquet");
    assert!(read(&path).unwrap().into_iter().eq((0..12).map(varied)));
    let trace = Trace::open(&path, &Progress::new()).unwrap();
    let totals = trace.totals();
    assert_eq!((totals.requests, totals.writes, totals.deletes, totals.objects), (6, 2, 2, 4));
    assert_eq!((totals.distinct_bytes, totals.bytes_requested), (6 << 31, 10 << 31));
    assert_eq!(trace.batch(0, Columns::KEY).unwrap().key(1), Some("/é1"));
    let same = Trace::from_events("same", Columns::EVENT, (0..12).map(varied)).unwrap();
    assert_eq!(same.digest(), trace.digest());
}

#[test]
fn damage_is_an_error_or_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.parquet");
    write(&path, 40);
    let (whole, expected) = (std::fs::read(&path).unwrap(), read(&path).unwrap());
    for position in (0..whole.len()).step_by(3) {
        let mut damaged = whole.clone();
        damaged[position] ^= 1 << (position % 8);
        std::fs::write(&path, damaged).unwrap();
        assert!(read(&path).ok().is_none_or(|events| events == expected), "byte {position}");
    }
    std::fs::write(&path, &whole[..whole.len() - 3]).unwrap();
    assert!(read(&path).unwrap_err().to_string().contains("cut short"));
}

#[test]
fn what_a_trace_cannot_hold_is_refused() {
    let refusal = |events: &[Event]| {
        Trace::from_events("t", Columns::EVENT, events.iter().copied()).unwrap_err().to_string()
    };
    assert!(refusal(&[]).contains("empty"));
    assert!(refusal(&[Event::read(1, 0, 1), Event::read(0, 0, 1)]).contains("row 2: time goes"));
    assert!(refusal(&[Event::read(0, u32::MAX, 1)]).contains("2^32 - 2"));
    assert!(refusal(&[Event::read(0, 0, u64::MAX)]).contains("2^62"));
}

fn of_a_key_value_store(row: u32) -> Event {
    let mut event = Event::read(row.into(), row % 3, 100 + u64::from(row));
    event.op = [Op::Read, Op::Write, Op::Expire, Op::Read][row as usize % 4];
    event.ttl_s = Some(row).filter(|row| row % 3 == 2);
    (event.key_size, event.elements, event.no_value) = (row + 1, row / 2, row.is_multiple_of(4));
    event
}

#[test]
fn a_file_of_version_2_opens() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/trace-v2.parquet");
    let trace = Trace::open(&path, &Progress::new()).unwrap();
    assert!(trace.batch(0, Columns::ALL).unwrap().events().eq((0..12).map(of_a_key_value_store)));
    let totals = trace.totals();
    assert_eq!((totals.requests, totals.no_values, totals.renewals), (6, 3, 3));
    assert_eq!(trace.server(), Some("redis"));
    assert_eq!(trace.key_hashes().unwrap().objects, [7, u64::MAX, 9]);
    let same = Trace::from_events("same", Columns::ALL, (0..12).map(of_a_key_value_store));
    assert_eq!(same.unwrap().digest(), trace.digest());
}
