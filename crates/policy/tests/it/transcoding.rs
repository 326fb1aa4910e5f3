//! `lnc-r`, `ae` and `mor`, against the paper's example and a naive model.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hitmiss_policy::{Demand, Key, Request, Transcoding, TranscodingGraph, access_cost};
use hitmiss_spec::Rng;

use crate::harness::{build, misses, parse, random_reads, reads, setup};

const RENDITIONS: u32 = 4;

/// Table 1 lists generalised profits, which are per byte.
#[test]
fn ae_loses_32_to_free_4_units_of_table_1_and_16_to_free_2() {
    let table = [(3, 18), (2, 20), (1, 16), (3, 16), (2, 18), (1, 18)];
    for (needed, expected) in [(4, 32), (2, 16)] {
        let rows = table.iter().copied().chain([(needed, 1000)]);
        let mut requests = reads((0..).zip(rows.clone().map(|row| row.0)));
        requests.iter_mut().zip(rows).for_each(|(r, row)| r.cost = (row.0 * row.1) as f64);
        let mut cache = build("ae:estimator=count", &setup(12, &requests));
        requests.iter().for_each(|request| _ = cache.read(request));
        let gone = (0..).zip(table).filter(|&(key, _)| cache.peek(key, 0).is_none());
        assert_eq!(gone.map(|(_, row)| row.1).sum::<u64>(), expected);
    }
}

#[test]
fn mor_evicts_one_where_ae_evicts_two() {
    // Per byte, A loses 1, B 1.5 and D 25. Freeing 4 takes A and B (loss 7), or B alone (6).
    let mut requests = parse("A:1 B:4 D:4");
    requests.iter_mut().zip([1.0, 6.0, 100.0]).for_each(|(request, cost)| request.cost = cost);
    for (policy, left) in [
        ("ae", &[3][..]),
        ("mor", &[0, 3]),
        ("mor:shortlist=1", &[3]),
        ("mor:objective=per-byte", &[3]),
    ] {
        let mut cache = build(&format!("{policy}:estimator=count"), &setup(5, &requests));
        requests.iter().for_each(|request| _ = cache.read(request));
        assert_eq!(cache.residents(), left, "{policy}");
    }
}

#[test]
fn mor_per_byte_keeps_a_small_object_that_the_total_gives_up() {
    // Freeing 1 takes A (loss 3, or 3 a byte) or B (loss 4, or 1 a byte).
    let mut requests = parse("A:1 B:4 D:1");
    requests.iter_mut().zip([3.0, 4.0, 100.0]).for_each(|(request, cost)| request.cost = cost);
    for (objective, left) in [("total", [1, 3]), ("per-byte", [0, 3])] {
        let spec = format!("mor:objective={objective}:estimator=count");
        let mut cache = build(&spec, &setup(5, &requests));
        requests.iter().for_each(|request| _ = cache.read(request));
        assert_eq!(cache.residents(), left, "{objective}");
    }
}

#[test]
fn lnc_r_as_the_paper_defines_it_weighs_all_references_by_their_mean_cost() {
    // A's profit is 3 x 4 by the mean cost, and 3 x 6.0625 by the aged one. B's is 15.
    let mut requests = parse("A A A B C");
    let costs = [10.0, 1.0, 1.0, 15.0, 1.0];
    requests.iter_mut().zip(costs).for_each(|(request, cost)| request.cost = cost);
    for (alpha, left) in [("mean", [1, 2]), ("0.25", [0, 2])] {
        let spec = format!("lnc-r:estimator=count:alpha={alpha}");
        let mut cache = build(&spec, &setup(2, &requests));
        requests.iter().for_each(|request| _ = cache.read(request));
        assert_eq!(cache.residents(), left, "{alpha}");
    }
}

const PER_BYTE: &str = "mor:objective=per-byte";

/// Recomputes every access cost from the whole history at each step.
struct Model {
    policy: &'static str,
    window: Option<usize>,
    forgets: bool,
    graph: TranscodingGraph,
    capacity: u64,
    sizes: BTreeMap<Key, u64>,
    /// The times of each key's requests, and its costs.
    seen: BTreeMap<Key, (Vec<f64>, f64, f64)>,
    now: f64,
}

impl Model {
    fn demand(&self, key: Key) -> Demand {
        let Some((times, fetch, step)) = self.seen.get(&key) else {
            return Demand::new(0.0, 0.0, 0.0);
        };
        let recent = &times[self.window.map_or(0, |k| times.len().saturating_sub(k))..];
        let span = if self.window.is_some() { (self.now - recent[0]).max(1e-6) } else { 1.0 };
        Demand::new(recent.len() as f64 / span, *fetch, *step)
    }

