//! The set-up of Ye, Li and Chen (2007) on one cache, against figures from an independent model.

use hitmiss_replay::{Capacity, Contender, Run, Settings, replay};
use hitmiss_trace::Progress;
use hitmiss_workload::Workload;

#[test]
fn hit_and_byte_hit_ratios_are_within_a_point_of_the_model() {
    let (workload, progress) = (Workload::parse("stations").unwrap(), Progress::new());
    let traces: Vec<_> = (1..=12).map(|seed| workload.trace(seed, &progress).unwrap()).collect();
    for (policy, hit_ratio, byte_hit_ratio) in [
        ("lru", 0.153, 0.153),
        ("lfu", 0.200, 0.202),
        ("fsr", 0.271, 0.158),
        ("ebha-1:f=1:r=0:s=2", 0.276, 0.147),
    ] {
        let (policies, sizes) = (Contender::parse_list(policy), Capacity::parse_list("10%"));
        let (policies, sizes) = (policies.unwrap(), sizes.unwrap());
        let runs =
            replay(&traces, &policies, &sizes, &Settings::default(), &progress).unwrap().runs;
        let mean =
            |ratio: fn(&Run) -> Option<f64>| runs.iter().filter_map(ratio).sum::<f64>() / 12.0;
        let found = (mean(Run::hit_ratio), mean(Run::byte_hit_ratio));
        let gap = (found.0 - hit_ratio).abs().max((found.1 - byte_hit_ratio).abs());
        assert!(gap < 0.01, "{policy}: {found:?}");
    }
}
