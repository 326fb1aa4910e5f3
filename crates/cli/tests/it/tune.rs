//! `hitmiss tune`.

use hitmiss_trace::{OutputFile, Progress};
use hitmiss_workload::Workload;

use crate::shell::Shell;

fn shell_with_trace() -> Shell {
    let shell = Shell::new();
    let output = OutputFile::new(&shell.path("t.parquet")).unwrap();
    Workload::parse("stations:requests=1000").unwrap().write(output, 1, &Progress::new()).unwrap();
    shell
}

#[test]
fn the_last_line_pastes_into_replay_and_gives_the_held_out_score() {
    let shell = shell_with_trace();
    let call = "tune t.parquet -p fsr -c 10% --search f,s=-2..0 --population 6 --generations 2";
    let (page, found) = (shell.ok(call), &shell.json(call)[0]);
    assert!(page.contains("700 requests for training, 300 held out"), "{page}");
    let pasted = page.lines().last().unwrap();
    let run = &shell.json(&format!("replay t.parquet {pasted} -c 10% --warmup 700"))[0];
    assert_eq!((&run["policy"], &run["hit_ratio"]), (&found["policy"], &found["held_out"]));
    assert!(found["training"].as_f64() >= found["start_training"].as_f64());
}

#[test]
fn a_wrong_call_says_what_to_try() {
    let shell = shell_with_trace();
    for (flags, words) in [
        ("-p lru", "no numeric parameter"),
        ("-p pfoo-l", "nothing to tune"),
        ("-p fsr,urp", "one policy"),
        ("-p fsr -c 1%,2%", "one capacity"),
        ("-p fsr:f=1:r=0:s=0", "stays fixed"),
        ("-p fsr --objective hit_rate", "did you mean 'hit_ratio'"),
        ("-p fsr --objective mean_hops", "under the system single"),
        ("-p fsr --search history", "unknown numeric parameter"),
        ("-p fsr --search sample", "sample=LOW..HIGH"),
        ("-p fsr --search sample=1..all", "LOW below HIGH"),
        ("-p fsr --search f=2..1", "LOW below HIGH"),
        ("-p fsr --search f=0..1e9", "from -100 to 100"),
        ("-p fsr --search f --search f", "twice"),
        ("-p fsr --population 1", "from 2 to"),
        ("-p fsr --hold-out 100%", "below 100%"),
        ("-p fsr --hold-out 0.01%", "too few to split"),
        ("-p fsr --warmup 800", "the training part"),
    ] {
        shell.fails(&format!("tune t.parquet {flags}"), 2, words);
    }
    shell.fails("tune t.parquet -p fsr -c 1TB --warmup full", 1, "no run gives a value");
}
