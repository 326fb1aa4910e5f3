use std::f64::consts::TAU;

use statrs::distribution::{LogNormal, Normal, Pareto};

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

/// The distribution function of a Pareto law cut to the range from `least` to `most`.
fn truncated(least: f64, most: f64, shape: f64) -> impl Fn(f64) -> f64 {
    move |x| (1.0 - (least / x).powf(shape)) / (1.0 - (least / most).powf(shape))
}

#[test]
fn gaps_are_truncated() {
    let all = events(&format!("{WHOLE}:objects=1:daily=0:gap-shape=0.8:gap-ratio=20"), 1);
    let gaps = Vec::from_iter(all.windows(2).map(|pair| seconds(&pair[1]) - seconds(&pair[0])));
    let (least, most) = gaps.iter().fold((f64::MAX, 0f64), |(a, b), &gap| (a.min(gap), b.max(gap)));
    assert!((19.5..20.001).contains(&(most / least)), "{least} to {most}");
    assert_sample(gaps, truncated(least, 20.0 * least, 0.8));
}

#[test]
fn the_rate_follows_the_listed_arrivals() {
    let text = format!("{WHOLE}:sessions=20k:gap-shape=none:length=1s:duration=15h:cycle=6h");
    for (arrivals, hourly) in [
        ("1/0/3", [1.0, 1.0, 0.0, 0.0, 3.0, 3.0]),
        ("0@0/1h@2/4.5h@9/5h@0.5", [0.0, 2.0, 2.0, 2.0, 5.5, 0.5]),
    ] {
        let all = events(&format!("{text}:arrivals={arrivals}"), 1);
        let hours = all.iter().map(|event| (seconds(event) / 3600.0) as usize);
        let open = Vec::from_iter((0..15).filter(|hour| hourly[hour % 6] > 0.0));
        let weights = Vec::from_iter(open.iter().map(|hour| hourly[hour % 6]));
        assert_counts(hours.map(|hour| open.binary_search(&hour).expect(arrivals)), &weights);
    }
}

#[test]
fn the_bit_rate_has_a_pareto_tail_and_keeps_its_mean() {
    let text = "gismo:sessions=30k:objects=1M:alpha=0:length=10s:max-length=10s:sigma=0:daily=0";
    let all = events(&format!("{text}:tail=0.1:tail-shape=3"), 1);
    let mut rates = Vec::from_iter(sizes(&all).into_values().map(|size| size / 1.25e6));
    let mean = rates.iter().sum::<f64>() / rates.len() as f64;
    assert!((mean - 1.0).abs() < 0.01, "{mean}");
    rates.sort_by(f64::total_cmp);
    let (body, tail) = rates.split_at(rates.len() * 9 / 10);
    assert_fits(tail.iter().copied(), Pareto::new(tail[0], 3.0).unwrap());
    let median = tail[0].ln() - 0.3 * Normal::standard().inverse_cdf(0.9);
    let lognormal = LogNormal::new(median, 0.3).unwrap();
    assert_sample(body.iter().copied(), |rate| lognormal.cdf(rate) / 0.9);
}

/// One viewer of one title, whose segments last a second and are numbered as they play.
const ALONE: &str = "gismo:sessions=1:objects=1:sigma=0:stop=0:segment=1s:length=1d:max-length=1d";

/// Checks that `counts` are Pareto values rounded up.
#[track_caller]
fn assert_whole_pareto(counts: impl Iterator<Item = usize>, least: usize, shape: f64) {
    let beyond = |count: usize| (least as f64 / count as f64).powf(shape);
    let weight = |count| beyond(count - 1) - if count < 200 { beyond(count) } else { 0.0 };
    let weights = Vec::from_iter((least + 1..=200).map(weight));
    assert_counts(counts.map(|count| count.min(200) - least - 1), &weights);
}

#[test]
fn sessions_pause() {
    let pauses = "pause-after=5s:play-shape=2:pause=20s:max-pause=100s:pause-shape=1.2";
    let all = events(&format!("{ALONE}:{pauses}"), 1);
    assert!(objects(&all).eq(0..86_400));
    let idle = all.windows(2).map(|pair| (pair[1].time_us - pair[0].time_us) as f64 / 1e6 - 1.0);
    let pauses = Vec::from_iter(idle.enumerate().filter(|pause| pause.1 != 0.0));
    assert_whole_pareto(pauses.windows(2).map(|pair| pair[1].0 - pair[0].0), 5, 2.0);
    assert_sample(pauses.iter().map(|pause| pause.1), truncated(20.0, 100.0, 1.2));
}

#[test]
fn sessions_jump_both_ways() {
    let jumps = "jump-after=5s:play-shape=2:jump=4s:jump-shape=2.5:jump-back=0.3";
    let all = events(&format!("{ALONE}:{jumps}"), 1);
    assert!(all.windows(2).all(|pair| pair[1].time_us - pair[0].time_us == 1_000_000));
    let moves = all.windows(2).map(|pair| pair[1].object as isize - pair[0].object as isize - 1);
    // The first jumps back may be cut short by the title's start.
    let jumps = Vec::from_iter(moves.enumerate().filter(|jump| jump.1 != 0).skip(50));
    assert_whole_pareto(jumps.windows(2).map(|pair| pair[1].0 - pair[0].0), 5, 2.0);
    assert_whole_pareto(jumps.iter().map(|jump| jump.1.unsigned_abs()), 4, 2.5);
    assert_counts(jumps.iter().map(|jump| usize::from(jump.1 < 0)), &[0.7, 0.3]);
}

#[test]
fn a_session_ends_past_the_last_segment_or_after_ten_lengths() {
    let text = "gismo:sessions=1:objects=1:length=50s:sigma=0:stop=0:jump-after=15s:play-shape=100";
    let played =
        |back| Vec::from_iter(objects(&events(&format!("{text}:jump=1h:jump-back={back}"), 1)));
    assert_eq!(played(0), [0, 1]);
    assert_eq!(played(1), [0, 1].repeat(25));
}

#[test]
fn pauses_leave_the_jumps_alone() {
    let text = "gismo:sessions=300:daily=0:jump-after=20s";
    let reads = |text: &str| {
        let mut reads = Vec::from_iter(events(text, 1).iter().map(|e| (e.client, e.object)));
        reads.sort_unstable();
        reads
    };
    assert_eq!(reads(text), reads(&format!("{text}:pause-after=20s")));
}

#[test]
fn sessions_start_inside_a_title() {
    let text = "gismo:objects=1:length=100s:sigma=0:daily=0:stop=1:stop-after=1s:stop-shape=100";
    let all = events(&format!("{text}:start-inside=0.4"), 1);
    let weights = Vec::from_iter((0..10).map(|at| if at == 0 { 0.64 } else { 0.04 }));
    assert_eq!(all.len(), 10_000);
    assert_counts(objects(&all), &weights);
}
