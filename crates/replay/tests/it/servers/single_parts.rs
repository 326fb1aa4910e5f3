//! `overhead`, `round-up`, `ttl` and `idle` on the system `single`.

use hitmiss_replay::{Run, SystemSpec};
use hitmiss_trace::Op;

use super::{events, messy_events, outcomes, run, trace_of};
use crate::small::sweep;

#[test]
fn the_parts_do_what_rewriting_the_trace_does() {
    let events = messy_events(3, 500, 30);
    let mut rewritten = events.clone();
    for event in rewritten.iter_mut().filter(|event| event.op != Op::Expire) {
        event.size = (event.size + 5).div_ceil(6) * 6;
        event.ttl_s = event.ttl_s.filter(|&ttl| ttl > 0).or(Some(25));
    }
    let counts = |events, system: &str| {
        let policies = "lru,fifo,arc,s3fifo,wtinylfu,lirs,belady,pfoo-l";
        let flags = format!("system={system}");
        let runs = sweep(&trace_of(events), policies, "90,7obj", &flags).unwrap().runs;
        runs.into_iter().map(|run: Run| (run.policy, run.hits, run.evictions)).collect::<Vec<_>>()
    };
    let parts = "single:overhead=5:round-up=6:ttl=25s:idle=9w";
    assert_eq!(counts(&events, parts), counts(&rewritten, "single"));
}

#[test]
fn an_idle_object_leaves_and_frees_its_room() {
    let seen = |text, capacity| outcomes(&run(&events(text), "fifo", capacity, "single:idle=10s"));
    assert_eq!(seen("A@0 A@9 A@18 A@28", "9"), "MHHM");
    assert_eq!(seen("A@0 B@1 A@8 C@12 A@13", "2"), "MMHMH");
}

#[test]
fn byte_counts_leave_the_overhead_out() {
    let run = run(&events("A:10 A:10"), "lru", "4096", "single:overhead=544:round-up=4096");
    assert_eq!((run.bytes_requested, run.bytes_hit, run.bytes_admitted), (20, 10, Some(10)));
}

#[test]
fn values_out_of_range_are_named() {
    for text in ["single:round-up=0", "single:ttl=1.5s", "nginx:overhead=9PiB", "nginx:keys-zone=1"]
    {
        let name = text.split([':', '=']).nth(1).unwrap();
        assert!(SystemSpec::parse(text).unwrap_err().to_string().contains(name), "{text}");
    }
}
