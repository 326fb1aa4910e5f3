//! Policies of one queue.

use hitmiss_policy::{Key, Request};

use super::{List, item, make_room};
use crate::harness::{agrees_with, build, reads, setup};

#[test]
fn fifo_lru_and_mru() {
    for policy in ["fifo", "lru", "mru"] {
        agrees_with(policy, |capacity| {
            let mut list = Vec::new();
            move |request: &Request| {
                let hit = list.find(request.key).is_some();
                let evict = |list: &mut Vec<_>| {
                    list.remove(if policy == "mru" { list.len() - 1 } else { 0 });
                };
                if hit && policy != "fifo" {
                    list.renew(request.key);
                } else if !hit && make_room(&mut list, capacity, request, evict) {
                    list.push(item(request, ()));
                }
                hit
            }
        });
    }
}

#[test]
fn clock() {
    for (policy, most, initial) in [("clock", 1, 0), ("clock:bits=2:initial=1", 3, 1)] {
        agrees_with(policy, |capacity| {
            let mut list = Vec::new();
            move |request: &Request| {
                if let Some(found) = List::<u8>::find(&mut list, request.key) {
                    found.note = most.min(found.note + 1);
                    return true;
                }
                if make_room(&mut list, capacity, request, |list| {
                    while list[0].note > 0 {
                        list[0].note -= 1;
                        list.rotate_left(1);
                    }
                    list.remove(0);
                }) {
                    list.push(item(request, initial));
                }
                false
            }
        });
    }
}

#[test]
fn sieve() {
    agrees_with("sieve", |capacity| {
        let (mut list, mut hand) = (Vec::new(), 0);
        move |request: &Request| {
            let hit = list.find(request.key).map(|found| found.note = true).is_some();
            let evict = |list: &mut Vec<super::Item<bool>>| {
                while list[hand].note {
                    list[hand].note = false;
                    hand = (hand + 1) % list.len();
                }
                list.remove(hand);
                hand = if hand == list.len() { 0 } else { hand };
            };
            if !hit && make_room(&mut list, capacity, request, evict) {
                list.push(item(request, false));
            }
            hit
        }
    });
}

#[test]
fn random_evicts_each_resident_equally_often_whatever_its_hits() {
    let requests = reads((0..10).chain([3, 3, 7, 10]).map(|key: Key| (key, 1)));
    let mut evictions = [0.0f64; 10];
    for seed in 0..2000 {
        let mut setup = setup(10, &requests);
        setup.seed = seed;
        let mut cache = build("random", &setup);
        requests.iter().for_each(|request| _ = cache.read(request));
        evictions[(0..10).find(|&key| cache.peek(key, 0).is_none()).unwrap() as usize] += 1.0;
    }
    let chi_square: f64 = evictions.iter().map(|count| (count - 200.0).powi(2) / 200.0).sum();
    assert!(chi_square < 27.9, "beyond the 0.1% point of 9 degrees of freedom: {evictions:?}");
}
