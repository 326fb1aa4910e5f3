//! A small `bench/intervals.py`: the intervals of single traces, against the mean over many.

use hitmiss_analysis::{CompareOptions, Runs, compare};
use hitmiss_replay::{Capacity, Contender, Settings, replay};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Progress, Trace};

use crate::support::*;

const TRACES: u64 = 100;
const POLICIES: [&str; 3] = ["fifo", "arc", "sieve"];

/// Reads over 60 hours, where rank r is about as likely as 1 / r. A crawl fills an hour with
/// objects that nobody else reads.
fn traffic(seed: u64, crawl_chance: f64) -> Trace {
    let (mut rng, mut events, mut crawled) = (Rng::new(seed), Vec::new(), 500);
    for hour in 0..60 {
        let mut objects: Vec<u32> = (0..100).map(|_| 500f64.powf(rng.unit()) as u32).collect();
        if rng.unit() < crawl_chance {
            let pages = 150 + rng.below(300) as u32;
            objects.extend(crawled..crawled + pages);
            crawled += pages;
            rng.shuffle(&mut objects);
        }
        events
            .extend(objects.into_iter().map(|object| Event::read(hour * 3_600_000_000, object, 1)));
    }
    Trace::from_events(&seed.to_string(), Columns::REQUIRED, events).unwrap()
}

/// By policy, the shares of traces whose interval holds the mean, and whose lead survives Holm's
/// correction over all the rows.
fn coverage_and_power(crawl_chance: f64) -> [(f64, f64); 3] {
    let traces: Vec<Trace> = (0..TRACES).map(|seed| traffic(seed, crawl_chance)).collect();
    let policies = Contender::parse_list(&format!("lru,{}", POLICIES.join(","))).unwrap();
    let capacities = Capacity::parse_list("30obj").unwrap();
    let mut settings = Settings::default();
    settings.set("warmup", "6h").unwrap();
    settings.set("window", "1h").unwrap();
    let results = replay(&traces, &policies, &capacities, &settings, &Progress::new()).unwrap();
    let mut options = CompareOptions::default();
    options.by_trace = true;
    let runs = Runs::from_tables([&results.to_record_batch()]).unwrap();
    let found = compare(&runs, &options).unwrap().differences;
    let [gains, low, high, p] =
        ["mean_diff", "ci_low", "ci_high", "p_holm"].map(|c| numbers(&found, c));
    std::array::from_fn(|policy| {
        let rows = || (policy..gains.len()).step_by(POLICIES.len());
        let truth = rows().map(|row| gains[row]).sum::<f64>() / TRACES as f64;
        let covered = rows().filter(|&row| (low[row]..=high[row]).contains(&truth)).count();
        let detected = rows().filter(|&row| p[row] < 0.05).count();
        (covered as f64 / TRACES as f64, detected as f64 / TRACES as f64)
    })
}

#[test]
fn intervals_of_replays_cover_and_detect() {
    for crawl_chance in [0.0, 0.07] {
        let found = coverage_and_power(crawl_chance);
        println!("{POLICIES:?} with crawls in {crawl_chance} of the hours: {found:?}");
        // 100 traces measure a coverage of 96% to within 4 points.
        assert!(found.iter().all(|(coverage, _)| *coverage >= 0.92), "{found:?}");
        assert!(found[..2].iter().all(|(_, power)| *power >= 0.9), "{found:?}");
    }
}
