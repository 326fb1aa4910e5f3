use arrow_array::RecordBatch;
use hitmiss_analysis::{AnalysisError, Curve, CurveOptions, curve, profile};
use hitmiss_replay::{Capacity, Contender, Settings, replay};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};

use crate::support::*;

/// `options` is `name=value` pairs, separated by spaces.
fn attempt(trace: &Trace, options: &str) -> Result<Curve, AnalysisError> {
    let mut all = CurveOptions::default();
    for (name, value) in options.split(' ').filter_map(|pair| pair.split_once('=')) {
        all.set(name, value)?;
    }
    curve(trace, &all, &Progress::new())
}

fn points(trace: &Trace, options: &str) -> RecordBatch {
    attempt(trace, options).unwrap().points
}

fn sizes(trace: &Trace, options: &str) -> RecordBatch {
    attempt(trace, options).unwrap().sizes.unwrap()
}

fn replayed(trace: &Trace, policy: &str, capacities: &str, options: &str) -> RecordBatch {
    let mut settings = Settings::default();
    for (name, value) in options.split(' ').filter_map(|pair| pair.split_once('=')) {
        settings.set(name, value).unwrap();
    }
    let policies = Contender::parse_list(policy).unwrap();
    let capacities = Capacity::parse_list(capacities).unwrap();
    let traces = std::slice::from_ref(trace);
    replay(traces, &policies, &capacities, &settings, &Progress::new()).unwrap().to_record_batch()
}

fn every_size(last: u64) -> String {
    (1..=last).map(|size| size.to_string()).collect::<Vec<_>>().join(",")
}

/// 40 objects of 0 to 9 bytes, with writes, deletes and changes of size.
fn unruly(seed: u64, ttl_s: Option<u32>) -> Trace {
    let mut rng = Rng::new(seed);
    let mut sizes: Vec<u64> = (0..40).map(|_| rng.below(10)).collect();
    let events = (0..800).map(|second| {
        let object = rng.below(40).min(rng.below(40)) as usize;
        if rng.below(10) == 0 {
            sizes[object] = rng.below(10);
        }
        let mut event = Event::read(second * 1_000_000, object as u32, sizes[object]);
        event.op =
            *[Op::Write, Op::Write, Op::Delete].get(rng.below(16) as usize).unwrap_or(&Op::Read);
        event.ttl_s = ttl_s;
        event
    });
    Trace::from_events("unruly", Columns::OP | Columns::TTL, events).unwrap()
}

#[test]
fn the_lru_curve_equals_replay_under_every_setting() {
    let capacities = "1,5,8,9,10,11,17,30,55,90,140,400,1obj,2obj,7obj,20obj,40obj";
    let mut seed = 0;
    for on_write in ["allocate", "invalidate", "read"] {
        for size_change in ["resize", "miss", "keep"] {
            for warmup in ["0", "100", "30%", "2m"] {
                seed += 1;
                let trace = unruly(seed, None);
                let options =
                    format!("on-write={on_write} size-change={size_change} warmup={warmup}");
                let found = points(&trace, &format!("capacities={capacities} {options}"));
                let expected = replayed(&trace, "lru", capacities, &options);
                for column in ["capacity", "requests", "hits", "bytes_requested", "bytes_hit"] {
                    assert_eq!(numbers(&found, column), numbers(&expected, column), "{options}");
                }
                let by_stack = texts(&found, "method").iter().filter(|way| *way == "stack").count();
                assert_eq!(by_stack, if size_change == "keep" { 5 } else { 14 }, "{options}");
            }
        }
    }
}

