//! Placement in a network, beside a naive model of Icarus's definitions.

use hitmiss_spec::Rng;
use hitmiss_trace::Event;

use super::{assert_metrics, file, random_rows, read, run, try_runs};

/// Each node's parent and the delay to it. The server hangs from node 0, and a client from each of
/// the last four.
const TREE: [(usize, f64); 9] =
    [(0, 8.0), (0, 1.0), (1, 2.0), (1, 0.5), (2, 3.0), (2, 1.5), (4, 1.0), (3, 4.0), (0, 2.5)];
const FIRST_CLIENT: usize = 5;
const CAPACITY: usize = 3;

fn to_root(node: usize) -> Vec<usize> {
    std::iter::successors(Some(node), |&node| (node > 0).then_some(TREE[node].0)).collect()
}

fn delay(nodes: &[usize]) -> f64 {
    nodes.iter().map(|&node| TREE[node].1).sum()
}

/// The nodes whose links to their parents make up the way between two.
fn between(a: usize, b: usize) -> Vec<usize> {
    (0..TREE.len()).filter(|node| to_root(a).contains(node) != to_root(b).contains(node)).collect()
}

/// The pairs of other nodes, clients and the server whose way passes through `node`.
fn centrality(node: usize) -> usize {
    let others = (0..TREE.len()).filter(|&other| other != node);
    let ends: Vec<usize> = others.chain(FIRST_CLIENT..TREE.len()).chain([0]).collect();
    let passes = |a: usize, b: usize| {
        a == node || between(a, b).iter().any(|&link| link == node || TREE[link].0 == node)
    };
    (0..ends.len()).map(|a| (0..a).filter(|&b| passes(ends[a], ends[b])).count()).sum()
}

fn system(topology: &tempfile::NamedTempFile, placement: &str) -> String {
    let path = topology.path().display();
    format!("network:topology={path}:server-delay=8:delay-size=any:placement={placement}")
}

fn tree_file() -> tempfile::NamedTempFile {
    let links = (1..TREE.len()).map(|node| format!("{} {node} {}\n", TREE[node].0, TREE[node].1));
    let clients = (FIRST_CLIENT..TREE.len()).map(|node| format!("{node} client\n"));
    file(links.chain(clients).collect::<String>() + "0 server\n")
}

/// Hits, seconds, links and copies stored.
fn naive(events: &[Event], placement: &str) -> [f64; 4] {
    let (mut caches, mut sums) = (vec![Vec::<u32>::new(); TREE.len()], [0.0; 4]);
    let (mut rng, central) = (Rng::new(9), (0..TREE.len()).map(centrality).collect::<Vec<_>>());
    for event in events {
        let path = to_root(FIRST_CLIENT + event.client.unwrap() as usize);
        let home = (Rng::mix(event.object.into()) % TREE.len() as u64) as usize;
        let asked = if placement.starts_with("hash") { vec![home] } else { path.clone() };
        let found = asked.iter().position(|&node| caches[node].contains(&event.object));
        let below = &asked[..found.unwrap_or(asked.len())];
        let mut stores: Vec<usize> = match placement {
            "copy-down" => below.last().into_iter().copied().collect(),
            "betweenness" => {
                below.iter().rev().copied().max_by_key(|&n| central[n]).into_iter().collect()
            }
            "probcache:time-window=2" => {
                // From the node that answered, where the server is no cache.
                let back: Vec<bool> =
                    [found.is_some()].into_iter().chain(below.iter().map(|_| true)).collect();
                let caches =
                    |nodes: &[bool]| nodes.iter().filter(|&&is_cache| is_cache).count() as f64;
                let c = caches(&back);
                let chance = |x: usize| caches(&back[x - 1..]) / 2.0 * (x as f64 / c).powf(c);
                (1..back.len())
                    .filter(|&x| rng.unit() < chance(x))
                    .map(|x| below[below.len() - x])
                    .collect()
            }
            "hash:reply=asymmetric" if !path.contains(&home) => Vec::new(),
            _ => below.to_vec(),
        };
        let way = match (placement, found) {
            ("hash", None) => [between(path[0], home), to_root(home)].concat(),
            (_, None) => path.clone(),
            (_, Some(place)) => between(path[0], asked[place]),
        };
        let parts =
            [f64::from(found.is_some()), delay(&way), way.len() as f64, stores.len() as f64];
        sums = std::array::from_fn(|index| sums[index] + parts[index]);
        stores.extend(found.map(|place| asked[place]));
        for node in stores {
            caches[node].retain(|&object| object != event.object);
            caches[node].insert(0, event.object);
            caches[node].truncate(CAPACITY);
        }
    }
    sums
}

fn skewed_reads(count: usize) -> Vec<Event> {
    let mut rng = Rng::new(4);
    let draw = |_| read(rng.below(4) as u32, (rng.unit() * rng.unit() * 60.0) as u32, 0);
    (0..count).map(draw).collect()
}

#[test]
fn each_placement_matches_a_naive_model() {
    let (topology, events) = (tree_file(), skewed_reads(2000));
    let hashes = ["hash", "hash:reply=asymmetric", "hash:reply=multicast"];
    for placement in ["everywhere", "copy-down", "betweenness"].into_iter().chain(hashes) {
        let [hits, seconds, links, stored] = naive(&events, placement);
        let expected = [
            ("hits", hits),
            ("mean_latency_s", seconds / 2000.0),
            ("mean_hops", links / 2000.0),
            ("bytes_admitted", 200.0 * stored),
        ];
        assert_metrics(&run(&events, "lru", "3obj", &system(&topology, placement)), &expected);
    }
}

#[test]
fn probcache_stores_with_its_chances() {
    let (topology, placement) = (tree_file(), "probcache:time-window=2");
    let events = skewed_reads(30_000);
    let found = run(&events, "lru", "3obj", &system(&topology, placement));
    let [hits, _, _, stored] = naive(&events, placement);
    assert!((found.hits as f64 / hits - 1.0).abs() < 0.04, "{} against {hits}", found.hits);
    assert!((found.bytes_admitted.unwrap() as f64 / 200.0 / stored - 1.0).abs() < 0.015);

    // Past three caches, the chances from the server's side are 3 × 1/27, 3 × 8/27 and 2, over 10.
    let line = file("a b 1\nb c 1\na client\nc server\n");
    let once: Vec<_> = (0..20_000).map(|object| read(0, object, 0)).collect();
    let found = run(&once, "lru", "3obj", &system(&line, "probcache"));
    assert!((found.bytes_admitted.unwrap() as f64 / 200.0 / 20_000.0 - 0.3).abs() < 0.01);
}

#[test]
fn every_policy_runs_under_each_with_renditions_and_writes() {
    let (topology, events) = (tree_file(), random_rows(1, 200));
    for placement in ["copy-down", "probcache:time-window=1", "betweenness", "hash"] {
        let system = system(&topology, placement);
        for run in try_runs(&events, "all", "900", &[("system", &system)]).unwrap() {
            assert!(run.hits > 0 && run.hits < run.requests, "{} under {placement}", run.policy);
        }
    }
    let error = try_runs(&events, "lru", "9", &[("system", "network:man=3000:placement=hash")]);
    assert!(error.unwrap_err().to_string().contains("at most 3,162 nodes"));
}
