//! The search over a policy's parameters.

use hitmiss_policy::PolicySpec;
use hitmiss_replay::{Capacity, Contender, Settings, TuneOptions, Tuning, replay, tune};
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};
use hitmiss_workload::Workload;

/// `flags` are `name=value` pairs of settings and options.
fn tuned(trace: &Trace, policy: &str, capacity: &str, flags: &str) -> Tuning {
    let (mut settings, mut options) = (Settings::default(), TuneOptions::default());
    for (name, value) in flags.split_whitespace().filter_map(|flag| flag.split_once('=')) {
        let is_setting = Settings::NAMES.contains(&name);
        if is_setting { settings.set(name, value) } else { options.set(name, value) }.unwrap();
    }
    let (policy, capacity) =
        (PolicySpec::parse(policy).unwrap(), Capacity::parse(capacity).unwrap());
    tune(trace, &policy, &capacity, &settings, &options, &Progress::new()).unwrap()
}

fn stations() -> Trace {
    Workload::parse("stations:requests=2000").unwrap().trace(1, &Progress::new()).unwrap()
}

#[test]
fn scores_are_those_of_a_plain_replay_of_the_printed_spec() {
    let trace = stations();
    let tuning = tuned(&trace, "ebha-1:r=0", "10%", "population=8 generations=3");
    assert_eq!(tuning.searched, [("f", 0.0, 3.0), ("s", 0.0, 3.0)]);
    assert_eq!((tuning.training_requests, tuning.held_out_requests), (1400, 600));
    let mut settings = Settings::default();
    settings.set("window", "1400").unwrap();
    for scored in [&tuning.start, &tuning.best] {
        let pasted = Contender::parse_list(&scored.policy.spec().to_string()).unwrap();
        let (traces, capacities) = ([trace.clone()], Capacity::parse_list("10%").unwrap());
        let results = replay(&traces, &pasted, &capacities, &settings, &Progress::new()).unwrap();
        let windows = results.runs[0].windows.iter();
        let ratios: Vec<_> = windows.map(|w| Some(w.hits as f64 / w.requests as f64)).collect();
        assert_eq!(ratios, [scored.training, scored.held_out]);
    }
}

#[test]
fn the_objective_steers_the_search_and_threads_do_not() {
    let trace = stations();
    let search = |flags: &str| {
        tuned(&trace, "ebha-1:r=0:f=1", "10%", &format!("population=10 generations=3 {flags}"))
    };
    let [hits, bytes, cost] = ["hit_ratio", "byte_hit_ratio", "cost_per_access"]
        .map(|objective| search(&format!("objective={objective}")));
    let size_power = |tuning: &Tuning| tuning.best.policy.spec().number("s");
    assert!(size_power(&hits) > 1.0 && size_power(&bytes) < 1.0, "{hits:?} {bytes:?}");
    // Where a miss costs 1, the lowest cost is the highest hit ratio.
    assert_eq!(cost.best.policy.spec(), hits.best.policy.spec());
    assert_eq!(search("threads=1").to_json(), search("threads=3").to_json());
}

#[test]
fn the_search_never_sees_the_held_out_part() {
    // Each write counts as a request here.
    let sizes = [1, 2, 2];
    let part = |objects: &'static [u32], count| objects.iter().copied().cycle().take(count);
    let trace = |ending| {
        let events = part(&[0, 1, 0, 2, 1], 70).chain(part(ending, 30)).map(|object| {
            let mut event = Event::read(0, object, sizes[object as usize]);
            event.op = if object == 2 { Op::Write } else { Op::Read };
            event
        });
        Trace::from_events("t", Columns::REQUIRED | Columns::OP, events).unwrap()
    };
    let [one, other] = [&[0, 1][..], &[1, 2][..]]
        .map(|ending| tuned(&trace(ending), "ebha-p", "4", "on-write=read population=10"));
    assert_eq!((one.training_requests, other.training_requests), (70, 70));
    assert_eq!(one.best.policy.spec(), other.best.policy.spec());
    assert_eq!(one.best_by_generation, other.best_by_generation);
    assert_ne!(one.best.held_out, other.best.held_out);
}

#[test]
fn a_policy_that_nothing_beats_comes_back_unchanged() {
    let tuning = tuned(&stations(), "s3fifo", "100%", "population=4 generations=2 hold-out=0");
    assert_eq!(tuning.best.policy.spec(), tuning.start.policy.spec());
    assert_eq!((tuning.best.held_out, tuning.holds_up()), (None, None));
}
