//! `convert` and `export`, and raw logs given straight to `replay`.

use std::io::Write;
use std::process::Stdio;

use crate::shell::Shell;

fn misses(shell: &Shell, arguments: &str) -> Vec<u64> {
    let count = |run: &serde_json::Value, name| run[name].as_u64().unwrap();
    let runs = shell.json(&format!("replay {arguments}"));
    runs.iter().map(|run| count(run, "requests") - count(run, "hits")).collect()
}

fn file_names(shell: &Shell) -> Vec<String> {
    let entries = std::fs::read_dir(shell.path("")).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_tally_names_the_format_and_every_skipped_row() {
    let shell = Shell::new();
    let line =
        |request| format!("::1 - - [01/Mar/2024:00:00:00 +0000] \"{request} HTTP/1.1\" 200 5\n");
    shell.write("log", ["GET /a?1", "GET /a?2", "HEAD /a"].map(line).concat());
    let output = shell.run("convert log -o t.parquet --query drop");
    let tally = "log: format clf\nread 3 rows, kept 2, skipped 1\n  1  HEAD request\n2 reads of 1 object (5 B)\n";
    assert_eq!((&output.stdout[..], &output.stderr[..]), (&b""[..], tally.as_bytes()));
    assert_eq!(shell.json("convert log -o t.parquet")[0]["skipped"]["HEAD request"], 1);
    assert_eq!(shell.json("list formats").len(), hitmiss_ingest::formats().len());
}

#[test]
fn a_log_gives_the_same_counts_raw_compressed_converted_or_exported() {
    let shell = Shell::new();
    let text = b"key\nA\nB\nC\nA\nB\nC\n";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text).unwrap();
    shell.write("plain.gz", text);
    shell.write("packed.csv", gzip.finish().unwrap());
    shell.ok("convert packed.csv -o trace");
    for format in ["csv", "oracle-general", "webcachesim"] {
        shell.ok(&format!("export trace --format {format} -o {format}"));
    }
    for file in ["plain.gz", "packed.csv", "trace", "csv", "oracle-general", "webcachesim"] {
        assert_eq!(misses(&shell, &format!("{file} -p belady,lru -c 2")), [4, 6], "{file}");
    }
}

#[test]
fn standard_input_may_be_a_log_or_a_trace() {
    let shell = Shell::new();
    shell.write("log", "time,thing\n2,A\n1,B\n");
    for line in [
        "convert - -o first --map time=time --map key=thing --keep-keys",
        "convert - -o second --keep-keys",
    ] {
        let source = if line.contains("first") { "log" } else { "first" };
        let stdin = std::fs::File::open(shell.path(source)).unwrap();
        assert!(shell.command(line).stdin(stdin).output().unwrap().status.success(), "{line}");
    }
    assert_eq!(shell.ok("export second -o -"), "time,key,size\n1,B,1\n2,A,1\n");
}

#[test]
fn wrong_calls_exit_2_and_bad_files_1_with_nothing_lost() {
    let shell = Shell::new();
    shell.write("good", "key\nA\n");
    shell.write("bad", "key,size\nA,x\n");
    shell.write("old", "old");
    for (line, code, words) in [
        ("convert good -o good", 2, "is an input too"),
        ("export good -o ./good", 2, "is an input too"),
        ("convert good -o old --format cvs", 2, "did you mean 'csv'"),
        ("convert good -o old --map size=bytes", 2, "unknown column 'bytes'"),
        ("convert - - -o old", 2, "only once"),
        ("export good -o old --format oracle", 2, "did you mean 'oracle-general'"),
        ("convert bad -o old", 1, "bad, line 2: size 'x'"),
        ("convert good absent -o old", 1, "cannot read absent"),
        ("convert . -o old", 2, "old is an input too"),
        ("convert good -o absent/t", 1, "cannot write absent/t"),
    ] {
        shell.fails(line, code, words);
    }
    assert_eq!(file_names(&shell), ["bad", "good", "old"]);
    assert_eq!(std::fs::read(shell.path("old")).unwrap(), b"old");
}

#[test]
fn a_killed_conversion_leaves_the_old_output_whole() {
    let shell = Shell::new();
    shell.write("first", "key\nA\nA\n");
    shell.ok("convert first -o trace");
    let old = std::fs::read(shell.path("trace")).unwrap();

    let mut child = shell.command("convert - -o trace").stdin(Stdio::piped()).spawn().unwrap();
    // This is many times what a pipe holds, so the child is at work when the write returns.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all("a-long-enough-key\n".repeat(100_000).as_bytes())
        .unwrap();
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert_eq!(std::fs::read(shell.path("trace")).unwrap(), old);
    assert_eq!(misses(&shell, "trace -p lru -c 1"), [1]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_clear_error() {
    let shell = Shell::new();
    shell.write("log", "key\nA\n");
    shell.fails("convert log -o /dev/full", 1, "cannot write /dev/full: No space left");
    shell.fails("export log -o /dev/full", 1, "cannot write /dev/full: No space left");
}

#[test]
#[cfg(unix)]
fn a_temporary_folder_that_cannot_be_written_is_named() {
    let shell = Shell::new();
    shell.write("log", "0 600000 0 0\n");
    let output = shell.command("convert log -o trace").env("TMPDIR", "absent").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("temporary file in absent") && message.contains("TMPDIR"),
        "{message}"
    );
    assert_eq!((output.status.code(), file_names(&shell)), (Some(1), vec!["log".to_owned()]));
}

#[test]
fn an_export_to_a_closed_pipe_ends_quietly() {
    let shell = Shell::new();
    shell.write("log", "key\nA\n");
    shell.ok("convert log -o trace");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = shell.command("export trace -o -").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
