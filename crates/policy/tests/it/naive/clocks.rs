//! Policies of several queues in which a hit only leaves a mark.

use hitmiss_policy::Request;

use super::{Item, List, item, share};
use crate::harness::agrees_with;

type Clock = Vec<Item<u64>>;

/// Takes the oldest item without a mark; those passed lose one.
fn sweep(clock: &mut Clock) {
    while clock[0].note > 0 {
        clock[0].note -= 1;
        clock.rotate_left(1);
    }
    clock.remove(0);
}

#[test]
fn qd_lp() {
    for (policy, small_share, most) in [("qd-lp", 0.1, 3), ("qd-lp:small=0.6:bits=1", 0.6, 1)] {
        agrees_with(policy, |capacity| {
            let [mut small, mut main, mut ghosts]: [Clock; 3] = Default::default();
            let limit = capacity - share(capacity, small_share);
            let enter = move |main: &mut Clock, item: Item<u64>| {
                while main.bytes() + item.size > limit {
                    sweep(main);
                }
                main.push(Item { note: 0, ..item });
            };
            move |request: &Request| {
                if let Some(found) = small.find(request.key).or(main.find(request.key)) {
                    found.note = most.min(found.note + 1);
                    return true;
                }
                let returning = ghosts.take(request.key).is_some();
                if request.size > capacity {
                    return false;
                }
                while small.bytes() + main.bytes() + request.size > capacity {
                    match small.first() {
                        None => sweep(&mut main),
                        Some(oldest) if oldest.note > 0 && oldest.size <= limit => {
                            enter(&mut main, small.remove(0));
                        }
                        Some(_) => ghosts.push_within(small.remove(0), share(capacity, 0.9)),
                    }
                }
                if returning && request.size <= limit {
                    enter(&mut main, item(request, 0));
                } else {
                    small.push(item(request, 0));
                }
                false
            }
        });
    }
}

#[test]
fn clock2q_plus() {
    for (policy, small_share, window) in
        [("clock2q-plus", 0.1, 0.5), ("clock2q-plus:small=0.5:window=0.25", 0.5, 0.25)]
    {
        agrees_with(policy, |capacity| {
            let [mut small, mut main, mut ghosts]: [Clock; 3] = Default::default();
            let (target, mut has_evicted) = (share(capacity, small_share), false);
            move |request: &Request| {
                if let Some(index) = small.iter().position(|item| item.key == request.key) {
                    let behind = small[index + 1..].to_vec().bytes();
                    small[index].note |= u64::from(behind as f64 >= target as f64 * window);
                    return true;
                }
                if main.find(request.key).map(|found| found.note = 1).is_some() {
                    return true;
                }
                let returning = ghosts.take(request.key).is_some();
                if request.size > capacity {
                    return false;
                }
                while small.bytes() + main.bytes() + request.size > capacity {
                    has_evicted = true;
                    if main.bytes() > capacity - target || small.is_empty() {
                        sweep(&mut main);
                        continue;
                    }
                    while small.first().is_some_and(|oldest| oldest.note > 0) {
                        main.push(Item { note: 0, ..small.remove(0) });
                    }
                    if !small.is_empty() {
                        ghosts.push_within(small.remove(0), share(capacity, 0.9));
                    }
                }
                let to_main = returning || (!has_evicted && small.bytes() >= target);
                if to_main { &mut main } else { &mut small }.push(item(request, 0));
                false
            }
        });
    }
}

#[test]
fn car() {
    agrees_with("car", |capacity| {
        let [mut t1, mut t2, mut b1, mut b2]: [Clock; 4] = Default::default();
        let mut p = 0u64;
        move |request: &Request| {
            let Request { key, size, .. } = *request;
            if let Some(found) = t1.find(key).or(t2.find(key)) {
                found.note = 1;
                return true;
            }
            if size > capacity {
                return false;
            }
            while t1.bytes() + t2.bytes() + size > capacity {
                let from_t1 = t1.bytes() >= p.max(1) || t2.is_empty();
                match if from_t1 { t1.remove(0) } else { t2.remove(0) } {
                    head if head.note > 0 => t2.push(Item { note: 0, ..head }),
                    head if from_t1 => b1.push(head),
                    head => b2.push(head),
                }
            }
            let (bytes1, bytes2) = (b1.bytes(), b2.bytes());
            if b1.take(key).is_some() {
                p = capacity.min(p + size * (bytes2 / bytes1).max(1));
            } else if b2.take(key).is_some() {
                p = p.saturating_sub(size * (bytes1 / bytes2).max(1));
            } else {
                t1.push(item(request, 0));
                while t1.bytes() + b1.bytes() > capacity {
                    b1.remove(0);
                }
                while t1.bytes() + t2.bytes() + b1.bytes() + b2.bytes() > 2 * capacity {
                    b2.remove(0);
                }
                return false;
            }
            t2.push(item(request, 0));
            false
        }
    });
}
