//! Policies of several queues.

use hitmiss_policy::Request;

use super::{Item, List, item, share};
use crate::harness::agrees_with;

fn trim(segments: &mut [Vec<Item>], level: usize, limit: u64) {
    while segments[level].bytes() > limit {
        let oldest = segments[level].remove(0);
        if level > 0 {
            segments[level - 1].push(oldest);
            trim(segments, level - 1, limit);
        }
    }
}

#[test]
fn slru() {
    for (policy, count) in [("slru", 4), ("slru:segments=2", 2)] {
        agrees_with(policy, |capacity| {
            let mut segments: Vec<Vec<Item>> = vec![Vec::new(); capacity.min(count) as usize];
            let limit = capacity / segments.len() as u64;
            move |request: &Request| {
                if let Some(level) = segments.iter_mut().position(|s| s.renew(request.key)) {
                    if level + 1 < segments.len() && request.size <= limit {
                        let found = segments[level].pop().unwrap();
                        segments[level + 1].push(found);
                        trim(&mut segments, level + 1, limit);
                    }
                    return true;
                }
                if request.size <= capacity {
                    while segments.concat().bytes() + request.size > capacity {
                        segments.iter_mut().find(|segment| !segment.is_empty()).unwrap().remove(0);
                    }
                    let level = segments.iter().position(|s| s.bytes() + request.size <= limit);
                    segments[level.unwrap_or(0)].push(item(request, ()));
                }
                false
            }
        });
    }
}

#[test]
fn two_q() {
    agrees_with("2q", |capacity| {
        let [mut a1_in, mut a1_out, mut am]: [Vec<Item>; 3] = Default::default();
        let target = share(capacity, 0.25);
        move |request: &Request| {
            if a1_in.find(request.key).is_some() || am.renew(request.key) {
                return true;
            }
            let returning = a1_out.take(request.key).is_some();
            if request.size > capacity {
                return false;
            }
            while a1_in.bytes() + am.bytes() + request.size > capacity {
                if !am.is_empty() && a1_in.bytes() <= target {
                    am.remove(0);
                } else {
                    a1_out.push_within(a1_in.remove(0), share(capacity, 0.5));
                }
            }
            if returning && request.size <= capacity - target {
                am.push_within(item(request, ()), capacity - target);
            } else {
                a1_in.push(item(request, ()));
            }
            false
        }
    });
}

#[test]
fn arc() {
    agrees_with("arc", |capacity| {
        let [mut t1, mut t2, mut b1, mut b2]: [Vec<Item>; 4] = Default::default();
        let mut p = 0.0f64;
        move |request: &Request| {
            let Request { key, size, .. } = *request;
            if let Some(found) = t1.take(key).or_else(|| t2.take(key)) {
                t2.push(found);
                return true;
            }
            let (bytes1, bytes2) = (b1.bytes() as f64, b2.bytes() as f64);
            let (in_b1, in_b2) = (b1.take(key).is_some(), b2.take(key).is_some());
            if in_b1 {
                p = (p + size as f64 * f64::max(1.0, bytes2 / bytes1)).min(capacity as f64);
            } else if in_b2 {
                p = (p - size as f64 * f64::max(1.0, bytes1 / bytes2)).max(0.0);
            }
            if size > capacity {
                return false;
            }
            let is_new = !in_b1 && !in_b2;
            while t1.bytes() + t2.bytes() + size > capacity {
                let total = t1.bytes() + t2.bytes() + b1.bytes() + b2.bytes();
                if is_new && t1.bytes() + b1.bytes() + size > capacity {
                    if b1.is_empty() {
                        t1.remove(0);
                        continue;
                    }
                    b1.remove(0);
                } else if is_new && total >= 2 * capacity && !b2.is_empty() {
                    b2.remove(0);
                }
                let recent = t1.bytes() as f64;
                if t2.is_empty() || (!t1.is_empty() && (recent > p || (recent == p && in_b2))) {
                    b1.push(t1.remove(0));
                } else {
                    b2.push(t2.remove(0));
                }
            }
            if is_new { &mut t1 } else { &mut t2 }.push(item(request, ()));
            false
        }
    });
}

#[test]
fn s3fifo() {
    for (policy, small_share, threshold) in
        [("s3fifo", 0.1, 2), ("s3fifo:small=0.4:threshold=1", 0.4, 1)]
    {
        agrees_with(policy, |capacity| {
            let [mut small, mut main, mut ghosts]: [Vec<Item<u32>>; 3] = Default::default();
            let (target, mut has_evicted) = (share(capacity, small_share), false);
            move |request: &Request| {
                if let Some(found) = small.find(request.key).or(main.find(request.key)) {
                    found.note += 1;
                    return true;
                }
                let returning = ghosts.take(request.key).is_some();
                if request.size > capacity {
                    return false;
                }
                while small.bytes() + main.bytes() + request.size > capacity {
                    has_evicted = true;
                    if main.bytes() > capacity - target || small.is_empty() {
                        while main[0].note > 0 {
                            main[0].note = main[0].note.min(3) - 1;
                            main.rotate_left(1);
                        }
                        main.remove(0);
                        continue;
                    }
                    while small.first().is_some_and(|oldest| oldest.note >= threshold) {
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
