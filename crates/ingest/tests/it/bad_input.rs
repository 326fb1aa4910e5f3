use hitmiss_ingest::{Options, convert};
use hitmiss_trace::Progress;

use crate::fixtures::fixture;
use crate::support::{COMPRESSIONS, Folder, compress, read, read_all, refused};

#[test]
fn a_malformed_row_stops_the_run_unless_skipped() {
    for (row, cause) in [
        ("2,B,-1,", "size '-1'"),
        ("2,B,1.5,", "size '1.5'"),
        ("2,B,18446744073709551616,", "size '1844"),
        ("2,B,,", "size is missing"),
        ("2,,1,", "key is missing"),
        ("soon,B,1,", "time 'soon'"),
        ("nan,B,1,", "time 'nan'"),
        ("2,B,1,fetch\x1b[2J", "op 'fetch\\u{1b}[2J'"),
        ("2,B", "2 fields, not 4"),
        ("2,\"B,1,", "quote is not closed"),
    ] {
        let text = format!("time,key,size,op\n1,A,1,read\n\n{row}\n");
        assert!(!refused(&text, "", &["input0, line 4", cause, "--on-error skip"]).is_usage());
        let (_, tally) = read(&text, "on-error=skip");
        assert_eq!((tally.kept, &tally.skipped[..]), (1, &[("malformed", 1)][..]), "{row}");
        assert!(tally.to_string().contains("line 4"));
    }
}

#[test]
fn junk_in_a_server_log_is_ordinary_until_it_is_most_of_the_log() {
    refused(fixture("clf"), "on-error=stop", &["line 13"]);
    let mostly_junk = [fixture("clf"), b"junk\n".repeat(14)].concat();
    refused(&mostly_junk, "", &["15 of 28 lines are not clf"]);
    assert_eq!(read(&mostly_junk, "on-error=skip").1.kept, 9);
}

#[test]
fn a_file_less_its_last_three_bytes_is_an_error_even_when_skipping() {
    let binary = ["oracle-general", "vscsi", "lcs", "cache2k", "parquet"].map(fixture);
    let compressed = COMPRESSIONS.map(|compression| compress(compression, &fixture("clf")));
    for bytes in binary.into_iter().chain(compressed) {
        let folder = Folder::new();
        let input = folder.write("cut", &bytes[..bytes.len() - 3]);
        let options = Options::new().with("on-error", "skip").unwrap();
        let error = convert(&[input], folder.path("out"), &options, &Progress::new()).unwrap_err();
        assert!(error.to_string().contains("cut short"), "{error}");
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
    let lcs = fixture("lcs");
    refused(&lcs[..lcs.len() - 40], "", &["promises 3 records, and it holds 2"]);
}

#[test]
fn no_rows_is_an_error_that_says_why() {
    for bytes in [&b""[..], b"\n \n", b"\xef\xbb\xbf", b"time,key\n", &compress("gzip", b"")] {
        refused(bytes, "", &["is empty"]);
    }
    for format in hitmiss_ingest::formats() {
        refused("", &format!("format={}", format.name), &["is empty"]);
    }
    refused(fixture("keys"), "include=Z", &["no rows are left", "4  key does not match --include"]);
    assert!(read_all(&["", ""], "").unwrap_err().to_string().contains("is empty"));
}

#[test]
fn limits_are_refused_by_name() {
    let long = "x".repeat((1 << 20) + 1);
    refused(format!("key\nA\n{long}\n"), "on-error=skip", &["line 3", "1 MiB"]);
    assert_eq!(read(format!("{{\"key\":\"{}\"}}\n", &long[11..]), "").1.kept, 1);
    refused(format!("key\n\"{}", "x\n".repeat(1 << 20)), "", &["line 2", "quote is not closed"]);
    refused("0 4000000000000 0 0\n", "", &["line 1", "limit", "2^20"]);
    refused("key,op,size,op_count\nA,GET,1,1048577\n", "", &["line 2", "2^20"]);
    refused("18446744073709551615 2 0 0\n", "", &["2^64"]);
    refused(format!("{{\"key\":1}}\n{{\"a\":{}", "[".repeat(100_000)), "", &["64 levels"]);
    refused(format!("key,size\n{}", "A,4000000000000000000\n".repeat(2)), "", &["input0", "2^62"]);
}

#[test]
fn wrong_options_say_what_to_try() {
    for (name, value, words) in [
        ("formt", "clf", "did you mean 'format'"),
        ("format", "oracleGeneral", "did you mean 'oracle-general'"),
        ("map", "siz=3", "did you mean 'size'"),
        ("map", "key", "FIELD=COLUMN"),
        ("map", "key=a,key=b", "mapped twice"),
        ("include", "(", "unclosed group"),
        ("since", "01/02/2024", "2024-05-17"),
        ("limit", "0", "1 or more"),
        ("sample_keys", "10", "up to 100%"),
        ("block-size", "0", "1 or more"),
    ] {
        let message = Options::new().set(name, value).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(refused(fixture("clf"), "block-size=4096", &["has none"]).is_usage());
    assert!(refused(fixture("vscsi"), "map=key=1", &["--map is for"]).is_usage());
}

#[test]
fn a_cancelled_conversion_writes_nothing() {
    let (folder, progress) = (Folder::new(), Progress::new());
    progress.cancel();
    let input = folder.write("in", fixture("clf"));
    let error = convert(&[input], folder.path("out"), &Options::new(), &progress).unwrap_err();
    assert_eq!((error.to_string().as_str(), folder.path("out").exists()), ("interrupted", false));
}
