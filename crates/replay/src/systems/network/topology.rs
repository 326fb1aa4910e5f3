//! The nodes and links of a network, generated or read from a file.

use std::collections::HashMap;

use hitmiss_spec::{Rng, SpecError, printable, units};

use super::TOPOLOGY;
use crate::ReplayError;
use crate::systems::edge_list;

pub(super) const MAX_NODES: u64 = 10_000;
const MAX_DELAY_S: f64 = 1e12;
/// The nodes of one metropolitan network.
const MAN_SIZE: usize = 10;
/// The links that each node adds to the backbone.
const WAN_LINKS: usize = 2;
/// Apart from the caches' own streams, which are numbered by node.
const TOPOLOGY_STREAM: u64 = 1 << 40;

/// Nodes are numbered from 0, and each has a cache.
#[derive(Debug, Default)]
pub(super) struct Topology {
    /// Each node's neighbours, with the link's delay in seconds.
    pub links: Vec<Vec<(u32, f64)>>,
    /// The nodes that clients attach to, in turn.
    pub client_nodes: Vec<u32>,
    /// The nodes that servers attach to, in turn.
    pub server_nodes: Vec<u32>,
}

/// The nodes of one tier, and the mean delay of its links.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tier {
    pub nodes: usize,
    pub mean_delay_s: f64,
}

impl Topology {
    /// Metropolitan trees, whose nodes come first, hanging from a backbone mesh.
    pub fn two_tier(wan: Tier, man: Tier, seed: u64) -> Self {
        let mut rng = Rng::stream(seed, TOPOLOGY_STREAM);
        let man_nodes: Vec<u32> = (0..man.nodes as u32).collect();
        let mut topology = Self {
            links: vec![Vec::new(); man.nodes + wan.nodes],
            client_nodes: man_nodes.clone(),
            server_nodes: man_nodes,
        };
        topology.grow(man.nodes, wan, WAN_LINKS, &mut rng);
        for gateway in (0..man.nodes).step_by(MAN_SIZE) {
            let nodes = MAN_SIZE.min(man.nodes - gateway);
            topology.grow(gateway, Tier { nodes, ..man }, 1, &mut rng);
            let backbone = man.nodes + rng.below(wan.nodes as u64) as usize;
            topology.link(gateway, backbone, rng.exponential(man.mean_delay_s));
        }
        topology
    }

    /// Scatters the nodes from `first` over a square, and links each to the nearest before it.
    fn grow(&mut self, first: usize, tier: Tier, links_each: usize, rng: &mut Rng) {
        let mut places: Vec<(f64, f64)> = Vec::new();
        for node in first..first + tier.nodes {
            let (x, y) = (rng.unit(), rng.unit());
            let squared = |&(u, v): &(f64, f64)| (x - u) * (x - u) + (y - v) * (y - v);
            let mut earlier: Vec<(f64, usize)> = places.iter().map(squared).zip(first..).collect();
            for _ in 0..links_each {
                let nearest =
                    (0..earlier.len()).min_by(|&a, &b| earlier[a].0.total_cmp(&earlier[b].0));
                let Some(nearest) = nearest else { break };
                self.link(node, earlier.swap_remove(nearest).1, rng.exponential(tier.mean_delay_s));
            }
            places.push((x, y));
        }
    }

    fn link(&mut self, a: usize, b: usize, delay_s: f64) {
        self.links[a].push((b as u32, delay_s));
        self.links[b].push((a as u32, delay_s));
    }

    /// The first node that no path joins to node 0.
    fn first_unreachable(&self) -> Option<usize> {
        let (mut reached, mut waiting) = (vec![false; self.links.len()], vec![0]);
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                waiting.extend(self.links[node].iter().map(|link| link.0 as usize));
            }
        }
        reached.iter().position(|reached| !reached)
    }

    /// Reads rows of `NODE NODE DELAY`, `NODE client` and `NODE server`.
    pub fn read(path: &str) -> Result<Self, ReplayError> {
        let mut listing = Listing::default();
        edge_list::read(path, TOPOLOGY, |fields| listing.take(fields))?;
        listing.finish().map_err(|cause| edge_list::fault(path, cause))
    }
}

