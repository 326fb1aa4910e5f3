//! A network of LRU caches, written plainly.

use hitmiss_spec::Rng;
use hitmiss_trace::{Event, Op};

use super::{assert_metrics, file, random_rows, run};

const NODES: usize = 7;
const SERVERS: u32 = 4;
const SERVER_DELAY_S: f64 = 0.5;

#[derive(Clone, Copy)]
struct Held {
    object: u32,
    rendition: u8,
    size: u64,
    expiry_us: i64,
}

/// Least recently used first.
#[derive(Default, Clone)]
struct Lru(Vec<Held>);

impl Lru {
    fn find(&self, row: &Event, rendition: u8) -> Option<usize> {
        self.0.iter().position(|held| (held.object, held.rendition) == (row.object, rendition))
    }

    fn store(&mut self, row: &Event, capacity: u64) {
        self.0.retain(|held| (held.object, held.rendition) != (row.object, row.rendition));
        let expiry_us = row.ttl_s.map_or(i64::MAX, |ttl| row.time_us + i64::from(ttl) * 1_000_000);
        self.0.push(Held {
            object: row.object,
            rendition: row.rendition,
            size: row.size,
            expiry_us,
        });
        while self.0.iter().map(|held| held.size).sum::<u64>() > capacity {
            self.0.remove(0);
        }
    }
}

/// The quickest way on to `to`, as nodes with their delays so far, by trying every simple path.
fn shortest(
    links: &[(usize, usize, f64)],
    way: &[(usize, f64)],
    to: usize,
) -> Option<Vec<(usize, f64)>> {
    let (here, so_far) = way[way.len() - 1];
    if here == to {
        return Some(way.to_vec());
    }
    let both_ways = links.iter().flat_map(|&(a, b, delay)| [(a, b, delay), (b, a, delay)]);
    let onward = both_ways.filter(|link| link.0 == here && way.iter().all(|step| step.0 != link.1));
    onward
        .filter_map(|link| shortest(links, &[way, &[(link.1, so_far + link.2)]].concat(), to))
        .min_by(|a, b| a[a.len() - 1].1.total_cmp(&b[b.len() - 1].1))
}

/// Exact hits, transcoded hits, seconds and links.
fn model(links: &[(usize, usize, f64)], rows: &[Event], capacity: u64) -> [f64; 4] {
    let (mut caches, mut sums) = (vec![Lru::default(); NODES], [0.0; 4]);
    for row in rows {
        let start = row.client.unwrap_or(0) as usize % NODES;
        if row.op != Op::Read {
            caches.iter_mut().for_each(|cache| cache.0.retain(|held| held.object != row.object));
            if row.op == Op::Write && row.client.is_some() {
                caches[start].store(row, capacity);
            }
            continue;
        }
        let way = shortest(links, &[(start, 0.0)], (row.object % SERVERS) as usize).unwrap();
        let (scale, step_s) = (row.size as f64 / 100.0, row.size as f64 / 250.0);
        let mut best = ((way[way.len() - 1].1 + SERVER_DELAY_S) * scale, way.len(), None);
        for (hop, &(node, delay)) in way.iter().enumerate() {
            for rendition in 0..=row.rendition {
                let seconds = delay * scale + f64::from(row.rendition - rendition) * step_s;
                let place = caches[node].find(row, rendition);
                if place.is_some_and(|at| row.time_us < caches[node].0[at].expiry_us)
                    && seconds < best.0
                {
                    best = (seconds, hop, place);
                }
            }
        }
        let (seconds, hops, place) = best;
        if let Some(place) = place {
            let cache = &mut caches[way[hops].0];
            let held = cache.0.remove(place);
            cache.0.push(held);
            if held.rendition != row.rendition {
                cache.store(row, capacity);
            }
            sums[usize::from(held.rendition != row.rendition)] += 1.0;
        }
        way[..hops].iter().for_each(|step| caches[step.0].store(row, capacity));
        sums[2] += seconds;
        sums[3] += hops as f64;
    }
    sums
}

#[test]
fn a_network_of_lru_caches_counts_what_its_naive_model_does() {
    for seed in 0..12 {
        let mut rng = Rng::new(seed);
        let mut link = |node: usize| (rng.below(node as u64) as usize, node, rng.unit());
        let links: Vec<_> = (1..NODES).chain(4..NODES).map(&mut link).collect();
        let listed: String =
            links.iter().map(|(a, b, delay)| format!("{a} {b} {delay}\n")).collect();
        let topology = file(listed);
        let system = format!(
            "network:topology={}:servers={SERVERS}:server-delay={SERVER_DELAY_S}:delay-size=100:\
             transcode-rate=250",
            topology.path().display()
        );
        let (rows, capacity) = (random_rows(seed, 500), 300 + 150 * seed);
        let run = run(&rows, "lru", &capacity.to_string(), &system);
        let ([exact, transcoded, seconds, hops], reads) =
            (model(&links, &rows, capacity), run.requests as f64);
        let expected = [
            ("exact_hits", exact),
            ("transcoded_hits", transcoded),
            ("mean_latency_s", seconds / reads),
            ("mean_hops", hops / reads),
        ];
        assert_metrics(&run, &expected);
    }
}
