//! The transcoding graph, and the choice of renditions against brute force.

use hitmiss_policy::{Demand, TranscodingGraph, access_cost, best_renditions};
use hitmiss_spec::Rng;

type Edges = Vec<(u8, u8, f64)>;

/// The access cost of the renditions in the bit set `cached`, by relaxing edges until they settle.
fn naive_cost(edges: &Edges, demands: &[Demand], cached: u32) -> f64 {
    let mut steps: Vec<f64> =
        (0..demands.len()).map(|r| if cached >> r & 1 == 1 { 0.0 } else { 1e9 }).collect();
    for &(from, to, weight) in edges.iter().cycle().take(edges.len() * demands.len()) {
        steps[to as usize] = steps[to as usize].min(steps[from as usize] + weight);
    }
    demands.iter().zip(steps).map(|(d, n)| d.rate * d.fetch_cost.min(n * d.step_cost)).sum()
}

/// A plain chain, a weighted chain with gaps, or any graph at all.
fn random_edges(rng: &mut Rng, count: u8, shape: u64) -> Edges {
    let pairs = (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
    let edge = |(from, to): (u8, u8)| {
        let (weight, luck) = (rng.below(4) as f64, rng.below(6));
        match shape {
            0 => (to == from + 1).then_some((from, to, 1.0)),
            1 => (to == from + 1 && luck > 0).then_some((from, to, weight)),
            _ => (luck < 2).then_some((from, to, weight)),
        }
    };
    pairs.filter_map(edge).collect()
}

#[test]
fn the_best_k_are_those_of_brute_force() {
    for seed in 0..240 {
        let mut rng = Rng::new(seed);
        let count = rng.below(8) as u8;
        let edges = random_edges(&mut rng, count, seed % 3);
        let graph = TranscodingGraph::from_edges(&edges).unwrap();
        let mut whole = |low: u64, span| (low + rng.below(span)) as f64;
        let demands: Vec<_> =
            (0..count).map(|_| Demand::new(whole(0, 9), whole(0, 20), whole(1, 5))).collect();
        for k in 0..=u32::from(count) + 1 {
            let sets = (0..1u32 << count).filter(|set| set.count_ones() == k.min(count.into()));
            let least = sets.map(|set| naive_cost(&edges, &demands, set)).reduce(f64::min);
            let best = best_renditions(&graph, &demands, k as usize).unwrap();
            let set = best.renditions.iter().fold(0u32, |set, rendition| set | 1 << rendition);
            assert_eq!(set.count_ones(), k.min(count.into()), "seed {seed}");
            assert_eq!(Some(best.access_cost), least, "seed {seed}, k {k}");
            assert_eq!(best.access_cost, naive_cost(&edges, &demands, set), "seed {seed}");
        }
    }
}

#[test]
fn one_cached_rendition_costs_what_equation_1_says() {
    let demands = [1.0, 2.0, 3.0, 4.0, 5.0].map(|rate| Demand::new(rate, 10.0, 4.0));
    // Rendition 0 is fetched, 2 and 3 are transcoded, and 4 is cheaper to fetch.
    let expected = 10.0 + 3.0 * 4.0 + 4.0 * 8.0 + 5.0 * 10.0;
    assert_eq!(access_cost(&TranscodingGraph::chain(5), &demands, &[1]), expected);
}

#[test]
fn transcoding_follows_the_lightest_path_one_way() {
    let chain = TranscodingGraph::from_edges(&[(0, 1, 1.0), (1, 2, 1.0)]).unwrap();
    assert_eq!(chain, TranscodingGraph::chain(3));
    let graph = TranscodingGraph::from_edges(&[(0, 1, 6.0), (1, 3, 4.0), (0, 3, 12.0)]).unwrap();
    assert_eq!(graph.sources(3), [(1, 4.0), (0, 10.0)]);
    assert_eq!([graph.steps(3, 0), graph.steps(0, 2), graph.steps(0, 9)], [None; 3]);
}

#[test]
fn the_chain_takes_any_size_and_what_cannot_be_solved_is_refused() {
    let demands = [Demand::new(1.0, 9.0, 1.0); 256];
    let best = best_renditions(&TranscodingGraph::chain(256), &demands, 128).unwrap();
    assert_eq!(best.access_cost, 128.0);
    let upward = TranscodingGraph::from_edges(&[(1, 0, 1.0)]).unwrap();
    assert!(best_renditions(&upward, &demands, 128).unwrap_err().to_string().contains("million"));
    assert!(best_renditions(&upward, &[Demand::new(f64::NAN, 1.0, 1.0)], 1).is_err());
    assert!(TranscodingGraph::from_edges(&[(0, 1, -1.0)]).is_err());
}