    fn loss(&self, victims: &[Key]) -> f64 {
        let of_object = |object: Key| {
            let keys = || (0..RENDITIONS).map(|rendition| object * RENDITIONS + rendition);
            let demands: Vec<_> = keys().map(|key| self.demand(key)).collect();
            let cost_without = |gone: &[Key]| {
                let left = keys().filter(|key| self.sizes.contains_key(key) && !gone.contains(key));
                let left: Vec<_> = left.map(|key| (key % RENDITIONS) as u8).collect();
                access_cost(&self.graph, &demands, &left)
            };
            cost_without(victims) - cost_without(&[])
        };
        let objects: BTreeSet<_> = victims.iter().map(|key| key / RENDITIONS).collect();
        objects.into_iter().map(of_object).sum()
    }

    fn victims(&self, needed: u64) -> Vec<Key> {
        let mut ranked: Vec<_> =
            self.sizes.iter().map(|(&key, &size)| (self.loss(&[key]) / size as f64, key)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(if self.policy.starts_with("mor") { 8 } else { 1 });
        let members = |set: u32| -> Vec<Key> {
            (0..).zip(&ranked).filter(|(bit, _)| set >> bit & 1 == 1).map(|(_, r)| r.1).collect()
        };
        let sets = (1..1u32 << ranked.len()).filter(|set| set.count_ones() <= 4).map(members);
        let room = |set: &[Key]| set.iter().map(|key| self.sizes[key]).sum::<u64>();
        if self.policy == PER_BYTE {
            let per_byte = |set: &[Key]| self.loss(set) / room(set) as f64;
            let best_of = |count| {
                let sets = sets.clone().filter(|set| set.len() == count);
                sets.min_by(|a, b| per_byte(a).total_cmp(&per_byte(b)))
            };
            let best = Vec::from_iter((1..=4).filter_map(best_of));
            return best.iter().find(|set| room(set) >= needed).or(best.last()).unwrap().clone();
        }
        let enough = sets.filter(|set| room(set) >= needed);
        let best = enough.map(|set| (self.loss(&set), set)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(vec![ranked[0].1], |best| best.1)
    }

    fn make_room(&mut self, size: u64) {
        let used = |model: &Self| model.sizes.values().sum::<u64>() + size;
        while used(self) > self.capacity {
            for victim in self.victims(used(self) - self.capacity) {
                if used(self) > self.capacity {
                    self.sizes.remove(&victim);
                }
            }
        }
    }

    fn read(&mut self, request: &Request, step_cost: f64) {
        self.now = request.time_us as f64 / 1e6;
        let seen = self.seen.entry(request.key).or_insert((Vec::new(), request.cost, step_cost));
        seen.0.push(self.now);
        seen.1 = f64::from((seen.1 + 0.25 * (request.cost - seen.1)) as f32);
        if !self.sizes.contains_key(&request.key) && request.size <= self.capacity {
            if self.policy == "lnc-r" {
                self.make_room(request.size);
            }
            self.sizes.insert(request.key, request.size);
            self.make_room(0);
        }
        if self.forgets {
            let group = if self.policy == "lnc-r" { 1 } else { RENDITIONS };
            self.seen.retain(|key, _| self.sizes.keys().any(|held| held / group == key / group));
        }
    }
}

/// Times, sizes and costs are irregular, so that no two losses tie.
fn irregular_reads(seed: u64) -> Vec<Request> {
    let mut rng = Rng::new(seed);
    let sizes: Vec<u64> = (0..8 * RENDITIONS).map(|_| 1 + rng.below(4000)).collect();
    let mut requests = reads((0..250).map(|_| {
        let key = (rng.unit() * rng.unit() * 8.0) as Key * RENDITIONS + rng.below(4) as Key;
        (key, sizes[key as usize])
    }));
    for request in &mut requests {
        request.time_us += rng.below(900_000) as i64;
        request.cost = f64::from((1.0 + 6.0 * rng.unit()) as f32);
    }
    requests
}

#[test]
fn each_keeps_what_its_naive_model_keeps() {
    let tangle = [(0, 1, 0.7), (0, 3, 1.1), (1, 2, 1.3), (3, 2, 0.4), (2, 1, 2.9), (2, 9, 1.0)];
    let graphs = [TranscodingGraph::chain(4), TranscodingGraph::from_edges(&tangle).unwrap()];
    let settings = [
        ("sample=all", Some(2), false),
        ("sample=all:k=3:history=resident", Some(3), true),
        ("estimator=count", None, false),
    ];
    let mut seeds = 0..;
    for policy in ["lnc-r", "ae", "mor", PER_BYTE] {
        for (params, window, forgets) in settings {
            for (graph, capacity) in graphs.iter().cycle().zip([3_000, 9_000, 20_000, 30_000]) {
                let seed = seeds.next().unwrap();
                let requests = irregular_reads(seed);
                let transcoding = Arc::new(Transcoding::new(graph.clone(), 0.5, 0.000_7));
                let mut setup = setup(capacity, &requests);
                (setup.keys, setup.renditions) = (8 * RENDITIONS, RENDITIONS);
                (setup.transcoding, setup.dense) = (Some(transcoding.clone()), seed % 3 == 0);
                let mut cache = build(&format!("{policy}:{params}"), &setup);
                let graph =
                    if policy == "lnc-r" { TranscodingGraph::chain(0) } else { graph.clone() };
                let (sizes, seen) = Default::default();
                let mut model =
                    Model { policy, window, forgets, graph, capacity, sizes, seen, now: 0.0 };
                for request in &requests {
                    cache.read(request);
                    model.read(request, transcoding.step_cost(request.bytes));
                    let kept: Vec<Key> = model.sizes.keys().copied().collect();
                    assert_eq!(cache.residents(), kept, "{policy}:{params}, {seed}, {request:?}");
                }
            }
        }
    }
}

#[test]
fn a_source_counts_as_requested_only_where_renditions_are_unrelated() {
    // A is rendition 0 of one object; C and E belong to two others.
    let mut requests = parse("A A A C C E");
    requests[1..3].iter_mut().for_each(|request| request.as_source = true);
    requests[5].cost = 100.0;
    let mut setup = setup(2, &requests);
    (setup.keys, setup.renditions) = (6, 2);
    setup.transcoding = Some(Arc::new(Transcoding::new(TranscodingGraph::chain(2), 0.1, 0.0)));
    for (policy, left) in [("lnc-r", [0, 4]), ("ae", [2, 4]), ("mor", [2, 4])] {
        let mut cache = build(&format!("{policy}:estimator=count"), &setup);
        requests.iter().for_each(|request| _ = cache.read(request));
        assert_eq!(cache.residents(), left, "{policy}");
    }
}

#[test]
fn a_sample_always_holds_the_newcomer_and_names_no_victim_twice() {
    // Each object is worth less than all before it, so the first ten stay.
    let mut falling = reads((0..60).map(|key| (key, 1)));
    for request in &mut falling {
        (request.time_us, request.cost) = (0, 100.0 - request.tick as f64);
    }
    for policy in ["ae:sample=1", "mor:sample=1", "mor:sample=9"] {
        let mut cache = build(policy, &setup(10, &falling));
        falling.iter().for_each(|request| _ = cache.read(request));
        assert_eq!(cache.residents(), Vec::from_iter(0..10), "{policy}");
        // This fails on a victim that has already left.
        assert!(misses(policy, 30_000, &irregular_reads(1)) < 200, "{policy}");
    }
}

/// A sample as large as the cache scores every resident, where `all` watches only a few.
#[test]
fn watching_a_few_residents_finds_the_victims_of_a_full_scan() {
    let mut requests = random_reads(7, 6000, 300 * RENDITIONS, 50);
    let mut rng = Rng::new(8);
    for request in &mut requests {
        // A coarse clock that jumps, and costs that tie.
        request.time_us =
            request.time_us / 3_000_000 * 3_000_000 * (1 + request.tick as i64 / 2000);
        request.cost = rng.below(4) as f64;
    }
    let mut setup = setup(4000, &requests);
    (setup.keys, setup.renditions) = (300 * RENDITIONS, RENDITIONS);
    setup.transcoding = Some(Arc::new(Transcoding::new(TranscodingGraph::chain(4), 0.5, 0.0)));
    for policy in ["lnc-r", "ae:history=resident", "mor:estimator=ewma", PER_BYTE] {
        let [mut watching, mut scanning] =
            ["all", "1M"].map(|sample| build(&format!("{policy}:sample={sample}"), &setup));
        for request in &requests {
            assert_eq!(watching.read(request), scanning.read(request), "{policy}, {request:?}");
        }
        assert_eq!(watching.residents(), scanning.residents(), "{policy}");
    }
}
