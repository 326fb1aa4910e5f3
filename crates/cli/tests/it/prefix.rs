//! The systems `prefix` and `tiers`, and fetches that take time, under every command.

use serde_json::json;

use crate::shell::{Shell, shared};

/// Rounds of six prompts of 1,100 tokens, which share their first block.
fn chats() -> Shell {
    let line = |n: u32| {
        let ids = [0, 1 + n * n % 6, 9];
        format!("{}\n", json!({"timestamp": 1000 * n, "input_length": 1100, "hash_ids": ids}))
    };
    let shell = Shell::new();
    shell.write("chats.jsonl", (0..600).map(line).collect::<String>());
    shell
}

#[test]
fn every_command_counts_tokens() {
    let shell = chats();
    let page =
        shell.ok("replay chats.jsonl --system prefix -p lru,fifo -c 2obj,9obj -o runs.parquet");
    assert!(page.contains("600 prompts with 9 different") && page.contains("token hit ratio"));
    let plain = shell.run("replay chats.jsonl -p lru -c 9obj");
    assert!(String::from_utf8_lossy(&plain.stderr).contains("--system prefix"));

    let under = "chats.jsonl --system prefix --warmup 50%";
    let points = shell.json(&format!("curve {under} -c 1obj,100%"));
    assert_eq!(
        [&points[0]["token_hit_ratio"], &points[1]["token_hit_ratio"]],
        [512.0 / 1100.0, 1.0]
    );
    // One block serves a third of the blocks, but more of the tokens.
    let size = &shell.json(&format!("curve {under} --target 45%"))[0];
    assert_eq!([&size["goal"], &size["capacity"]], [&json!("token_hit_ratio"), &json!(1)]);
    let in_bytes = "curve chats.jsonl --system prefix:bytes-per-token=2 --target 45%";
    assert!((1024..=1025).contains(&shell.json(in_bytes)[0]["capacity"].as_u64().unwrap()));

    assert!(shell.json("compare runs.parquet -m token_hit_ratio")[0]["ci_low"].is_number());
    assert!(
        shell.ok("report runs.parquet -m token_hit_ratio -o a.html").contains("token hit ratio")
    );
    assert!(
        shell
            .ok(&format!("report {under} -c 1obj -p lru -o b.html"))
            .contains("46.5% of the tokens")
    );
    let tuned =
        &shell.json("tune chats.jsonl --system prefix -p s3fifo -c 5obj --generations 1")[0];
    let part = |name: &str| tuned[name].as_u64().unwrap();
    assert_eq!(part("training_requests") + part("held_out_requests"), 600);
}

#[test]
fn prompts_survive_an_export() {
    let shell = chats();
    shell.ok("convert chats.jsonl -o chats.parquet");
    shell.ok("export chats.parquet -o chats.csv");
    let ratio = |trace: &str| {
        shell.json(&format!("replay {trace} --system prefix -p lru -c 4obj"))[0]["token_hit_ratio"]
            .take()
    };
    assert_eq!(ratio("chats.csv"), ratio("chats.jsonl"));
}

#[test]
fn tiers_work_under_every_command() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=3000:objects=300 -o t.parquet");
    let under = "t.parquet --system tiers:nodes=2:second-size=20%obj";
    let page = shell.ok(&format!("replay {under} -p lru,lfu -c 10obj -o runs.parquet"));
    assert!(["second hits", "load imbalance"].iter().all(|title| page.contains(title)), "{page}");
    let run = &shell.json(&format!("replay {under} -p lru -c 10obj"))[0];
    assert_eq!(shell.json(&format!("curve {under} -c 10obj"))[0]["hits"], run["hits"]);
    assert!(shell.ok("report runs.parquet -m first_hits -o a.html").contains("lfu"));
    assert!(shell.ok(&format!("report {under} -c 10obj -p lru -o b.html")).contains("10 obj"));
}

#[test]
fn fetch_times_work_under_every_command() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=3000:objects=300 -o t.parquet");
    let under = "t.parquet --system single:fetch-time=30s -c 20obj";
    let page = shell.ok(&format!("replay {under} -p lru,lru-mad -o runs.parquet"));
    assert!(["delayed hits", "origin requests", "mean latency"].iter().all(|t| page.contains(t)));
    let hits = |line: &str| shell.json(&format!("{line} -p lru"))[0]["hits"].take();
    assert_eq!(hits(&format!("curve {under}")), hits(&format!("replay {under}")));
    assert_ne!(hits(&format!("curve {under}")), hits("curve t.parquet -c 20obj"));
    assert!(shell.ok("compare runs.parquet -m mean_latency_s").contains("lru-mad"));
    assert!(shell.ok(&format!("report {under} -p lru -o a.html")).contains("20 obj"));
    shell.fails(&format!("curve {under} --price-stored 1 --price-fetched 1"), 2, "fetch-time");
}

/// The hit tokens are those of kvcache-simulator 0.1.3.
#[test]
fn mooncakes_conversations_give_the_peers_counts() {
    let Some(log) = shared("traces/mooncake/conversation_trace.jsonl.gz") else { return };
    let flags = "--system prefix -p lru,belady -c 4000obj,16000obj --warmup 50%";
    let runs = Shell::new().json(&format!("replay {} {flags}", log.display()));
    let hits: Vec<_> = runs.iter().map(|run| &run["bytes_hit"]).collect();
    assert_eq!(hits, [5_837_031, 18_770_545, 23_305_276, 27_038_068]);
    assert_eq!(runs[0]["bytes_requested"], 67_915_607);
}
