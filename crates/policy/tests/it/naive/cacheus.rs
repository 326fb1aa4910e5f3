//! Cacheus, with every tally counted anew when it is needed.

use std::cmp::Reverse;

use hitmiss_policy::Request;
use hitmiss_spec::Rng;

use super::{Item, List, item};
use crate::harness::agrees_with;

#[derive(Clone, Copy)]
struct Note {
    count: u32,
    tick: u64,
    new: bool,
    demoted: bool,
}

type Items = Vec<Item<Note>>;

fn demote_oldest(r: &mut Items, sr: &mut Items) {
    let oldest = r.remove(0);
    sr.push(Item { note: Note { demoted: true, ..oldest.note }, ..oldest });
}

/// The sizes of the demoted residents, and of the new ghosts.
fn flagged(sr: &Items, lru_ghosts: &Items) -> (f64, f64) {
    let demoted = sr.iter().filter(|item| item.note.demoted).map(|item| item.size as f64);
    let new = lru_ghosts.iter().filter(|item| item.note.new).map(|item| item.size as f64);
    (demoted.sum(), new.sum())
}

/// The rate after a period, given the rates and hit ratios of all so far.
fn next_rate(periods: &[(f64, f64)], bad: &mut u32, rng: &mut Rng) -> f64 {
    let round = |x: f64| (x * 1000.0).round() / 1000.0;
    let &[.., (old_rate, old_ratio), (rate, ratio)] = periods else { unreachable!() };
    let (d_rate, d_ratio) = (round(rate) - round(old_rate), round(ratio) - round(old_ratio));
    if d_rate != 0.0 && d_ratio != 0.0 {
        *bad = 0;
        return (rate + (d_rate * d_ratio).signum() * (rate * d_rate).abs()).clamp(0.001, 1.0);
    }
    *bad += u32::from(d_ratio < 0.0 || (d_ratio == 0.0 && round(ratio) == 0.0));
    if *bad >= 10 {
        *bad = 0;
        periods[1].0.clamp(0.001, 1.0)
    } else if d_ratio >= 0.0 {
        rate
    } else if rate >= 1.0 {
        0.9
    } else if rate <= 0.001 {
        0.005
    } else {
        (rate * if rng.unit() < 0.5 { 1.25 } else { 0.75 }).clamp(0.001, 1.0)
    }
}

#[test]
fn cacheus() {
    agrees_with("cacheus", |capacity| {
        let [mut sr, mut r]: [Items; 2] = Default::default();
        let mut ghosts: [Items; 2] = Default::default();
        let mut sr_target = ((capacity as f64 * 0.01).round() as u64).max(1);
        let (mut weights, mut rng) = ([0.5f64; 2], Rng::new(0));
        let mut rate = (2.0 * 2f64.ln() / capacity as f64).sqrt();
        let (mut periods, mut hits, mut bad) = (vec![(0.0, 0.0)], 0.0, 0);
        move |request: &Request| {
            let Request { key, size, tick, .. } = *request;
            if tick % capacity == 0 {
                periods.push((rate, std::mem::take(&mut hits) / capacity as f64));
                rate = next_rate(&periods, &mut bad, &mut rng);
            }
            let step = |a: f64, b: f64| size * ((a / b.max(size as f64)).round() as u64).max(1);
            let (demoted, new) = flagged(&sr, &ghosts[0]);
            let was_reused = r.find(key).is_some();
            if let Some(Item { note, .. }) = r.take(key).or_else(|| sr.take(key)) {
                if note.demoted {
                    sr_target = sr_target.saturating_sub(step(new, demoted)).max(1);
                }
                while !was_reused && !r.is_empty() && r.bytes() + size > capacity - sr_target {
                    demote_oldest(&mut r, &mut sr);
                }
                r.push(item(request, Note { count: note.count + 1, tick, demoted: false, ..note }));
                hits += 1.0;
                return true;
            }
            let ghost = (0..2).find_map(|expert| Some((expert, ghosts[expert].take(key)?.note)));
            if let Some((expert, note)) = ghost {
                if expert == 0 && note.new {
                    let (demoted, new) = flagged(&sr, &ghosts[0]);
                    sr_target = (sr_target + step(demoted, new)).min(capacity - 1);
                }
                weights[expert] *= (-rate).exp();
                weights = weights.map(|w| (w / (weights[0] + weights[1])).clamp(0.01, 0.99));
            }
            if size > capacity {
                return false;
            }
            let note = Note { count: 1, tick, new: false, demoted: false };
            if ghost.is_none() && sr.is_empty() && r.bytes() + size <= capacity - sr_target {
                r.push(item(request, note));
                return false;
            }
            let fits = |sr: &Items, r: &Items| sr.bytes() + r.bytes() + size <= capacity;
            if ghost.is_none() && fits(&sr, &r) && sr.bytes() + size <= sr_target {
                sr.push(item(request, note));
                return false;
            }
            while !fits(&sr, &r) {
                let all = || sr.iter().chain(&r);
                let rarest = all().min_by_key(|item| (item.note.count, Reverse(item.note.tick)));
                let named = [all().next(), rarest].map(|item| item.unwrap().key);
                let expert = (named[0] != named[1]).then(|| usize::from(rng.unit() >= weights[0]));
                let key = named[expert.unwrap_or(0)];
                let victim = sr.take(key).or_else(|| r.take(key)).unwrap();
                expert.into_iter().for_each(|e| ghosts[e].push_within(victim, capacity / 2));
            }
            match ghost {
                Some((_, old)) => r.push(item(request, Note { count: old.count, ..note })),
                None => sr.push(item(request, Note { new: true, ..note })),
            }
            while !r.is_empty() && r.bytes() >= capacity - sr_target {
                demote_oldest(&mut r, &mut sr);
            }
            false
        }
    });
}
