//! Shortest paths toward the servers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::topology::Topology;

/// One node's way toward a root.
#[derive(Debug, Clone, Copy)]
struct Step {
    next: u32,
    delay_s: f64,
}

/// The paths of least delay from every node to one root.
pub(super) struct Routes {
    steps: Vec<Step>,
}

impl Routes {
    /// What each node adds to the memory of one root's routes.
    pub const BYTES_PER_NODE: u64 = size_of::<Step>() as u64;

    /// Dijkstra's algorithm. The server lies `server_delay_s` beyond the `root`. Each node's entry in
    /// `flows` gains those of the nodes whose paths pass through it.
    pub fn toward(topology: &Topology, root: u32, server_delay_s: f64, flows: &mut [f64]) -> Self {
        let mut steps = vec![Step { next: root, delay_s: server_delay_s }; topology.links.len()];
        let mut distances = vec![f64::INFINITY; steps.len()];
        distances[root as usize] = 0.0;
        // The bits of numbers from 0 up sort as the numbers do.
        let mut nearest = BinaryHeap::from([Reverse((0, root))]);
        let mut settled = Vec::new();
        while let Some(Reverse((bits, node))) = nearest.pop() {
            let distance = f64::from_bits(bits);
            if distance > distances[node as usize] {
                continue;
            }
            settled.push(node as usize);
            for &(neighbour, delay_s) in &topology.links[node as usize] {
                if distance + delay_s < distances[neighbour as usize] {
                    distances[neighbour as usize] = distance + delay_s;
                    steps[neighbour as usize] = Step { next: node, delay_s };
                    nearest.push(Reverse(((distance + delay_s).to_bits(), neighbour)));
                }
            }
        }
        for &node in settled[1..].iter().rev() {
            flows[steps[node].next as usize] += flows[node];
        }
        Self { steps }
    }

    /// Each node from `start` to the root, with the delay of the link that leads on from it.
    pub fn path(&self, start: u32) -> impl Iterator<Item = (u32, f64)> {
        let onward =
            |&node: &u32| Some(self.steps[node as usize].next).filter(|&next| next != node);
        std::iter::successors(Some(start), onward)
            .map(|node| (node, self.steps[node as usize].delay_s))
    }
}
