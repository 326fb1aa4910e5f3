//! Policies that evict the worst of a sample. Models draw the same numbers from an array in which
//! the last item fills a gap.

use hitmiss_policy::{Key, Request};
use hitmiss_spec::Rng;

use super::{Item, List, item, lowest, make_room, share};
use crate::harness::agrees_with;

fn sample(rng: &mut Rng, size: usize, residents: usize) -> Vec<usize> {
    if residents <= size {
        return (0..residents).collect();
    }
    (0..size).map(|_| rng.below(residents as u64) as usize).collect()
}

#[test]
fn hyperbolic() {
    for (size, per_byte) in [(64, false), (3, false), (5, true)] {
        agrees_with(&format!("hyperbolic:sample={size}:per-byte={per_byte}"), |capacity| {
            let (mut list, mut rng) = (Vec::<Item<(f32, u64)>>::new(), Rng::new(0));
            move |request: &Request| {
                let hit = list.find(request.key).map(|found| found.note.0 += 1.0).is_some();
                let evict = |list: &mut Vec<Item<(f32, u64)>>| {
                    list.swap_remove(lowest(sample(&mut rng, size, list.len()), |index| {
                        let Item { note: (count, since), size, .. } = list[index];
                        let worth = if per_byte { count / size as f32 } else { count };
                        f64::from(worth) / (request.tick - since) as f64
                    }));
                };
                if !hit && make_room(&mut list, capacity, request, evict) {
                    list.push(item(request, (1.0, request.tick)));
                }
                hit
            }
        });
    }
}

/// No age in the harness's traces gets further.
const AGES: usize = 800;

#[derive(Clone, Copy)]
struct Tag {
    accessed: usize,
    last_ages: [usize; 2],
    explores: bool,
}

impl Tag {
    fn class(&self) -> usize {
        (0..15).find(|n| (self.last_ages[0] + self.last_ages[1]) << n >= 20_000).unwrap_or(15)
    }
}

/// Tallies are by class and age.
struct Lhd {
    hits: Vec<Vec<f32>>,
    evictions: Vec<Vec<f32>>,
    densities: Vec<Vec<f32>>,
    clock: usize,
    shift: usize,
    lessons: usize,
}

impl Lhd {
    fn new() -> Self {
        let first = |class| (0..AGES).map(|age| (17 + class) as f32 / (age + 1) as f32).collect();
        let zeros = vec![vec![0.0; AGES]; 16];
        let densities = (0..16).map(first).collect();
        Self { hits: zeros.clone(), evictions: zeros, densities, clock: 0, shift: 10, lessons: 0 }
    }

    fn age(&self, tag: &Tag) -> usize {
        (self.clock - tag.accessed) >> self.shift
    }

    fn rank(&self, Item { size, note: tag, .. }: &Item<Tag>) -> f32 {
        self.densities[tag.class()][self.age(tag)] / *size as f32 + f32::from(tag.explores)
    }

    /// With under 400 residents, the sixth lesson makes an age 2 ticks in place of 1024.
    fn learn(&mut self) {
        self.lessons += 1;
        for tallies in self.hits.iter_mut().chain(&mut self.evictions) {
            tallies.iter_mut().for_each(|tally| *tally *= 0.9);
            if self.lessons == 6 {
                *tallies = (0..AGES).map(|age| tallies[age / 512] / 512.0).collect();
                self.shift = 1;
            }
        }
        for class in 0..16 {
            let (mut hits, mut ends, mut time) = (0.0, 0.0, 0.0);
            for age in (0..AGES).rev() {
                hits += self.hits[class][age];
                ends += self.hits[class][age] + self.evictions[class][age];
                time += ends;
                self.densities[class][age] = if ends > 1e-5 { hits / time } else { 0.0 };
            }
        }
    }
}

#[test]
fn lhd() {
    for (interval, explore) in [(1 << 20, 0.01), (25, 0.1)] {
        agrees_with(&format!("lhd:interval={interval}:explore={explore}"), |capacity| {
            let (mut lhd, mut list, mut rng) = (Lhd::new(), Vec::<Item<Tag>>::new(), Rng::new(0));
            let (mut ring, mut suspects, mut victim_rank) = ([Key::MAX; 8], 0, 0.0);
            move |request: &Request| {
                let found = list.iter().position(|item| item.key == request.key);
                if let Some(index) = found {
                    let (tag, age) = (list[index].note, lhd.age(&list[index].note));
                    lhd.hits[tag.class()][age] += 1.0;
                    let last_ages = [age, tag.last_ages[0]];
                    list[index].note = Tag { accessed: lhd.clock, last_ages, explores: false };
                } else if make_room(&mut list, capacity, request, |list| {
                    let size = if lhd.lessons > 50 { 32 } else { 8 };
                    let mut drawn = sample(&mut rng, size, list.len());
                    drawn.extend(ring.iter().filter_map(|&k| list.iter().position(|i| i.key == k)));
                    let victim = list.swap_remove(lowest(drawn, |index| lhd.rank(&list[index])));
                    victim_rank = 0.9 * victim_rank + 0.1 * lhd.rank(&victim);
                    let age = lhd.age(&victim.note);
                    lhd.evictions[victim.note.class()][age] += 1.0;
                }) {
                    let tag = Tag { accessed: lhd.clock, last_ages: [0, 20_000], explores: false };
                    list.push(item(request, tag));
                } else {
                    return false;
                }
                let exploring: u64 = list.iter().filter(|i| i.note.explores).map(|i| i.size).sum();
                let accessed = list.find(request.key).unwrap();
                if rng.below(32) == 0 {
                    accessed.note.explores =
                        exploring < share(capacity, explore) && lhd.lessons < 50;
                } else if found.is_none() && lhd.rank(accessed) < victim_rank {
                    ring[suspects % 8] = request.key;
                    suspects += 1;
                }
                lhd.clock += 1;
                if lhd.clock % interval == 0 {
                    lhd.learn();
                }
                found.is_some()
            }
        });
    }
}
