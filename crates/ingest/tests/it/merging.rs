use std::collections::HashMap;
use std::fmt::Write;
use std::path::PathBuf;

use hitmiss_ingest::convert;
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Progress};

use crate::support::{Folder, compress, open, options, read, read_all, rows};

fn clf(requests: &[(u32, &str, u32, u32)]) -> Vec<u8> {
    let line = |(second, path, status, size): &(u32, &str, u32, u32)| {
        format!(
            "- - - [01/Mar/2024:00:00:{second:02} +0000] \"GET {path} HTTP/1.1\" {status} {size}\n"
        )
    };
    requests.iter().map(line).collect::<String>().into_bytes()
}

#[test]
fn rotated_logs_in_any_order_are_the_log_they_were_cut_from() {
    let all = [
        (1, "/a", 200, 10),
        (2, "/b", 200, 20),
        (2, "/a", 304, 0),
        (3, "/b", 206, 5),
        (4, "/c", 304, 0),
    ];
    let whole = read(clf(&all), "");
    let parts = [
        clf(&all[3..]),
        Vec::new(),
        compress("gzip", &clf(&all[..2])),
        compress("zstd", &clf(&all[2..3])),
    ];
    let (trace, tally) = read_all(&parts, "").unwrap();
    assert_eq!(rows(&trace), ["+1 /a 10", "+2 /b 20", "+2 /a 10", "+3 /b 20"]);
    assert_eq!((trace.digest(), tally.skipped), (whole.0.digest(), whole.1.skipped));
}

#[test]
fn logs_of_two_servers_share_sizes_in_time_order() {
    let first = clf(&[(1, "/a", 200, 10), (4, "/b", 304, 0), (6, "/a", 200, 99)]);
    let second =
        clf(&[(2, "/a", 304, 0), (3, "/b", 200, 20), (5, "/a", 304, 0), (7, "/a", 304, 0)]);
    let merged =
        ["+1 /a 10", "+2 /a 10", "+3 /b 20", "+4 /b 20", "+5 /a 10", "+6 /a 99", "+7 /a 99"];
    assert_eq!(rows(&read_all(&[&second, &first], "").unwrap().0), merged);
    assert_eq!(rows(&read_all(&[&second, &first], "limit=3").unwrap().0), merged[..3]);
}

#[test]
fn inputs_with_no_times_are_joined_as_given() {
    assert_eq!(rows(&read_all(&["B\n", "A\nB\n"], "").unwrap().0), ["0 B 1", "1 A 1", "2 B 1"]);
    let error = read_all(&["B\n", "time,key\n1,A\n"], "").unwrap_err().to_string();
    assert!(error.contains("input0: it has no times"), "{error}");
}

/// More rows than are sorted in memory, against a map and a stable sort.
#[test]
fn a_shuffled_input_that_spills_matches_a_naive_conversion() {
    let mut rng = Rng::new(4);
    let mut requests: Vec<_> =
        (0..560_000).map(|row| (rng.below(5000), rng.below(30_000), row)).collect();
    let mut text = String::from("time,key,size\n");
    requests.iter().for_each(|(time, key, size)| writeln!(text, "{time},{key},{size}").unwrap());
    let (trace, tally) = read(text, "keep-keys=false");

    requests.sort_by_key(|request| request.0);
    let mut ids = HashMap::new();
    let expected = requests.into_iter().map(|(time, key, size)| {
        let next = ids.len() as u32;
        (time as i64 * 1_000_000, *ids.entry(key).or_insert(next), size)
    });
    let events = trace
        .batches(Columns::REQUIRED)
        .flat_map(|batch| batch.unwrap().events().collect::<Vec<_>>());
    assert!(
        tally.reordered
            && events.map(|event| (event.time_us, event.object, event.size)).eq(expected)
    );
}

/// Converts each text by itself, and gives the traces' paths.
fn converted(folder: &Folder, texts: &[&str], flags: &str) -> Vec<PathBuf> {
    let one = |(index, text): (usize, &&str)| {
        let (log, trace) = (folder.write("log", text), folder.path(&format!("trace{index}")));
        convert(&[log], &trace, &options(&format!("keep-keys=false {flags}")), &Progress::new())
            .unwrap();
        trace
    };
    texts.iter().enumerate().map(one).collect()
}

const DAYS: [&str; 2] =
    ["time,key,client\n2,b,ann\n1,a,bob\n", "time,key,client\n3,c,ann\n4,a,cy\n5,b,bob\n"];

#[test]
fn converted_traces_merge_as_their_logs_do() {
    let (folder, flags) = (Folder::new(), "keep-keys=false");
    let traces = converted(&folder, &DAYS, "");
    let whole = read_all(&DAYS, flags).unwrap().0;
    let (merged, tally) = open(&traces, flags).unwrap();
    assert_eq!((merged.digest(), &tally.warnings[..]), (whole.digest(), &[][..]));

    // The hashes outlast a filter, and match those of a raw log.
    let (cut, log) = (folder.path("cut"), folder.write("raw", DAYS[1]));
    convert(&traces[..1], &cut, &options("keep-keys=false since=2"), &Progress::new()).unwrap();
    let rows = rows(&open(&[cut, log], flags).unwrap().0);
    assert_eq!(rows, ["2 #0 1 c0", "3 #1 1 c0", "4 #2 1 c1", "5 #0 1 c2"]);
}

#[test]
fn traces_with_no_hashes_merge_by_id_with_a_warning() {
    let folder = Folder::new();
    let (merged, tally) =
        open(&converted(&folder, &DAYS, "anonymous=true"), "keep-keys=false").unwrap();
    assert_eq!(rows(&merged), ["1 #0 1 c0", "2 #1 1 c1", "3 #0 1 c0", "4 #1 1 c1", "5 #2 1 c2"]);
    assert!(tally.warnings[0].contains("trace0: it holds no hashes"), "{tally}");
}

#[test]
fn a_folder_is_its_logs() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("old")).unwrap();
    folder.write("access.log", clf(&[(2, "/a", 304, 0)]));
    folder.write("old/access.log.gz", compress("gzip", &clf(&[(1, "/a", 200, 10)])));
    folder.write("error.log", "It failed at first.\nThen it worked again, for a while.\n");
    folder.write("_SUCCESS", "time,key\n1,A\n");
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path(""), folder.path("old/loop")).unwrap();
    let (trace, tally) = open(&[folder.path("")], "").unwrap();
    assert_eq!(rows(&trace), ["+1 /a 10", "+2 /a 10"]);
    assert!(matches!(&tally.warnings[..], [only] if only.contains("error.log")), "{tally}");
    let onto_an_input =
        convert(&[folder.path("")], folder.path("access.log"), &options(""), &Progress::new());
    assert!(onto_an_input.unwrap_err().is_usage());
}
