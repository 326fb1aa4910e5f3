//! The policies that fit a model. Its trees and features are tested beside their code.

use hitmiss_policy::{Key, Request};
use hitmiss_spec::Rng;

use crate::harness::{build, outcomes, random_reads, reads, setup};

const QUICK: [&str; 2] = ["3l-cache:batch=500", "lrb:batch=500:window=600:sample=8"];

/// Of the last half of the requests.
fn late_hit_ratio(policy: &str, capacity: u64, requests: &[Request]) -> f64 {
    let late = outcomes(policy, capacity, requests).split_off(requests.len() / 2);
    late.iter().filter(|&&hit| hit).count() as f64 / late.len() as f64
}

#[test]
fn they_are_lru_until_the_first_model_and_count_their_evictions() {
    let requests = random_reads(3, 2500, 200, 9);
    let lru = outcomes("lru", 150, &requests);
    for policy in QUICK {
        let setup = setup(150, &requests);
        let (mut cache, mut differs) = (build(policy, &setup), false);
        for (request, &expected) in requests.iter().zip(&lru) {
            let [before, since] = setup.commons.learner_evictions();
            assert_eq!(before + since, cache.usage().evictions, "{policy}");
            differs |= cache.read(request) != expected;
            assert!(!differs || since > 0, "{policy} at {}", request.tick);
            assert!(since == 0 || request.tick > 500, "{policy} at {}", request.tick);
        }
        assert!(differs, "{policy}");
    }
}

#[test]
fn they_learn_to_keep_part_of_a_loop() {
    let requests = reads((0..40).flat_map(|_| 0..150).map(|key| (key, 1)));
    assert_eq!(late_hit_ratio("lru", 100, &requests), 0.0);
    for policy in QUICK {
        // No policy passes two thirds.
        let ratio = late_hit_ratio(policy, 100, &requests);
        assert!(ratio > 0.5, "{policy}: {ratio}");
    }
}

#[test]
fn they_learn_which_size_never_returns() {
    // Only the labels of dropped ghosts can teach this.
    for (lasting_size, passing_size) in [(10, 11), (11, 10)] {
        let mut rng = Rng::new(1);
        let requests = reads((0..6000).map(|tick| match tick % 2 {
            0 => (rng.below(50) as Key, lasting_size),
            _ => (50 + tick, passing_size),
        }));
        assert!(late_hit_ratio("lru", 700, &requests) < 0.3);
        for policy in QUICK {
            let ratio = late_hit_ratio(policy, 700, &requests);
            assert!(ratio > 0.45, "{policy}: {ratio}");
        }
    }
}

#[test]
fn counting_objects_evicts_the_large_ones() {
    let mut rng = Rng::new(1);
    let keys = (0..3000).map(|_| rng.below(200) as Key);
    let requests = reads(keys.map(|key| (key, if key % 2 == 0 { 1 } else { 30 })));
    for policy in QUICK {
        let [bytes, objects] = ["bytes", "objects"]
            .map(|word| late_hit_ratio(&format!("{policy}:objective={word}"), 600, &requests));
        assert!(objects > 0.45 && bytes < 0.35, "{policy}: {bytes} and {objects}");
    }
}
