//! Logs in the shapes that operators have, against the values in `tests/inputs/expected.csv`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::shell::Shell;

fn input(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs").join(name)
}

/// Splits `text` at each `separator` outside a pair of `quote`s, in which two quotes are one.
fn split(text: &str, separator: char, quote: char) -> Vec<String> {
    let mut parts = vec![String::new()];
    for (at, piece) in text.split(quote).enumerate() {
        let last = parts.len() - 1;
        match piece {
            _ if at % 2 == 1 => parts[last].push_str(piece),
            "" if at > 0 && at < text.matches(quote).count() => parts[last].push(quote),
            _ => {
                let mut bare = piece.split(separator).map(str::to_owned);
                parts[last].push_str(&bare.next().unwrap());
                parts.extend(bare);
            }
        }
    }
    parts
}

/// Converts to `trace.parquet`, and gives the tally.
fn convert(shell: &Shell, name: &str, flags: &str) -> Value {
    let mut command = shell.command("convert -o trace.parquet --json");
    let flags = split(flags, ' ', '\'').into_iter().filter(|flag| !flag.is_empty());
    let output = command.arg(input(name)).args(flags).output().unwrap();
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn every_case_has_its_values() {
    let (shell, mut wrong) = (Shell::new(), Vec::new());
    let table = std::fs::read_to_string(input("expected.csv")).unwrap();
    let mut cases = table.lines().map(|line| split(line, ',', '"'));
    let names = cases.next().unwrap();
    for case in cases {
        convert(&shell, &case[0], &case[1]);
        let summary = shell.json("profile trace.parquet --table summary").remove(0);
        let number = |row: &Value, name: &str| row[name].as_f64().unwrap_or(f64::NAN);
        for (name, expected) in names.iter().zip(&case).skip(2).filter(|cell| !cell.1.is_empty()) {
            let found = match name.as_str() {
                "also" => continue,
                "logged_hits" => {
                    number(&summary, "logged_hit_ratio") * number(&summary, "requests")
                }
                "lru_hits" => {
                    number(&shell.json("replay trace.parquet -p lru -c 100MiB")[0], "hits")
                }
                name => number(&summary, name),
            };
            let is_right = (found - expected.parse::<f64>().unwrap()).abs() < 0.01;
            wrong.extend(
                (!is_right).then(|| format!("{}: {name} is {found}, not {expected}", case[0])),
            );
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn what_else_must_hold() {
    let shell = Shell::new();
    for (name, cost) in [
        ("envoy.jsonl", "0.12"),
        ("traefik.jsonl", "0.12"),
        ("aws-alb.log", "0.12"),
        ("pd-ttl-cost-delta.parquet", "0.25"),
    ] {
        convert(&shell, name, "");
        let table = shell.ok("export trace.parquet --format csv -o -");
        let column = table.lines().next().unwrap().split(',').position(|name| name == "cost");
        assert_eq!(
            table.lines().nth(1).unwrap().split(',').nth(column.unwrap()),
            Some(cost),
            "{name}"
        );
    }
    for (name, total, count) in [
        ("s3-multipart.log", "writes", 1),
        ("s3-versions.log", "deletes", 1),
        ("duck-hive-op", "deletes", 4),
    ] {
        assert_eq!(convert(&shell, name, "")["totals"][total], count, "{name}");
    }
    for (name, words) in [
        ("nginx-reqlen-first.log", "two numbers could be the size"),
        ("metakv-ttl-no-time.csv", "nothing expires"),
    ] {
        assert!(convert(&shell, name, "").to_string().contains(words), "{name}");
    }
    assert!(
        convert(&shell, "redis-big-value.txt.zst", "")["totals"]["max_size"].as_u64()
            > Some(270_000)
    );
    assert_eq!(
        convert(&shell, "bailian.jsonl", "--time-unit ms")["warnings"],
        serde_json::json!([])
    );
    assert_eq!(shell.json("profile trace.parquet --table summary")[0]["duration_s"], 0.09);
}

#[test]
fn days_that_share_no_key_share_no_object() {
    let shell = Shell::new();
    for day in ["day1", "day2"] {
        convert(&shell, &format!("{day}.csv"), "");
        std::fs::rename(shell.path("trace.parquet"), shell.path(day)).unwrap();
    }
    let run = &shell.json("replay day1 day2 --merge -p lru -c 1MiB")[0];
    assert_eq!((&run["requests"], &run["hits"]), (&4.into(), &0.into()));
}

#[test]
fn a_preview_sets_each_line_beside_its_row() {
    let shell = Shell::new();
    std::fs::copy(input("docker-json-file.log"), shell.path("log")).unwrap();
    let preview = shell.ok("convert log --preview");
    let first =
        "line 1: 192.0.2.10 - - [15/Mar/2026:09:30:00 +0000] \"GET /a.css HTTP/1.1\" 200 1000";
    let row = "-> read time=2026-03-15T09:30:00Z key=/a.css size=1000 client=192.0.2.10";
    for words in ["format clf", "Docker", first, row, "-> skipped: POST request"] {
        assert!(preview.contains(words), "{words} not in {preview}");
    }
}
