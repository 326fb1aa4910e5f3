use hitmiss_analysis::{Report, ReportOptions, report};
use serde_json::{Value, json};

use crate::support::*;

fn made(rows: &[Value]) -> Report {
    report(&runs(rows), &ReportOptions::default()).unwrap()
}

/// Three seeds of each policy, with these hits more than 100, 200 and 300.
fn gains(policies: &[(&str, [f64; 3])]) -> Vec<Value> {
    let rows = policies.iter().flat_map(|&(policy, gains)| {
        (0..3).map(move |seed| run(policy, seed, 100.0 * (seed + 1) as f64 + gains[seed]))
    });
    rows.collect()
}

#[test]
fn the_answer_says_which_by_how_much_and_how_sure() {
    let found = made(&gains(&[
        ("lru", [0.0; 3]),
        ("pfoo-l", [150.0; 3]),
        ("belady", [120.0; 3]),
        ("mine:estimator=oracle", [110.0; 3]),
        ("arc", [30.0; 3]),
        ("sieve", [49.0, 50.0, 51.0]),
    ]));
    // The differences are 1.9, 2.0 and 2.1 points: 2 ± 4.303 × 0.1 / √3.
    assert_eq!(
        found.answer,
        "sieve has the highest hit ratio, 25.0% at a cache size of 1.0 KiB, 2.00 points above arc \
         (95% interval 1.75 to 2.25, from 3 paired runs); the lead is statistically clear."
    );
    assert!(found.html.contains(&format!("<h1 id=\"headline\">{}</h1>", found.answer)));
    assert!(found.html.contains("<li>sieve is 5.00 points above lru"));
    assert!(found.html.contains("<li>sieve is 10.00 points below pfoo-l"));
}

#[test]
fn the_answer_claims_no_more_than_the_data() {
    let lru = ("lru", [0.0; 3]);
    let steady_second = [lru, ("arc", [10.0, 11.0, 9.0]), ("mru", [-90.0, 60.0, 0.0])];
    for (rows, words) in [
        (gains(&[lru, ("arc", [9.0, -5.0, 2.0])]), "the lead over lru may be chance"),
        (gains(&steady_second), "the lead over mru may be chance"),
        (gains(&[lru, ("clock", [0.0; 3])]), "lru and clock tie for the highest"),
        (gains(&[lru, ("belady", [9.0; 3])]), "lru, the only online policy"),
        (gains(&[("belady", [9.0; 3])]), "No online policy"),
        (vec![run("lru", 0, 1.0), run("arc", 0, 9.0)], "too little data to say how sure"),
        (
            vec![windowed("lru", &[1.0; 12]), windowed("arc", &[8.0, 9.0, 9.0].repeat(4))],
            "12 paired windows",
        ),
    ] {
        let answer = made(&rows).answer;
        assert!(answer.contains(words), "{answer}");
    }
}

#[test]
fn a_lower_cost_is_better() {
    let rows = [("lru", 5.0), ("gdsf", 3.0)]
        .map(|(policy, cost)| with(run(policy, 0, cost), json!({"cost_per_access": cost})));
    let mut options = ReportOptions::default();
    options.metric = "cost_per_access".into();
    let answer = report(&runs(&rows), &options).unwrap().answer;
    assert!(answer.starts_with("gdsf has the lowest cost per access, 3.00"), "{answer}");
    assert!(answer.contains("2.00 below lru"), "{answer}");
}

#[test]
fn a_policy_run_only_at_the_large_size_does_not_win_the_average() {
    let large = |row| with(row, json!({"capacity": 2048, "capacity_spec": "2KiB"}));
    let small = [run("lru", 0, 100.0), run("arc", 0, 90.0)];
    let large = [run("lru", 0, 500.0), run("arc", 0, 530.0), run("fifo", 0, 400.0)].map(large);
    let found = made(&[&small[..], &large].concat());
    assert!(
        found.answer.starts_with("arc has the highest hit ratio, 31.0% on average over 2 cache")
    );
    assert!(found.html.contains("depends on the cache size: lru at 1.0 KiB; arc at 2.0 KiB."));
}

#[test]
fn experiments_are_not_averaged_and_titles_name_only_what_differs() {
    let rows = [("one", 100.0), ("two", 300.0)].into_iter().flat_map(|(experiment, hits)| {
        let labels = json!({"experiment": experiment, "objects": hits, "clients": 20});
        [run("lru", 0, 50.0), run("arc", 0, hits)].map(|row| with(row, labels.clone()))
    });
    let found = made(&rows.collect::<Vec<_>>());
    assert!(found.answer.contains("10.0% at a cache size"), "{}", found.answer);
    assert!(found.html.contains("<p id=\"scope\">experiment = one, t</p>"));
    assert!(found.html.contains("Of all 2 settings in these results, arc leads in 2."));
}

#[test]
fn a_sweep_becomes_the_x_axis() {
    let rows = [0.6, 0.8, 1.0].into_iter().flat_map(|alpha| {
        let swept = json!({"alpha": alpha, "trace": format!("zipf:alpha={alpha}")});
        [run("lru", 0, 100.0 * alpha), run("arc", 0, 200.0 * alpha)]
            .map(|row| with(row, swept.clone()))
    });
    let answer = made(&rows.collect::<Vec<_>>()).answer;
    assert!(answer.contains("16.0% on average over 3 values of alpha"), "{answer}");
}
