//! Betweenness centrality, by Brandes's algorithm (2001).

use super::topology::Topology;

/// For each node, the paths of fewest links that pass through it, over all pairs of other nodes; a
/// pair with several such paths shares its count among them. A node's clients are one more node
/// that hangs from it, and so are its servers.
pub(super) fn betweenness(topology: &Topology, servers: u32) -> Vec<f64> {
    let count = topology.links.len();
    let neighbours: Vec<Vec<usize>> =
        topology.links.iter().map(|links| distinct(links.iter().map(|link| link.0))).collect();
    // Each node stands for itself and what hangs from it, whose paths are its own.
    let mut weights = vec![1.0; count];
    let ends = [
        distinct(topology.client_nodes.iter().copied()),
        distinct(topology.server_nodes.iter().copied().take(servers as usize)),
    ];
    ends.iter().flatten().for_each(|&node| weights[node] += 1.0);
    let all: f64 = weights.iter().sum();
    let of_own_ends = |&weight: &f64| (weight - 1.0) * (all - weight + (weight - 2.0) / 2.0);
    let mut centrality: Vec<f64> = weights.iter().map(of_own_ends).collect();

    for source in 0..count {
        let (mut distance, mut paths) = (vec![usize::MAX; count], vec![0.0; count]);
        (distance[source], paths[source]) = (0, 1.0);
        let (mut reached, mut done) = (vec![source], 0);
        while let Some(&node) = reached.get(done) {
            done += 1;
            for &next in &neighbours[node] {
                if distance[next] == usize::MAX {
                    distance[next] = distance[node] + 1;
                    reached.push(next);
                }
                if distance[next] == distance[node] + 1 {
                    paths[next] += paths[node];
                }
            }
        }
        let mut beyond = vec![0.0; count];
        for &node in reached[1..].iter().rev() {
            for &before in neighbours[node].iter().filter(|&&n| distance[n] + 1 == distance[node]) {
                beyond[before] += paths[before] / paths[node] * (weights[node] + beyond[node]);
            }
            // Each pair is met from both its ends.
            centrality[node] += weights[source] * beyond[node] / 2.0;
        }
    }
    centrality
}

fn distinct(nodes: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut all: Vec<usize> = nodes.map(|node| node as usize).collect();
    all.sort_unstable();
    all.dedup();
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are those of NetworkX's `betweenness_centrality(normalized=False)`.
    #[test]
    fn a_mesh_has_the_centralities_of_its_whole_graph() {
        let mut links = vec![Vec::new(); 6];
        for (a, b) in [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (2, 5), (4, 5), (0, 1)] {
            links[a].push((b as u32, 1.0));
            links[b].push((a as u32, 1.0));
        }
        let topology = Topology { links, client_nodes: vec![0, 4, 0], server_nodes: vec![4, 1, 2] };
        let expected = [29.0 / 3.0, 11.0, 53.0 / 6.0, 83.0 / 6.0, 97.0 / 6.0, 7.0 / 2.0];
        for (found, expected) in betweenness(&topology, 2).into_iter().zip(expected) {
            assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
        }
    }
}
