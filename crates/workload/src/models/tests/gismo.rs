use std::f64::consts::TAU;

use statrs::distribution::{LogNormal, Pareto};

use super::*;
use crate::fit::{assert_counts, zipf_weights};

/// One row a session, whose size is the title's length in milliseconds.
const WHOLE: &str = "gismo:segment=whole:vbr=0:bitrate=8000";

#[test]
fn titles_are_zipf() {
    let all = events(&format!("{WHOLE}:sessions=50k:daily=0:length=1s"), 1);
    assert_eq!(all.len(), 50_000);
    assert_counts(objects(&all), &zipf_weights(1000, 0.73));
}

#[test]
fn lengths_are_lognormal_or_pareto() {
    let of = |law| {
        let text = format!("{WHOLE}:objects=5000:alpha=0:daily=0:length=10s:lengths={law}");
        sizes(&events(&text, 1)).into_values().map(|size| size / 1e3)
    };
    assert_fits(of("lognormal:sigma=0.8"), LogNormal::new(10f64.ln(), 0.8).unwrap());
    assert_fits(of("pareto:shape=2"), Pareto::new(10.0 / 2f64.sqrt(), 2.0).unwrap());
}

#[test]
fn gaps_between_a_titles_sessions() {
    let text = format!("{WHOLE}:objects=1:daily=0:duration=100d");
    assert_poisson(&events(&format!("{text}:gap-shape=none"), 1), 10_000.0 / 8.64e6);
    let all = events(&format!("{text}:gap-shape=1.4"), 1);
    let gaps = Vec::from_iter(all.windows(2).map(|pair| seconds(&pair[1]) - seconds(&pair[0])));
    let least = gaps.iter().copied().fold(f64::MAX, f64::min);
    assert_fits(gaps, Pareto::new(least, 1.4).unwrap());
}

#[test]
fn the_rate_follows_the_day() {
    let all = events(&format!("{WHOLE}:sessions=20k:gap-shape=none:duration=36h:length=1s"), 1);
    let rate = |hour: u8| 1.0 + 0.6 * (TAU * (f64::from(hour) + 0.5 - 20.0) / 24.0).cos();
    let hours = all.iter().map(|event| (seconds(event) / 3600.0) as usize);
    assert_counts(hours, &Vec::from_iter((0..36).map(rate)));
}

#[test]
fn a_session_reads_segments_as_it_plays() {
    let all = events("gismo:sessions=1:objects=1:length=25s:sigma=0:vbr=0:bitrate=80:stop=0", 1);
    let rows = all.iter().map(|e| (e.time_us - all[0].time_us, e.object, e.size, e.client));
    let due = [(0, 0, 100), (10_000_000, 1, 100), (20_000_000, 2, 50)];
    assert!(rows.eq(due.map(|(time, object, size)| (time, object, size, all[0].client))));
}

#[test]
fn sessions_stop_early() {
    let text = "gismo:objects=1:length=100s:sigma=0:daily=0:stop=0.6:stop-after=15s:stop-shape=1.2";
    let mut reached = [0; 11];
    objects(&events(text, 1)).for_each(|segment| reached[segment] += 1);
    let last_segments = (0..10).flat_map(|at| vec![at; reached[at] - reached[at + 1]]);
    let plays_past = |time: f64| 0.4 + 0.6 * (15.0 / time).powf(1.2).min(1.0);
    let reaches = |at: u8| if at == 10 { 0.0 } else { plays_past(10.0 * f64::from(at)) };
    assert_eq!(reached[..2], [10_000; 2]);
    let weights = Vec::from_iter((1..10).map(|at| reaches(at) - reaches(at + 1)));
    assert_counts(last_segments.map(|at| at - 1), &weights);
}

#[test]
fn the_bit_rate_is_lognormal_with_long_memory() {
    let text = "gismo:sessions=2000:objects=1M:alpha=0:length=330s:max-length=330s:sigma=0:stop=0";
    let rates = Vec::from_iter(sizes(&events(text, 1)).into_values().map(|size| size / 1.25e6));
    let titles = || rates.chunks(33);
    assert_fits(titles().map(|title| title[5]), LogNormal::new(-0.045, 0.3).unwrap());

    // Two segments `lag` apart share the term that holds for `span` segments with probability
    // 1 - lag / span, and that term's variance goes as span^(2 hurst - 2).
    let spans = || (0..12).map(|scale| 2f64.powi(scale));
    for lag in [1, 4, 32] {
        let shared = |span: f64| span.powf(-0.4) * (1.0 - lag as f64 / span).max(0.0);
        let due = spans().map(shared).sum::<f64>() / spans().map(|s| s.powf(-0.4)).sum::<f64>();
        let level = |rate: f64| (rate.ln() + 0.045) / 0.3;
        let products = titles().map(|title| level(title[0]) * level(title[lag]));
        let seen = products.sum::<f64>() / titles().len() as f64;
        assert!((seen - due).abs() < 0.08, "lag {lag}: {seen} against {due}");
    }
}
