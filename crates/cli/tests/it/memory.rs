//! `--memory` bounds more than replays.

use crate::shell::Shell;

#[test]
fn a_conversion_stops_before_it_outgrows_the_limit() {
    let shell = Shell::new();
    let keys = |modulus: u32| (0..200_000).map(move |row| format!("{:0>99}\n", row % modulus));
    shell.write("few.txt", keys(100).collect::<String>());
    shell.write("many.txt", keys(200_000).collect::<String>());
    shell.ok("convert few.txt --keep-keys --memory 48MiB -o t.parquet");
    for command in ["convert -o u.parquet", "replay", "curve", "profile"] {
        let line = format!("{command} many.txt --keep-keys --memory 48MiB");
        shell.fails(&line, 1, "converting many.txt needs about");
    }
    assert!(!shell.path("u.parquet").exists());
    shell.fails("convert few.txt --memory lots -o t.parquet", 2, "memory");
}

#[test]
fn a_curve_replays_where_its_stack_would_not_fit_and_a_profile_is_refused() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=200k:objects=1M:alpha=0.3 -o t.parquet");
    let [ample, lean] = ["1GiB", "28MiB"]
        .map(|limit| shell.json(&format!("curve t.parquet -c 10% --memory {limit}")).remove(0));
    assert_eq!([&ample["method"], &lean["method"]], ["stack", "replay"]);
    assert_eq!(ample["hits"], lean["hits"]);
    shell.fails("profile t.parquet --memory 28MiB", 1, "the profile of t.parquet needs about");
}
