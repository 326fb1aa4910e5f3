use hitmiss_ingest::{ExportFormat, Exported, IngestError, export_to};
use hitmiss_trace::{Columns, Event, Progress, Trace};

use crate::fixtures::{fixture, pack};
use crate::support::{read, rows};

fn exported(trace: &Trace, format: ExportFormat) -> Result<(Vec<u8>, Exported), IngestError> {
    let mut bytes = Vec::new();
    let outcome = export_to(trace, format, &mut bytes, &Progress::new())?;
    Ok((bytes, outcome))
}

#[test]
fn csv_reads_back_as_the_same_trace() {
    for format in hitmiss_ingest::formats() {
        for flags in ["", "keep-keys=false"] {
            let (trace, _) = read(fixture(format.name), flags);
            let (again, _) = read(exported(&trace, ExportFormat::Csv).unwrap().0, flags);
            assert_eq!(
                (rows(&again), again.digest()),
                (rows(&trace), trace.digest()),
                "{}",
                format.name
            );
        }
    }
}

#[test]
fn keys_do_not_become_formulas() {
    let (trace, _) = read("time,key\n-1.5,=1+1\n0,'=1+1\n0.000001,-5\n1,\"@a,b\"\n", "");
    let text = "time,key,size\n-1.500000,'=1+1,1\n0,''=1+1,1\n0.000001,-5,1\n1,\"'@a,b\",1\n";
    assert_eq!(String::from_utf8(exported(&trace, ExportFormat::Csv).unwrap().0).unwrap(), text);
}

#[test]
fn formats_with_no_operations_say_what_they_lose() {
    let (trace, _) =
        read("time,key,size,op\n1.9,A,10,write\n2,A,0,delete\n3,B,0,read\n4,A,10,read\n", "");
    let (text, outcome) = exported(&trace, ExportFormat::Webcachesim).unwrap();
    assert_eq!(
        (&text[..], outcome.rows, outcome.losses.len()),
        (&b"1 0 10\n3 1 1\n4 0 10\n"[..], 3, 3)
    );

    let records = [(1, 0, 10, 3), (3, 1, 1, -1), (4, 0, 10, -1)]
        .map(|(time, id, size, next)| pack(&[(time, 4), (id, 8), (size, 4), (next, 8)]));
    assert_eq!(exported(&trace, ExportFormat::OracleGeneral).unwrap().0, records.concat());

    let (huge, _) = read("key,size\nA,4294967296\n", "");
    assert!(
        exported(&huge, ExportFormat::OracleGeneral).unwrap_err().to_string().contains("4 GiB")
    );
}

#[test]
fn next_accesses_reach_across_batches() {
    let (length, period) = (150_000, 70_000);
    let events = (0..length).map(|row| Event::read(0, (row % period) as u32, 1));
    let trace = Trace::from_events("loop", Columns::OBJECT, events).unwrap();
    let (bytes, _) = exported(&trace, ExportFormat::OracleGeneral).unwrap();
    let nexts = bytes.chunks(24).map(|record| i64::from_le_bytes(record[16..].try_into().unwrap()));
    assert!(nexts.eq((1..=length).map(|position| if position + period <= length {
        position + period
    } else {
        -1
    })));
}
