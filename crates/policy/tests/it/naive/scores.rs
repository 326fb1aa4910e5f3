//! Policies that evict the lowest score. Lists are in order of last request, which breaks ties.

use std::cmp::Reverse;

use hitmiss_policy::{NEVER, Request};
use hitmiss_spec::Rng;

use super::{Item, List, item, lowest, make_room, share};
use crate::harness::agrees_with;

/// A score is the last victim's, if the policy `ages`, plus `worth(count, size)`.
fn greedy_dual(policy: &str, ages: bool, inserts_first: bool, worth: fn(f64, f64) -> f64) {
    agrees_with(policy, |capacity| {
        let (mut list, mut floor) = (Vec::<Item<(f64, f64)>>::new(), 0.0);
        move |request: &Request| {
            let found = list.take(request.key);
            let count = found.map_or(1.0, |found| found.note.1 + 1.0);
            let scored = |floor| item(request, (floor + worth(count, request.size as f64), count));
            if request.size > capacity {
                return false;
            }
            if inserts_first {
                list.push(scored(floor));
            }
            while list.bytes() + if inserts_first { 0 } else { request.size } > capacity {
                let victim = list.take_lowest(|item| item.note.0);
                floor = if ages { victim.note.0 } else { 0.0 };
            }
            if !inserts_first {
                list.push(scored(floor));
            }
            found.is_some()
        }
    });
}

#[test]
fn lfu_and_the_greedy_dual_family() {
    greedy_dual("lfu", false, false, |count, _| count);
    greedy_dual("lfu-da", true, false, |count, _| count);
    greedy_dual("gds", true, false, |_, size| 1.0 / size);
    greedy_dual("gdsf", true, true, |count, size| count * 1e6 / size);
}

#[test]
fn size() {
    agrees_with("size", |capacity| {
        let mut heap: Vec<Item> = Vec::new();
        let pop = |heap: &mut Vec<Item>| {
            heap.swap_remove(0);
            let mut at = 0;
            while 2 * at + 1 < heap.len() {
                let children = 2 * at + 1..heap.len().min(2 * at + 3);
                let child = lowest(children, |child| Reverse(heap[child].size));
                if heap[at].size >= heap[child].size {
                    break;
                }
                heap.swap(at, child);
                at = child;
            }
        };
        move |request: &Request| {
            let hit = heap.find(request.key).is_some();
            if !hit && make_room(&mut heap, capacity, request, pop) {
                let mut at = heap.len();
                heap.push(item(request, ()));
                while at > 0 && heap[at].size > heap[(at - 1) / 2].size {
                    heap.swap(at, (at - 1) / 2);
                    at = (at - 1) / 2;
                }
            }
            hit
        }
    });
}

#[test]
fn belady() {
    for bypass in [false, true] {
        agrees_with(&format!("belady:bypass={bypass}"), |capacity| {
            let mut list: Vec<Item<u64>> = Vec::new();
            move |request: &Request| {
                let hit = list.take(request.key).is_some();
                let (mut after, mut soonest) = (list.clone(), None);
                let fits = make_room(&mut after, capacity, request, |list| {
                    soonest = Some(list.take_lowest(|item| Reverse(item.note)).note);
                });
                let own_victim = soonest.is_some_and(|soonest| soonest <= request.next_use);
                if fits && !(bypass && own_victim) {
                    list = after;
                    list.push(item(request, request.next_use));
                }
                hit
            }
        });
    }
}

#[test]
fn belady_size() {
    agrees_with("belady-size:sample=all", |capacity| {
        let mut list: Vec<Item<u64>> = Vec::new();
        move |request: &Request| {
            let found = list.iter().position(|item| item.key == request.key);
            let price = |item: &Item<u64>| Reverse(item.size * (item.note - request.tick));
            let evict = |list: &mut Vec<_>| {
                list.swap_remove(lowest(0..list.len(), |index| price(&list[index])));
            };
            match (found, request.next_use) {
                (Some(index), NEVER) => _ = list.swap_remove(index),
                (Some(index), next_use) => list[index].note = next_use,
                (None, NEVER) => {}
                (None, next_use) => {
                    if make_room(&mut list, capacity, request, evict) {
                        list.push(item(request, next_use));
                    }
                }
            }
            found.is_some()
        }
    });
}

#[test]
fn lru_k() {
    for (k, ghost) in [(1, 1.0), (2, 0.0), (2, 1.0), (3, 0.5), (4, 3.0)] {
        agrees_with(&format!("lru-k:k={k}:ghost={ghost}"), |capacity| {
            let [mut list, mut ghosts]: [Vec<Item<Vec<u64>>>; 2] = Default::default();
            move |request: &Request| {
                let found = list.take(request.key);
                let hit = found.is_some();
                let known = found.or_else(|| ghosts.take(request.key));
                let mut ticks = known.map_or(Vec::new(), |known| known.note);
                ticks.insert(0, request.tick);
                if make_room(&mut list, capacity, request, |list| {
                    let victim = list.take_lowest(|item| item.note.get(k - 1).copied());
                    ghosts.push_within(victim, share(capacity, ghost));
                }) {
                    list.push(item(request, ticks));
                }
                hit
            }
        });
    }
}

#[test]
fn lecar() {
    agrees_with("lecar", |capacity| {
        // A resident notes its count, a ghost the tick of its eviction.
        let mut list: Vec<Item<u64>> = Vec::new();
        let mut ghosts: [Vec<Item<u64>>; 2] = Default::default();
        let (mut weights, mut rng) = ([0.5, 0.5], Rng::new(0));
        move |request: &Request| {
            if let Some(found) = list.take(request.key) {
                list.push(item(request, found.note + 1));
                return true;
            }
            for expert in 0..2 {
                if let Some(ghost) = ghosts[expert].take(request.key) {
                    let discount = 0.005f64.powf(1.0 / list.len() as f64);
                    let regret = discount.powi((request.tick - ghost.note) as i32);
                    weights[expert] *= (-0.45 * regret).exp();
                    weights = weights.map(|w| (w + 1e-10) / (weights[0] + weights[1] + 2e-10));
                }
            }
            if make_room(&mut list, capacity, request, |list| {
                let victims = [0, lowest(0..list.len(), |index| list[index].note)];
                if victims[0] == victims[1] {
                    list.remove(0);
                } else {
                    let expert = usize::from(rng.unit() >= weights[0]);
                    let ghost = Item { note: request.tick, ..list.remove(victims[expert]) };
                    ghosts[expert].push_within(ghost, capacity / 2);
                }
            }) {
                list.push(item(request, 1));
            }
            false
        }
    });
}
