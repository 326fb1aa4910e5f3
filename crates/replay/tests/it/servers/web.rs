//! nginx and Varnish, on cases worked by hand from their sources.

use hitmiss_replay::{SystemSpec, remarks};

use super::{burst, events, native, outcomes, peak, run, trace_of};

#[test]
fn nginx_overshoots_until_its_manager_trims_to_below_the_limit() {
    let text = "A@0 B@1 C@2 D@3 A@4 B@11 D@12 A@13";
    let run = run(&events(text), "native", "12KiB", "nginx");
    assert_eq!((outcomes(&run).as_str(), peak(&run), run.evictions), ("MMMMHMHH", 16_384, Some(2)));
    let said = remarks(&trace_of(&events(text)), &SystemSpec::parse("nginx").unwrap(), &[run]);
    assert!(
        said[0].contains("use a longer trace") && said[1].contains("up to 16.0 KiB"),
        "{said:?}"
    );
}

#[test]
fn nginx_s_manager_rests_between_removals() {
    let text = "A@0 B@1 C@2 D@3 B@10.5 C@11.5";
    assert_eq!(native(text, "8KiB", "nginx:manager-files=1:manager-sleep=1s"), "MMMMHM");
    assert_eq!(native(text, "8KiB", "nginx"), "MMMMMM");
}

#[test]
fn nginx_counts_whole_blocks() {
    let held = |text| peak(&run(&events(text), "native", "1MiB", "nginx"));
    assert_eq!([held("A:3552"), held("A:3553")], [4096, 8192]);
}

#[test]
fn nginx_s_times_and_uses() {
    for (text, system, expected) in [
        ("A@0 B@1 B@14 A@16 B@28 B@45", "nginx:inactive=15s", "MMHMHM"),
        ("A@0 A@599 A@1200 A@9e9", "nginx", "MHMM"),
        ("A@0.5 A@5.9 A@6 A@11.9 A@12", "nginx:valid=5s", "MHMHM"),
        ("A~20@0 A@15 A@21", "nginx:valid=5s", "MHM"),
        ("A@0 A@30", "nginx:valid=5s:background-update=true", "MH"),
        ("A A", "nginx:valid=0s", "MM"),
        ("A A A A", "nginx:min-uses=3", "MMMH"),
        ("A@0 A@50 A@51 A@52", "nginx:min-uses=2:inactive=20s", "MMMH"),
    ] {
        assert_eq!(native(text, "1MiB", system), expected, "{text} on {system}");
    }
}

/// nginx 1.22.1 keeps 63 files with `keys_zone=z:16k`, and 4,031 with 512k.
#[test]
fn nginx_s_zone_limits_the_entries() {
    for (zone, entries) in [("16KiB", 63), ("512KiB", 4031)] {
        let hits = |count: u32| {
            let twice = burst(0, (0..count).chain(0..count), 1);
            run(&twice, "native", "1GiB", &format!("nginx:keys-zone={zone}")).hits
        };
        assert_eq!([hits(entries), hits(entries + 1)], [entries.into(), 0]);
    }
    // Once it has been full, the manager keeps fewer than 63 - 63 / 8 entries.
    let events = [burst(0, 0..64, 1), burst(11, (0..64).rev(), 1)].concat();
    assert_eq!(run(&events, "native", "1GiB", "nginx:keys-zone=16KiB").hits, 55);
}

#[test]
fn varnish_s_rules() {
    let brief = "A~100@0 B~10@1 C~100@12 A@13";
    for (text, capacity, settings, expected) in [
        ("A@0 B@0.5 A@1 C@1.5 A@1.7", "2", "lru-interval=2s", "MMHMM"),
        ("A@0 B@0.5 A@2.1 C@2.2 A@2.3", "2", "lru-interval=2s", "MMHMH"),
        ("A@0 A@13.9 A@17 A@28", "9", "default-ttl=4s", "MHHM"),
        ("A B C D:3 D:3 C A", "3", "nuke-limit=1", "MMMMMHM"),
        ("A B C D:3 D:3 C A", "3", "nuke-limit=3", "MMMMHMM"),
        ("A B C A B C@7", "1", "default-ttl=5s:default-grace=0s", "MMMHHM"),
        ("A B A", "1", "default-ttl=5s:default-grace=5s", "MMM"),
        (brief, "2", "default-grace=0s", "MMMH"),
        (brief, "2", "default-grace=0s:default-keep=1m", "MMMM"),
        ("A A", "9", "default-ttl=0s", "MM"),
    ] {
        let system = format!("varnish:overhead=0:{settings}");
        assert_eq!(native(text, capacity, &system), expected, "{text} on {system}");
    }
    assert_eq!(peak(&run(&events("A:1000"), "native", "1MiB", "varnish")), 1296);
}

#[test]
fn the_rows_of_a_logged_second_are_spread_over_it() {
    // The second of two rows in a second comes half way through it.
    assert_eq!(
        native("B@0 A@0 B@2 A@2", "9", "varnish:overhead=0:default-ttl=2.2s:default-grace=0s"),
        "MMHH"
    );
    assert_eq!(
        native("A@0 B@2 A@2", "9", "varnish:overhead=0:default-ttl=2.2s:default-grace=0s"),
        "MMM"
    );
}
