use arrow_array::RecordBatch;
use hitmiss_analysis::{AnalysisError, CompareOptions, Comparison, Runs, compare};
use serde_json::{Value, json};

use crate::support::*;

fn attempt(rows: &[Value], set: impl Fn(&mut CompareOptions)) -> Result<Comparison, AnalysisError> {
    let mut options = CompareOptions::default();
    set(&mut options);
    compare(&Runs::from_tables([&table(rows)])?, &options)
}

fn differences(rows: &[Value]) -> RecordBatch {
    attempt(rows, |_| ()).unwrap().differences
}

fn seeds(policy: &str, hits: &[f64]) -> Vec<Value> {
    hits.iter().enumerate().map(|(seed, &hits)| run(policy, seed, hits)).collect()
}

fn scipy(kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(include_str!("../scipy_values.json")).unwrap();
    all[kind].as_array().unwrap().clone()
}

fn list(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

#[test]
fn paired_tests_equal_scipy() {
    for case in scipy("paired") {
        let mut ours = seeds("sieve", &list(&case["policy"]));
        ours.reverse();
        let found = differences(&[seeds("lru", &list(&case["baseline"])), ours].concat());
        assert_eq!(numbers(&found, "n"), [list(&case["policy"]).len() as f64]);
        for column in ["mean_diff", "ci_low", "ci_high", "p_t", "p_wilcoxon", "effect_size"] {
            let what = format!("{} {column}", case["name"]);
            match case[column].as_f64() {
                Some(expected) => assert_close(numbers(&found, column)[0], expected, &what),
                None => assert_eq!(maybe(&found, column), [None], "{what}"),
            }
        }
    }
}

#[test]
fn friedman_equals_scipy() {
    for case in scipy("ranked") {
        let mut rows = Vec::new();
        for (trace, block) in case["hits"].as_array().unwrap().iter().enumerate() {
            let hits = list(block).into_iter().enumerate();
            let block = hits.map(|(policy, hits)| run(&policy.to_string(), 0, hits));
            let block = block.chain([run("belady", 0, 999.0)]);
            rows.extend(block.map(|row| with(row, json!({"trace": trace.to_string()}))));
        }
        let ranks = attempt(&rows, |_| ()).unwrap().ranks;
        let expected = list(&case["mean_rank"]);
        assert_eq!(ranks.num_rows(), expected.len());
        assert!(numbers(&ranks, "mean_rank").is_sorted());
        for (policy, rank) in
            numbers(&ranks, "policy").into_iter().zip(numbers(&ranks, "mean_rank"))
        {
            assert_close(rank, expected[policy as usize], "mean rank");
        }
        for column in ["chi_square", "p_friedman", "critical_difference"] {
            assert_close(numbers(&ranks, column)[0], case[column].as_f64().unwrap(), column);
        }
    }
}

#[test]
fn rank_1_is_the_best_whichever_way_the_metric_points() {
    let rows = [run("lru", 0, 100.0), run("sieve", 0, 200.0)];
    for metric in ["hit_ratio", "miss_ratio"] {
        let ranks = attempt(&rows, |options| options.metric = metric.into()).unwrap().ranks;
        assert_eq!(texts(&ranks, "policy"), ["sieve", "lru"]);
        assert_eq!(maybe(&ranks, "p_friedman"), [None, None]);
    }
}

#[test]
fn holm_corrects_over_the_whole_table() {
    let small = [seeds("lru", &[10.0, 20.0, 30.0]), seeds("arc", &[20.0, 31.0, 42.0])].concat();
    let large = [seeds("lru", &[10.0, 20.0, 30.0]), seeds("arc", &[12.0, 25.0, 29.0])].concat();
    let large = large.into_iter().map(|row| with(row, json!({"capacity_spec": "2KiB"})));
    let found = differences(&[small, large.collect()].concat());
    let raw = numbers(&found, "p_t");
    assert_eq!(texts(&found, "capacity_spec"), ["1KiB", "2KiB"]);
    assert_eq!(numbers(&found, "p_holm"), [2.0 * raw[0], raw[1]]);
}

#[test]
fn equal_policies_do_not_differ() {
    let hits = [100.0, 300.0, 200.0, 700.0];
    let found = differences(&[seeds("lru", &hits), seeds("clock", &hits)].concat());
    let row = ["mean_diff", "ci_low", "ci_high", "p_t", "p_wilcoxon", "p_holm", "effect_size"];
    assert_eq!(row.map(|column| numbers(&found, column)[0]), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn too_little_data_gives_no_p_value() {
    let two = [seeds("lru", &[1.0, 2.0]), seeds("arc", &[5.0, 7.0])].concat();
    let repeated = [seeds("lru", &[1.0; 10]), seeds("arc", &[5.5; 10])].concat();
    let few_windows = vec![windowed("lru", &[1.0, 2.0, 3.0]), windowed("arc", &[1.5, 2.5, 3.35])];
    for (rows, pairs) in [(two, 2.0), (repeated, 1.0), (few_windows, 1.0)] {
        let found = differences(&rows);
        assert_eq!(numbers(&found, "n"), [pairs]);
        assert_close(numbers(&found, "mean_diff")[0], 0.0045, "the difference");
        assert!(texts(&found, "note")[0].contains("too little data"));
        for column in ["ci_low", "ci_high", "p_t", "p_wilcoxon", "p_holm", "effect_size"] {
            assert_eq!(maybe(&found, column), [None], "{column}");
        }
    }
}

#[test]
fn one_trace_pairs_its_windows() {
    let lru: Vec<f64> = (0..40).map(|window| f64::from(10 + window * 7 % 60)).collect();
    let plus = |gains: [f64; 5]| -> Vec<f64> {
        lru.iter().zip(gains.iter().cycle()).map(|(hits, gain)| hits + gain).collect()
    };
    let found = differences(&[
        windowed("lru", &lru),
        windowed("arc", &plus([1.0, 3.0, 2.0, 0.0, 4.0])),
        windowed("clock", &plus([-5.0, 3.0, 2.0, -4.0, 4.0])),
    ]);
    assert_eq!(texts(&found, "method"), ["block bootstrap"; 2]);
    assert_eq!(numbers(&found, "n"), [40.0; 2]);
    assert_close(numbers(&found, "mean_diff")[0], 0.02, "the gain");
    let (low, p) = (numbers(&found, "ci_low"), numbers(&found, "p_t"));
    assert!(low[0] > 0.01 && p[0] < 0.01 && low[1] < 0.0 && p[1] > 0.5, "{low:?} {p:?}");
    assert_eq!(maybe(&found, "p_wilcoxon"), [None, None]);
}

#[test]
fn busy_windows_weigh_more() {
    let uneven = json!({"window_requests": ([10, 100, 10].repeat(7))});
    let rows = [("lru", [0.0; 3]), ("arc", [1.0, 90.0, 2.0])];
    let found = differences(
        &rows.map(|(name, hits)| with(windowed(name, &hits.repeat(7)), uneven.clone())),
    );
    let middle = numbers(&found, "ci_low")[0].midpoint(numbers(&found, "ci_high")[0]);
    assert_close(middle, 93.0 / 120.0, "the middle of the interval");
}

#[test]
fn a_request_answered_in_the_next_window_still_counts() {
    let late = json!({"window_requests": ([99, 101, 100].repeat(4))});
    let arc = with(windowed("arc", &[30.0, 36.0, 24.0].repeat(4)), late);
    let found = differences(&[windowed("lru", &[10.0; 12]), arc]);
    assert_eq!(numbers(&found, "n"), [12.0]);
    assert_close(numbers(&found, "mean_diff")[0], 0.2, "the gain");
}

#[test]
fn windows_within_a_longer_warm_up_are_left_out() {
    let mut requests = vec![100; 12];
    (requests[0], requests[1]) = (0, 40);
    let arc = with(windowed("arc", &[20.0, 40.0].repeat(6)), json!({"window_requests": requests}));
    let found = differences(&[windowed("lru", &[10.0; 12]), arc]);
    assert_eq!(numbers(&found, "n"), [10.0]);
    assert_close(numbers(&found, "mean_diff")[0], 0.2, "the gain");
}

#[test]
fn a_policy_that_keeps_its_luck_gets_a_wider_interval_and_a_warning() {
    let hits: Vec<f64> = (0..64).map(|window| f64::from(20 + window / 8 + window % 3)).collect();
    let rows = [windowed("lru", &[10.0; 64]), windowed("fifo", &hits), windowed("sieve", &hits)];
    let found = differences(&rows);
    let (low, notes) = (numbers(&found, "ci_low"), texts(&found, "note"));
    assert!(0.0 < low[1] && low[1] < low[0], "{low:?}");
    assert!(!notes[0].contains("too narrow") && notes[1].contains("too narrow"), "{notes:?}");
    let from_sieve = attempt(&rows, |options| options.baseline = Some("sieve".into())).unwrap();
    assert!(texts(&from_sieve.differences, "note")[0].contains("too narrow"));
}

#[test]
fn sweep_values_group_runs_unless_they_only_name_a_policy() {
    let mut rows = Vec::new();
    for (alpha, gain) in [(0.6, 10.0), (0.9, 30.0)] {
        rows.push(with(run("lru", 0, 100.0), json!({"alpha": alpha})));
        for k in [2.0, 3.0] {
            let row = run(&format!("mine:k={k}"), 0, 100.0 + k * gain);
            rows.push(with(row, json!({"alpha": alpha, "k": k})));
        }
    }
    let found = differences(&rows);
    assert_eq!(numbers(&found, "alpha"), [0.6, 0.6, 0.9, 0.9]);
    assert_eq!(numbers(&found, "k"), [2.0, 3.0, 2.0, 3.0]);
    for (found, expected) in numbers(&found, "mean_diff").into_iter().zip([0.02, 0.03, 0.06, 0.09])
    {
        assert_close(found, expected, "the gain");
    }
}

#[test]
fn a_label_does_not_hide_a_statistic_of_the_same_name() {
    let found =
        differences(&["lru", "arc"].map(|policy| with(run(policy, 0, 1.0), json!({"n": 500}))));
    assert_eq!([numbers(&found, "n"), numbers(&found, "label_n")], [[1.0], [500.0]]);
}

#[test]
fn only_runs_with_a_partner_are_paired() {
    let mut rows = [seeds("lru", &[10.0, 20.0, 30.0]), seeds("arc", &[11.0, 22.0, 36.0, 900.0])];
    rows[1].push(with(run("arc", 0, 500.0), json!({"trace": "other"})));
    let found = differences(&rows.concat());
    assert_eq!(numbers(&found, "n"), [3.0]);
    assert_close(numbers(&found, "mean_diff")[0], 0.003, "the gain");
    let apart = attempt(&rows.concat(), |options| options.by_trace = true).unwrap().differences;
    assert_eq!(texts(&apart, "trace"), ["t", "other"]);
    assert_eq!((numbers(&apart, "n")[1], maybe(&apart, "mean_diff")[1]), (0.0, None));
}

#[test]
fn a_run_given_twice_counts_once_and_must_agree() {
    let rows = [seeds("lru", &[1.0, 2.0, 3.0]), seeds("arc", &[2.0, 4.0, 9.0])].concat();
    assert_eq!(differences(&[rows.clone(), rows.clone()].concat()), differences(&rows));
    let clash = attempt(&[rows, seeds("arc", &[3.0])].concat(), |_| ()).unwrap_err();
    assert!(clash.to_string().contains("two different runs of arc") && !clash.is_usage());
}

#[test]
fn mistakes_are_named() {
    let rows = ["lru", "mine:k=2", "mine:k=3"].map(|policy| run(policy, 0, 1.0));
    let against = |text: &str| attempt(&rows, |options| options.baseline = Some(text.into()));
    assert_eq!(texts(&against("MINE:k=3").unwrap().differences, "policy"), ["lru", "mine:k=2"]);
    for (outcome, complaint, usage) in [
        (against("lur"), "did you mean 'lru'", true),
        (against("mine"), "could be any of mine:k=2, mine:k=3", true),
        (attempt(&rows, |o| o.metric = "hit_rate".into()), "did you mean 'hit_ratio'", true),
        (attempt(&rows[..1], |_| ()), "only lru", false),
        (attempt(&[json!({"object": 1})], |_| ()), "does not hold results", false),
        (attempt(&[with(run("a", 0, 1.0), json!({"hit_ratio": "x"}))], |_| ()), "unfit", false),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.to_string().contains(complaint) && error.is_usage() == usage, "{error}");
    }
}
