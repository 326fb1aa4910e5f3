//! What a new user types that the command must understand, or speak up about.

use serde_json::Value;

use crate::shell::Shell;

fn with_trace() -> Shell {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=3000:objects=500:sizes=lognormal -o t.parquet");
    shell
}

fn notes(shell: &Shell, line: &str) -> String {
    let output = shell.run(line);
    assert!(output.status.success(), "{line}");
    String::from_utf8(output.stderr).unwrap()
}

fn fields(line: &str) -> Vec<String> {
    let mut is_quoted = false;
    let ends_field = |c: char| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    };
    let unquoted = |field: &str| match field.strip_prefix('"') {
        Some(rest) => rest[..rest.len() - 1].replace("\"\"", "\""),
        None => field.to_owned(),
    };
    line.split(ends_field).map(unquoted).collect()
}

#[test]
fn csv_has_what_json_has() {
    let shell = with_trace();
    shell.ok("replay t.parquet -p lru,sieve -c 10% -o r.parquet");
    shell.write(
        "s.toml",
        "version = 1\nseeds = 1\ntraces = ['t.parquet']\npolicies = ['lru']\ncapacities = ['1%']",
    );
    for line in [
        "replay t.parquet -p lru,sieve -c 10%",
        "replay t.parquet -p lru -c 10% --window 1000",
        "compare r.parquet",
        "compare r.parquet --ranks",
        "curve t.parquet",
        "curve t.parquet --target 50%",
        "profile t.parquet --table sizes",
        "convert t.parquet -o u.parquet",
        "convert t.parquet --preview",
        "generate zipf:requests=10 -o g.parquet",
        "tune t.parquet -p s3fifo --population 4 --generations 1",
        "run s.toml --list",
        "run s.toml -o out",
        "list systems",
        "best-renditions --rates 1,2,3 --fetch-cost 5 --step-cost 1",
    ] {
        let (rows, csv) = (shell.json(line), shell.ok(&format!("{line} --csv")));
        let mut lines = csv.lines().map(fields);
        let names = lines.next().unwrap();
        assert!(names.len() >= 3 && lines.clone().count() == rows.len(), "{line}: {csv}");
        assert_eq!(names.contains(&"window_hits".to_owned()), line.contains("--window"), "{line}");
        for (row, cells) in rows.iter().zip(lines) {
            for (name, cell) in names.iter().zip(cells) {
                let expected = match name.split('.').fold(row, |value, part| &value[part]) {
                    Value::Null => String::new(),
                    Value::String(text) => text.clone(),
                    other => other.to_string(),
                };
                assert_eq!(cell, expected, "{line}: {name}");
            }
        }
    }
    shell.fails("replay t.parquet --csv --json", 2, "cannot be used with");
}

#[test]
fn parquet_under_another_name_is_pointed_out() {
    let shell = with_trace();
    shell.ok("replay t.parquet -p lru,sieve -c 10% -o r.parquet");
    for (command, advice) in [
        ("replay t.parquet -p lru", "--csv"),
        ("compare r.parquet", "--csv"),
        ("curve t.parquet", "--csv"),
        ("profile t.parquet", "--csv"),
        ("convert t.parquet", "export"),
        ("generate zipf:requests=10", "export"),
    ] {
        let said = notes(&shell, &format!("{command} -o out.CSV"));
        assert!(said.contains("out.CSV is written as Parquet") && said.contains(advice), "{said}");
        assert!(!notes(&shell, &format!("{command} -o out.pq")).contains("warning"));
    }
}

#[test]
fn a_small_capacity_without_a_unit_gets_a_hint() {
    let shell = with_trace();
    for command in [
        "replay t.parquet -p lru",
        "curve t.parquet",
        "tune t.parquet -p s3fifo --population 4 --generations 1",
    ] {
        assert!(
            notes(&shell, &format!("{command} -c 1000")).contains("write 1000obj"),
            "{command}"
        );
    }
    for size in ["1000B", "1000obj", "2000000"] {
        assert!(
            !notes(&shell, &format!("replay t.parquet -p lru -c {size}")).contains("obj"),
            "{size}"
        );
    }
    assert!(shell.ok("replay t.parquet -p lru -c 1000").contains("1000 (1000 B)"));
    assert!(shell.ok("report t.parquet -p lru -c 1000 -o page.html").contains("write 1000obj"));
}

#[test]
fn policies_go_by_the_names_in_papers() {
    let shell = with_trace();
    let policies = |names: &str| -> Vec<Value> {
        let runs = shell.json(&format!("replay t.parquet -c 10% -o r.parquet -p {names}"));
        runs.iter().map(|run| run["policy"].clone()).collect()
    };
    assert_eq!(
        policies(
            "S3-FIFO:small=0.2,W-TinyLFU,LFUDA,CLOCK‑Pro,LRU-3,S2LRU,OPT,GreedyDual-Size,EBHA_PT"
        ),
        policies(
            "s3fifo:small=0.2,wtinylfu,lfu-da,clock-pro,lru-k:k=3,slru:segments=2,belady,gds,ebha-pt"
        )
    );
    assert_eq!(shell.json("compare r.parquet -b S3-FIFO")[0]["baseline"], "s3fifo:small=0.2");
    assert!(shell.ok("list policies W-TinyLFU").starts_with("wtinylfu"));
    shell.fails("replay t.parquet -p S4-FIFO", 2, "did you mean 's3fifo'");
}

#[test]
fn the_table_says_which_policy_to_pick() {
    // Of three objects in turn, LRU with room for two hits none, and MRU every other from the fourth.
    let shell = Shell::new();
    shell.write("loop.csv", format!("key\n{}", "A\nB\nC\n".repeat(100)));
    let page = |flags: &str| shell.ok(&format!("replay loop.csv {flags}"));
    assert!(
        page("-p lru,mru,belady -c 2")
            .contains("Pick mru: its hit ratio is 49.7 points above lru.")
    );
    assert!(page("-p lru,mru -c 3").contains("Pick any of these"));
    assert!(!page("-p lru,mru -c 2 --limit 50").contains("Pick"));
    assert!(!page("-p lru,belady -c 2").contains("Pick"));

    let page = with_trace().ok("replay t.parquet -p lru,gdsf,lfu");
    assert!(
        page.contains("Pick gdsf") && page.contains("byte hit ratio matters more, pick lfu"),
        "{page}"
    );
}
