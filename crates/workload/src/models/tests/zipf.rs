use statrs::distribution::{LogNormal, Pareto, Uniform};

use super::*;
use crate::fit::{assert_counts, zipf_weights};

#[test]
fn popularity_clients_and_arrivals() {
    for alpha in [0.0, 0.9, 1.0, 1.3] {
        let all = events(&format!("zipf:requests=50k:objects=2000:alpha={alpha}:clients=7"), 1);
        assert_eq!(all.len(), 50_000);
        assert_counts(objects(&all), &zipf_weights(2000, alpha));
        assert_counts(clients(&all), &[1.0; 7]);
    }
    assert_poisson(&events("zipf:requests=50k:rate=20", 1), 20.0);
}

#[test]
fn size_laws() {
    let of = |law| {
        let text = format!("zipf:requests=30k:objects=40k:alpha=0:sizes={law}");
        sizes(&events(&text, 2)).into_values()
    };
    assert!(of("fixed:size=77").all(|size| size == 77.0));
    assert_fits(of("uniform:min-size=1MB:max-size=3MB"), Uniform::new(1e6, 3e6).unwrap());
    assert_counts(of("uniform:min-size=1:max-size=3").map(|size| size as usize - 1), &[1.0; 3]);
    assert_fits(of("lognormal:size=1MB:sigma=0.7"), LogNormal::new(1e6f64.ln(), 0.7).unwrap());
    // A Pareto law with shape 3 has a mean of 3/2 times its minimum.
    assert_fits(of("pareto:size=3MB:shape=3"), Pareto::new(2e6, 3.0).unwrap());
}

#[test]
fn rising_sizes_grow_with_rank() {
    let all = events("zipf:requests=500:objects=4:sizes=rising:min-size=10:max-size=40", 1);
    assert_eq!(Vec::from_iter(sizes(&all).into_values()), [10.0, 20.0, 30.0, 40.0]);
}

#[test]
fn a_longer_trace_extends_a_shorter_one() {
    let of = |requests| events(&format!("zipf:requests={requests}:sizes=lognormal"), 3);
    assert_eq!(of(100), of(5000)[..100]);
}

#[test]
fn regions_share_a_rank_and_the_last_may_be_short() {
    let all = events("zipf:requests=50k:objects=5:region=2:alpha=1", 1);
    assert_counts(objects(&all), &[0.5, 0.5, 0.25, 0.25, 1.0 / 3.0]);
}

#[test]
fn writes_come_on_top_of_the_reads() {
    let all = events("zipf:requests=30k:writes=0.25:rate=5", 1);
    assert_counts(all.iter().map(|event| usize::from(event.op == Op::Write)), &[0.75, 0.25]);
    assert_eq!(only(Op::Read, &all).len(), 30_000);
    assert_poisson(&only(Op::Read, &all), 5.0);
}

/// With alpha 10 nearly every read is of the top rank, so the trace shows who holds it.
#[test]
fn shifts_hand_the_top_rank_to_a_random_object() {
    let all = events("zipf:requests=20k:objects=50:alpha=10:shift=0.3", 1);
    let changed = |pair: &[Event]| pair[0].object != pair[1].object;
    let change = 0.3 * 49.0 / 50.0 + 2.0 * 0.7 / 1024.0;
    assert_counts(all.windows(2).map(|pair| changed(pair).into()), &[1.0 - change, change]);
    let heirs = all.windows(2).filter(|pair| changed(pair)).map(|pair| pair[1].object as usize);
    assert_counts(heirs, &[1.0; 50]);
}
