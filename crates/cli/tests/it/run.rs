use std::process::Stdio;
use std::time::Duration;

use crate::shell::Shell;

const STUDY: &str = r#"
version = 1
seeds = 3
workloads = [{ name = "zipf:requests=2000:objects=300", alpha = [0.6, 0.9] }]
policies = ["lru", "random"]
capacities = ["10%", "50obj"]
"#;

fn shell_with(study: &str) -> Shell {
    let shell = Shell::new();
    shell.write("s.toml", study);
    shell
}

fn messages(shell: &Shell, line: &str) -> String {
    let output = shell.run(line);
    assert!(output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_study_gives_what_generate_and_replay_give() {
    let shell = shell_with(STUDY);
    let rows = shell.json("run s.toml -o out");
    assert_eq!(rows.len(), 24);
    shell.ok("generate zipf:requests=2000:objects=300:alpha=0.6 --seed 2 -o t.parquet");
    let alone = shell.json("replay t.parquet -p lru,random -c 10%,50obj --seed 2");
    let same = rows.iter().filter(|row| row["alpha"] == 0.6 && row["seed"] == 2);
    assert!(same.map(|row| &row["hits"]).eq(alone.iter().map(|row| &row["hits"])));
    assert!(shell.ok("run s.toml -o out").contains("zipf:requests=2000:objects=300:alpha=0.6"));
}

#[test]
fn units_run_alone_add_up_to_the_study() {
    let shell = shell_with(STUDY);
    let listed = shell.ok("run s.toml --list");
    let ids: Vec<&str> = listed.lines().map(|line| line.split('\t').next().unwrap()).collect();
    assert_eq!(ids.len(), 6);
    let line = format!("run s.toml -o out --unit {},{},{}", ids[4], ids[1], ids[4]);
    assert_eq!(shell.json(&line).len(), 8);
    assert!(messages(&shell, &line).contains("already finished"));
    assert_eq!(shell.json("run s.toml -o out --list").len(), 4);
    assert!(messages(&shell, "run s.toml -o out").contains("resuming: 2 of 6 units"));
    assert_eq!(shell.json("run s.toml -o out"), shell.json("run s.toml -o fresh --threads 1"));
}

#[test]
fn a_killed_study_resumes_with_nothing_redone_or_doubled() {
    let shell = shell_with(&STUDY.replace("seeds = 3", "seeds = 40"));
    let finished = || {
        let entries = shell.path("out/units").read_dir().into_iter().flatten().flatten();
        let units = entries.filter(|entry| entry.path().extension().unwrap() == "parquet");
        Vec::from_iter(
            units.map(|unit| (unit.path(), unit.metadata().unwrap().modified().unwrap())),
        )
    };
    let mut child = shell.command("run s.toml -o out").stderr(Stdio::null()).spawn().unwrap();
    while finished().len() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let before = finished();
    let resumed = format!("resuming: {} of 80", before.len());
    assert!(messages(&shell, "run s.toml -o out").contains(&resumed));
    let after = finished();
    assert!(after.len() == 80 && before.iter().all(|unit| after.contains(unit)));
    assert_eq!(shell.json("run s.toml -o out"), shell.json("run s.toml -o fresh"));
}

#[test]
fn the_table_gives_means_over_seeds() {
    let shell = shell_with(STUDY);
    let page = shell.ok("run s.toml -o out");
    let rows = shell.json("run s.toml -o out");
    let last = rows.iter().filter(|row| {
        row["alpha"] == 0.9 && row["policy_name"] == "random" && row["capacity_spec"] == "50obj"
    });
    let mean = last.map(|row| row["hit_ratio"].as_f64().unwrap()).sum::<f64>() / 3.0;
    let lines: Vec<Vec<&str>> =
        page.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(
        lines[8][2..6],
        ["random", "50obj", "3", &format!("{:.2}%", 100.0 * mean)],
        "{page}"
    );
}

#[test]
fn a_trial_is_smaller() {
    let rows = shell_with(STUDY).json("run s.toml -o out --seeds 1 --scale 5%");
    assert!(rows.len() == 8 && rows.iter().all(|row| row["requests"] == 100));
}

#[test]
fn mistakes_stop_it_before_anything_is_written() {
    let shell = shell_with(&STUDY.replace("random", "seive"));
    shell.fails("run s.toml -o out", 2, "s.toml, line 5: unknown policy 'seive'");
    shell.fails("run missing.toml -o out", 1, "cannot read missing.toml");
    shell.write("s.toml", format!("{STUDY}traces = 'gone.csv'"));
    shell.fails("run s.toml -o out", 1, "cannot read gone.csv");
    shell.fails("run s.toml -o out --unit 123", 2, "no unit '123'");
    shell.fails("run s.toml -o out --scale 0", 2, "above 0");
    shell.fails("run s.toml -o s.toml", 1, "is a file");
    assert!(!shell.path("out").exists());
}
