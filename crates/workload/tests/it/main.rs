//! What every registered model promises, through the public interface.

use hitmiss_spec::Kind;
use hitmiss_trace::{Columns, Event, OutputFile, Progress, Trace, TraceError};
use hitmiss_workload::{Workload, declarations};

fn small(model: &str) -> &'static str {
    match model {
        "hotspot" => "duration=2h",
        "gismo" => "sessions=100",
        _ => "requests=1000",
    }
}

fn trace(text: &str, seed: u64) -> Trace {
    Workload::parse(text).unwrap().trace(seed, &Progress::new()).unwrap()
}

fn events(trace: &Trace) -> Vec<Event> {
    let batches = trace.batches(Columns::EVENT);
    batches.flat_map(|batch| Vec::from_iter(batch.unwrap().events())).collect()
}

/// Published results name a model and a seed, so these digests change only with a major version.
#[test]
fn a_seed_names_one_trace_for_good() {
    let digests = declarations().into_iter().map(|model| {
        let text = format!("{}:{}", model.name, small(model.name));
        assert_ne!(trace(&text, 1).digest(), trace(&text, 2).digest());
        format!("{} {}", model.name, &trace(&text, 1).digest()[..8])
    });
    assert_eq!(
        Vec::from_iter(digests),
        [
            "zipf 9ed38524",
            "stations ee756996",
            "updates c5c997f0",
            "hotspot fb218276",
            "network 550296ab",
            "broadcast 189d0cc1",
            "gismo bacbd25e"
        ]
    );
}

#[test]
fn ids_are_dense_whatever_the_catalogue() {
    for text in ["zipf:requests=5000:objects=3000", "zipf:requests=5000:objects=1G", "hotspot"] {
        let trace = trace(text, 1);
        assert_eq!(u64::from(trace.totals().object_bound), trace.totals().objects);
        assert!(!trace.totals().sizes_change);
    }
}

#[test]
fn columns_appear_when_they_are_used() {
    assert_eq!(trace("zipf:requests=10", 1).columns(), Columns::REQUIRED);
    let rich = events(&trace("zipf:requests=100:clients=3:ttl=1min:writes=0.5", 1));
    assert!(rich.len() > 100 && rich.iter().all(|e| e.ttl_s == Some(60) && e.client.is_some()));
}

#[test]
fn the_origin_makes_the_same_trace_again() {
    let first = trace("broadcast:requests=500:doze=5min:sizes=rising", 9);
    let (spec, seed) = first.origin().split_once(" --seed ").unwrap();
    assert_eq!(trace(spec, seed.parse().unwrap()).digest(), first.digest());
}

#[test]
fn scaling_changes_the_length() {
    for model in declarations() {
        let workload = Workload::parse(&format!("{}:{}", model.name, small(model.name))).unwrap();
        let reads = |factor| {
            let trace = workload.scaled(factor).unwrap().trace(1, &Progress::new()).unwrap();
            trace.totals().requests as f64
        };
        assert!((2.5..3.5).contains(&(reads(6.0) / reads(2.0))), "{}", model.name);
    }
}

/// Any one parameter at either end of its range gives a trace or an error, and soon.
#[test]
fn extreme_values_never_panic() {
    for model in declarations() {
        for param in model.params.iter().filter(|p| !small(model.name).starts_with(p.name)) {
            let values = match param.kind {
                Kind::Count(low, high) => vec![low.to_string(), high.min(100_000).to_string()],
                Kind::Number(low, high) => vec![low.to_string(), high.min(50.0).to_string()],
                Kind::Choice(words) => words.iter().map(|word| word.to_string()).collect(),
                _ => vec!["0".to_owned(), "1e12".to_owned()],
            };
            let condition = param.only_with.map(|(key, words)| format!(":{key}={}", words[0]));
            let base = format!("{}:{}", model.name, small(model.name));
            for value in values {
                let text =
                    format!("{base}{}:{}={value}", condition.as_deref().unwrap_or(""), param.name);
                // Cancelled at once, so only the first rows are made.
                let progress = Progress::new();
                progress.cancel();
                if let Ok(workload) = Workload::parse(&text) {
                    let outcome = workload.trace(1, &progress);
                    assert!(matches!(outcome, Err(TraceError::Cancelled(_))), "{text}");
                }
            }
        }
    }
}

#[test]
fn mistakes_are_named() {
    for (text, complaint) in [
        ("zpif", "did you mean 'zipf'"),
        ("zipf:requests=0", "from 1"),
        ("zipf:alpha=-1", "from 0 to 10"),
        ("zipf:size=0", "from 1 byte"),
        ("zipf:sigma=2", "only with sizes=lognormal"),
        ("zipf:sizes=uniform:min-size=1MB", "above max-size"),
        ("zipf:ttl=500ms", "whole number of seconds"),
        ("zipf:rate=1e-9", "1e11 seconds"),
        ("broadcast:update-interval=1us:requests=1G", "1e12 rows"),
        ("hotspot:period=1ms", "10M clients"),
        ("network:renditions=100/50", "equally many"),
        ("network:renditions=50/100:devices=1/1", "falling"),
        ("network:devices=nan/1/1/1/1", "not all 0"),
        ("gismo:segment=1us", "raise segment"),
        ("gismo:arrivals=1/x", "'x'"),
        ("gismo:arrivals=1/-1", "'-1'"),
        ("gismo:arrivals=0/1:duration=6h", "no session can start"),
        ("gismo:arrivals=0h@1/3", "every step or none"),
        ("gismo:arrivals=1h@1/2h@3", "start at 0"),
        ("gismo:arrivals=0h@1/25h@3", "within the cycle"),
        ("gismo:arrivals=1/2:daily=0.5", "only with arrivals=daily"),
        ("gismo:cycle=7d", "only with a list"),
        ("gismo:gap-shape=none:gap-ratio=5", "only with a gap-shape"),
        ("gismo:tail-shape=2", "only with a tail"),
        ("gismo:pause=1min", "only with a pause-after"),
        ("gismo:jump-back=1", "only with a jump-after"),
        ("gismo:pause-after=1min:pause=2h", "above max-pause"),
        ("gismo:segment=whole:jump-after=1min", "only with segments"),
    ] {
        let message = Workload::parse(text).unwrap_err().to_string();
        assert!(message.contains(complaint), "{text}: {message}");
    }
}

#[test]
fn a_cancelled_run_leaves_no_file() {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::new());
    let output = OutputFile::new(&folder.path().join("t.parquet")).unwrap();
    progress.cancel();
    assert!(Workload::parse("zipf:requests=1G").unwrap().write(output, 1, &progress).is_err());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