#[test]
fn a_fine_curve_takes_few_replays() {
    let found = points(&trace("A:1 B:1 C:1 D:1 X:900 Y:800 A:1"), "points=50000 unit=bytes");
    let methods = texts(&found, "method");
    assert_eq!(methods.iter().filter(|way| *way == "replay").count(), 12);
    assert_eq!(numbers(&found, "capacity")[12..], (900..=1704).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn an_object_larger_than_the_cache_evicts_nothing() {
    let found = points(&trace("A:5 X:9999 A:5"), "capacities=1000,9999,10004");
    assert_eq!(numbers(&found, "hits"), [1.0, 0.0, 1.0]);
    assert_eq!(texts(&found, "method"), ["replay", "stack", "stack"]);
}

#[test]
fn expiry_other_policies_and_filters_are_replayed() {
    for (policy, ttl_s) in [("lru", Some(30)), ("sieve", None), ("belady", None), ("pfoo-l", None)]
    {
        let trace = unruly(1, ttl_s);
        let found = points(&trace, &format!("policies={policy} capacities=20,90,9obj"));
        assert_eq!(
            numbers(&found, "hits"),
            numbers(&replayed(&trace, policy, "20,90,9obj", ""), "hits")
        );
        assert_eq!(texts(&found, "method"), ["replay"; 3]);
    }
}

#[test]
fn the_profiles_best_ratio_is_that_of_an_unbounded_cache() {
    for ttl_s in [None, Some(25)] {
        let trace = unruly(2, ttl_s);
        let found = profile(&trace, &Default::default(), &Progress::new()).unwrap();
        let (summary, unbounded) =
            (found.table("summary").unwrap(), replayed(&trace, "lru", "1GB", ""));
        assert_eq!(numbers(&summary, "max_hit_ratio"), numbers(&unbounded, "hit_ratio"));
        assert_eq!(numbers(&summary, "max_byte_hit_ratio"), numbers(&unbounded, "byte_hit_ratio"));
    }
}

#[test]
fn a_target_gives_the_first_size_that_reaches_it() {
    let trace = unruly(3, None);
    let all = replayed(&trace, "lru", &every_size(400), "");
    for (option, column) in [("target", "hit_ratio"), ("byte-target", "byte_hit_ratio")] {
        for target in [0.2, 0.5, 0.8] {
            let first =
                numbers(&all, column).iter().position(|&ratio| ratio >= target).unwrap() + 1;
            assert_eq!(
                numbers(&sizes(&trace, &format!("{option}={target}")), "capacity"),
                [first as f64]
            );
        }
    }
}

#[test]
fn a_size_found_by_search_is_tight() {
    let trace =
        generated("zipf:requests=5000:objects=500:sizes=uniform:min-size=1MB:max-size=2MB", 1);
    let found = sizes(&trace, "policies=lru,fifo,sieve target=60%");
    for (policy, size) in texts(&found, "policy").iter().zip(numbers(&found, "capacity")) {
        let less = if policy == "lru" { size - 1.0 } else { (size * 0.998).floor() };
        let ratios = numbers(&replayed(&trace, policy, &format!("{less},{size}"), ""), "hit_ratio");
        assert!(ratios[0] < 0.6 && ratios[1] >= 0.6, "{policy}: {ratios:?}");
    }
}

#[test]
fn a_target_is_found_on_a_narrow_peak() {
    // The loop fits from 100 bytes, but from 102 to 201 each X pushes some of it out.
    let round = "A:10 B:10 C:10 D:10 E:10 F:10 G:10 H:10 I:10 J:10 X:102";
    let peaked = trace(&format!("{} Y:12", [round; 10].join(" ")));
    let found = sizes(&peaked, "target=80%");
    assert_eq!(numbers(&found, "capacity"), [100.0]);
    assert!(texts(&found, "note")[0].contains("can fall short again"));
    assert!(attempt(&peaked, "capacities=100,150").unwrap().remarks[0].contains("misses more"));
}

#[test]
fn a_target_is_met_exactly_or_not_at_all() {
    let looped = trace("A B C A B C");
    let met = sizes(&looped, "policies=lru,belady target=50%");
    assert_eq!(numbers(&met, "capacity"), [3.0, 3.0]);
    let missed = sizes(&looped, "policies=lru,belady target=50.1%");
    assert_eq!(maybe(&missed, "capacity"), [None, None]);
    assert_eq!(texts(&missed, "reached"), ["false"; 2]);
    assert_eq!(texts(&missed, "note")[0], "no cache can reach it: an unbounded one gets 50.00%");
}

#[test]
fn a_search_ends_at_the_largest_capacity() {
    let huge = trace("A:300000000000000000 A:300000000000000000");
    let found = sizes(&huge, "policies=fifo system=rap target=100%");
    assert_eq!(texts(&found, "reached"), ["false"]);
}

#[test]
fn the_cheapest_size_is_the_cheapest_of_all() {
    let trace = unruly(4, None);
    let all = replayed(&trace, "lru", &every_size(400), "");
    let asked = numbers(&all, "bytes_requested")[0];
    let hit: Vec<f64> = [vec![0.0], numbers(&all, "bytes_hit")].concat();
    for price in [0.5, 4.0, 11.0, 1000.0] {
        let costs = hit.iter().zip(0..).map(|(hit, size)| price * f64::from(size) + asked - hit);
        let least = costs.reduce(f64::min).unwrap();
        let found = sizes(&trace, &format!("price-stored={price} price-fetched=1"));
        assert_close(numbers(&found, "total_cost")[0] * 1e9, least, "the least cost");
        assert_eq!(numbers(&found, "capacity") == [0.0], price == 1000.0);
    }
}

#[test]
fn a_period_scales_the_misses() {
    // 1 GB is read at 0, 1 and 2 s. An hour is 1,800 such traces: 1,800 misses, or 5,400 uncached.
    let trace = trace("A:1000000000 A:1000000000 A:1000000000");
    let found = sizes(&trace, "price-stored=100/hour price-fetched=1");
    let row = ["capacity", "storage_cost", "fetch_cost"].map(|column| numbers(&found, column)[0]);
    assert_eq!(row, [1e9, 100.0, 1800.0]);
    assert_eq!(numbers(&sizes(&trace, "price-stored=100 price-fetched=1"), "total_cost"), [3.0]);
}

#[test]
fn a_sample_is_close_and_its_error_is_measured() {
    let trace = generated("zipf:requests=150k:objects=30k:alpha=0.8:sizes=lognormal", 1);
    let options = "policies=lru,sieve capacities=10%,50%,10%obj warmup=20%";
    let exact = numbers(&points(&trace, options), "hit_ratio");
    let sampled = points(&trace, &format!("{options} sample=20% verify=true"));
    assert_eq!(numbers(&sampled, "requests"), [120_000.0; 6]);
    let errors = numbers(&sampled, "hit_ratio_error");
    for ((estimate, exact), error) in
        numbers(&sampled, "hit_ratio").into_iter().zip(exact).zip(errors)
    {
        assert!(error == estimate - exact && error != 0.0 && error.abs() < 0.03, "{error}");
    }
}

#[test]
fn a_sample_of_everything_is_exact() {
    let (trace, options) = (unruly(5, None), "policies=lru,arc on-write=read warmup=2m");
    let sampled = points(&trace, &format!("{options} sample=100%"));
    assert_eq!(numbers(&sampled, "bytes_hit"), numbers(&points(&trace, options), "bytes_hit"));
}

#[test]
fn mistakes_are_named() {
    let reads = trace("A:3 B:4 A:3");
    for (trace, options, complaint, usage) in [
        (&reads, "target=90", "such as 90% or 0.9", true),
        (&reads, "tagret=90%", "did you mean 'target'", true),
        (&reads, "price-stored=1", "both", true),
        (&reads, "price-stored=1/year price-fetched=1", "hour, day, month", true),
        (&reads, "price-stored=1 price-fetched=1 unit=objects", "in bytes", true),
        (&reads, "verify=true", "--sample", true),
        (&trace("A:2000000000000000000"), "unit=bytes", "1024 PiB", false),
        (&reads, "warmup=full", "at each size", true),
        (&reads, "sample=0.0001%", "raise --sample", false),
        (&trace("+A:3"), "target=1%", "no reads", false),
    ] {
        let error = attempt(trace, options).unwrap_err();
        assert!(
            error.to_string().contains(complaint) && error.is_usage() == usage,
            "{options}: {error}"
        );
    }
}