/// A topology, part read. Nodes are numbered as they first appear.
#[derive(Default)]
struct Listing {
    topology: Topology,
    names: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Listing {
    fn take(&mut self, fields: &[&str]) -> Result<(), SpecError> {
        match *fields {
            [a, b, delay] => {
                let (a, b) = (self.node(a)?, self.node(b)?);
                self.topology.link(a, b, seconds(delay)?);
            }
            [node, role] if role.eq_ignore_ascii_case("client") => {
                let node = self.node(node)? as u32;
                self.topology.client_nodes.push(node);
            }
            [node, role] if role.eq_ignore_ascii_case("server") => {
                let node = self.node(node)? as u32;
                self.topology.server_nodes.push(node);
            }
            _ => {
                let forms = "'NODE NODE DELAY' (such as 'a b 0.5'), 'NODE client' or 'NODE server'";
                return Err(SpecError::new(format!("expected {forms}")));
            }
        }
        Ok(())
    }

    fn node(&mut self, name: &str) -> Result<usize, SpecError> {
        // A slip of this kind would otherwise add a node, and change the routes unnoticed.
        let plain = name.trim_end_matches('.').to_lowercase();
        if let Some(&number) = self.numbers.get(&plain) {
            if self.names[number] == name {
                return Ok(number);
            }
            let (name, known) = (printable(name), printable(&self.names[number]));
            let advice = "spell them alike, or rename one";
            return Err(SpecError::new(format!("'{name}' is almost '{known}'; {advice}")));
        }
        if name.is_empty() {
            return Err(SpecError::new("a node has no name"));
        }
        let number = self.names.len();
        if number as u64 == MAX_NODES {
            return Err(SpecError::new(format!("a topology has at most {MAX_NODES} nodes")));
        }
        self.numbers.insert(plain, number);
        self.names.push(name.to_owned());
        self.topology.links.push(Vec::new());
        Ok(number)
    }

    fn finish(self) -> Result<Topology, String> {
        let Self { mut topology, names, .. } = self;
        if let Some(apart) = topology.first_unreachable() {
            let [from, to] = [0, apart].map(|node| printable(&names[node]));
            return Err(format!("no path leads from '{from}' to '{to}'; add a link or fix a name"));
        }
        for nodes in [&mut topology.client_nodes, &mut topology.server_nodes] {
            if nodes.is_empty() {
                nodes.extend(0..names.len() as u32);
            }
        }
        Ok(topology)
    }
}

fn seconds(text: &str) -> Result<f64, SpecError> {
    let with_unit = || units::parse_duration_us(text).ok().map(|us| us as f64 / 1e6);
    let delay = text.parse().ok().or_else(with_unit).filter(|s| (0.0..=MAX_DELAY_S).contains(s));
    delay.ok_or_else(|| SpecError::invalid(text, "a delay such as 0.5 (seconds) or 20ms"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_tiers_are_connected_and_have_their_mean_delays() {
        let tier = |nodes, mean_delay_s| Tier { nodes, mean_delay_s };
        let topology = Topology::two_tier(tier(1000, 1.5), tier(2005, 0.7), 1);
        assert_eq!(topology.first_unreachable(), None);
        let (mut backbone, mut other) = (Vec::new(), Vec::new());
        for (node, links) in (0..).zip(&topology.links) {
            for &(_, delay_s) in links.iter().filter(|link| link.0 > node) {
                if node >= 2005 { backbone.push(delay_s) } else { other.push(delay_s) }
            }
        }
        assert_eq!((backbone.len(), other.len()), (1997, 2005));
        for (delays, mean) in [(backbone, 1.5), (other, 0.7)] {
            let count = delays.len() as f64;
            assert!((delays.iter().sum::<f64>() / count / mean - 1.0).abs() < 0.07);
            // An exponential exceeds its mean with probability 1/e.
            let above = delays.iter().filter(|&&delay| delay > mean).count() as f64;
            assert!((above / count - 0.368).abs() < 0.035);
        }
    }
}
