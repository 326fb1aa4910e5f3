use crate::shell::Shell;

#[test]
fn a_generated_trace_replays_as_theory_says() {
    let shell = Shell::new();
    let totals = shell.json("generate zipf:requests=50k:objects=100:alpha=0 -o t.parquet");
    assert_eq!((&totals[0]["requests"], &totals[0]["objects"]), (&50_000.into(), &100.into()));
    // With uniform popularity, any full cache hits in proportion to its size.
    let rows = shell.json("replay t.parquet -p lru -c 30%");
    assert!((rows[0]["hit_ratio"].as_f64().unwrap() - 0.3).abs() < 0.01);
}

#[test]
fn the_seed_decides_the_file() {
    let shell = Shell::new();
    let bytes = |seed| {
        shell.ok(&format!("generate stations -o t.parquet --seed {seed}"));
        std::fs::read(shell.path("t.parquet")).unwrap()
    };
    assert!(bytes(1) == bytes(1) && bytes(1) != bytes(2));
}

#[test]
fn a_wrong_model_leaves_the_old_file() {
    let shell = Shell::new();
    shell.write("t.parquet", "old");
    shell.fails("generate zipf:alpah=1 -o t.parquet", 2, "did you mean 'alpha'");
    shell.fails("generate zipf -o missing/t.parquet", 1, "cannot write");
    assert_eq!(std::fs::read(shell.path("t.parquet")).unwrap(), b"old");
}
