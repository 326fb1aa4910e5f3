use std::collections::BTreeSet;

use statrs::distribution::{LogNormal, Pareto, Uniform};

use super::*;
use crate::fit::{assert_counts, zipf_weights};

#[test]
fn stations_has_the_papers_defaults() {
    let all = events("stations", 1);
    assert_eq!(all.len(), 4000);
    assert_poisson(&all, 1.0 / 12.5);
    assert_fits(sizes(&all).into_values(), Uniform::new(1e6, 1e7).unwrap());
    assert_counts(objects(&events("stations:requests=100k", 1)), &zipf_weights(500, 0.47));
}

#[test]
fn updates_has_two_streams() {
    let all = events("updates", 1);
    let (reads, writes) = (only(Op::Read, &all), only(Op::Write, &all));
    for (stream, rate, alpha) in [(&reads, 1.0, 0.01), (&writes, 0.5, 0.6)] {
        assert_poisson(stream, rate);
        assert_counts(objects(stream), &zipf_weights(500, alpha));
        assert_counts(clients(stream), &[1.0; 20]);
    }
    assert_eq!(events("updates:update-ratio=0", 1), reads, "the reads do not depend on the writes");
}

#[test]
fn update_ranks_can_differ_from_read_ranks() {
    let written = |ranks| {
        let text = format!("updates:requests=5000:update-ranks={ranks}");
        Vec::from_iter(objects(&only(Op::Write, &events(&text, 1))))
    };
    let same = written("same");
    assert_eq!(written("reversed"), Vec::from_iter(same.iter().map(|rank| 499 - rank)));
    let pairs = BTreeSet::from_iter(same.iter().copied().zip(written("shuffled")));
    assert_eq!(pairs.len(), BTreeSet::from_iter(same).len(), "a rank has one object");
    assert!(pairs.iter().filter(|(rank, object)| rank == object).count() < 10);
}

#[test]
fn hotspot_clients_come_and_go_in_batches() {
    let all = events("hotspot", 1);
    let (mut present, mut places) = (Vec::new(), Vec::new());
    for event in &all {
        let place = present.iter().position(|&client| client == event.client);
        match event.op {
            Op::Join => present.push(event.client),
            Op::Leave => drop(present.remove(place.unwrap())),
            _ => {
                assert_eq!(present.len(), 120);
                places.push(place.unwrap());
            }
        }
    }
    assert_counts(places, &[1.0; 120]);
    assert!(clients(&only(Op::Join, &all)).eq(0..620));
    let hours = only(Op::Leave, &all).into_iter().map(|event| seconds(&event) / 3600.0);
    assert!(hours.eq((100..600).map(|index| f64::from(index / 100))));
    assert_poisson(&only(Op::Read, &all), 120.0 * 8.0 / 3600.0);
    assert!((21_500.0..21_600.0).contains(&seconds(all.last().unwrap())));
    assert_fits(sizes(&all).into_values(), LogNormal::new(110e3f64.ln(), 0.5).unwrap());
    let busy = only(Op::Read, &events("hotspot:interval=30s", 1));
    assert_counts(objects(&busy), &zipf_weights(1000, 0.73));
}

#[test]
fn hotspot_stays_are_geometric() {
    let all = events("hotspot:duration=100h:interval=1w", 1);
    let joined = only(Op::Join, &all);
    let stays = only(Op::Leave, &all).into_iter().map(|left| {
        let stay = seconds(&left) - seconds(&joined[left.client.unwrap() as usize]);
        ((stay / 3600.0) as usize - 1).min(3)
    });
    assert_counts(stays, &[5.0 * 36.0, 5.0 * 6.0, 5.0, 1.0]);
}

#[test]
fn network_has_two_levels_of_zipf_and_renditions() {
    let all = events("network:requests=100k:servers=10:objects=30", 1);
    let weight = |id: usize| (((id % 10 + 1) * (id / 10 + 1)) as f64).powf(-0.7);
    assert_counts(objects(&all), &Vec::from_iter((0..300).map(weight)));
    assert_counts(all.iter().map(|e| e.rendition.into()), &[10.0, 20.0, 30.0, 25.0, 15.0]);
    let full = sizes(&Vec::from_iter(all.iter().copied().filter(|event| event.rendition == 0)));
    for event in &all {
        let share = 1.0 - 0.2 * f64::from(event.rendition);
        assert!((event.size as f64 - full[&event.object] * share).abs() < 0.51);
    }
}

#[test]
fn network_sizes_rates_and_text_objects() {
    let all = events("network:media=0", 1);
    assert!(all.iter().all(|event| event.rendition == 0));
    assert_fits(sizes(&all).into_values(), Pareto::new(2000.0, 1.5).unwrap());
    let (mut rates, span) = ([0.0; 200], seconds(all.last().unwrap()));
    clients(&all).for_each(|client| rates[client] += 1.0 / span);
    assert_fits(rates, Uniform::new(1.0, 9.0).unwrap());

    let mut is_media = [0; 1000];
    for event in events("network:requests=30k:servers=1:alpha=0:media=0.3", 1) {
        is_media[event.object as usize] |= usize::from(event.rendition > 0);
    }
    assert_counts(is_media, &[0.7, 0.3]);
}

#[test]
fn broadcast_has_regions_and_hot_updates() {
    let all = events("broadcast:requests=60k:update-interval=2s", 1);
    let (reads, writes) = (only(Op::Read, &all), only(Op::Write, &all));
    assert_eq!(reads.len() + writes.len(), all.len());
    let by_region = zipf_weights(60, 0.9);
    assert_counts(objects(&reads), &Vec::from_iter((0..3000).map(|id| by_region[id / 50])));
    assert_counts(clients(&reads), &[1.0; 100]);
    assert_poisson(&reads, 1.0);
    let hot_or_cold = |id| if id < 600 { 0.8 / 600.0 } else { 0.2 / 2400.0 };
    assert_counts(objects(&writes), &Vec::from_iter((0..3000).map(hot_or_cold)));
    assert_poisson(&writes, 0.5);
    assert!(writes.iter().all(|write| write.client.is_none()));
    assert_fits(sizes(&all).into_values(), Uniform::new(500.0, 20_000.0).unwrap());
}

#[test]
fn dozing_clients_are_silent() {
    let text = "broadcast:requests=30k:clients=5:doze=300s:awake=700s:update-interval=never";
    let (mut dozing, mut since) = ([false; 5], [0.0; 5]);
    let mut spells = [Vec::new(), Vec::new()];
    for event in events(text, 1) {
        let client = event.client.unwrap() as usize;
        assert_eq!(dozing[client], event.op == Op::Join);
        if event.op != Op::Read {
            spells[usize::from(dozing[client])].push(seconds(&event) - since[client]);
            (dozing[client], since[client]) = (!dozing[client], seconds(&event));
        }
    }
    let [awake, dozes] = spells;
    assert_fits(awake, Exp::new(1.0 / 700.0).unwrap());
    assert_fits(dozes, Exp::new(1.0 / 300.0).unwrap());
}
