//! Where each client and server stands, and the way from one to the other.

use hitmiss_spec::SpecError;
use hitmiss_spec::units::format_count;

use super::routes::Routes;
use super::topology::Topology;

/// The most that nodes times nodes with a server may come to.
pub(super) const MAX_STEPS: usize = 10_000_000;

/// What would pass through a node if nothing were cached and all were equally popular.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Load {
    pub share_of_reads: f64,
    pub share_of_objects: f64,
}

pub(super) struct Map {
    client_nodes: Vec<u32>,
    servers: u32,
    /// Toward each node that has a server; the servers take them in turn.
    routes: Vec<Routes>,
    loads: Vec<Load>,
}

impl Map {
    pub fn new(
        topology: &Topology,
        servers: u32,
        server_delay_s: f64,
        clients: u32,
    ) -> Result<Self, SpecError> {
        let nodes = topology.links.len();
        let roots = &topology.server_nodes[..topology.server_nodes.len().min(servers as usize)];
        if nodes * roots.len() > MAX_STEPS {
            return Err(SpecError::new(format!(
                "system network: nodes ({nodes}) times nodes with a server ({}) exceed {}; lower \
                 servers",
                roots.len(),
                format_count(MAX_STEPS as u64)
            )));
        }
        let in_use = topology.client_nodes.len().min(clients.max(1) as usize);
        let mut asking = vec![0.0; nodes];
        for &node in &topology.client_nodes[..in_use] {
            asking[node as usize] += 1.0 / in_use as f64;
        }
        let (mut loads, share) = (vec![Load::default(); nodes], 1.0 / roots.len() as f64);
        let route = |&root: &u32| {
            let mut flows = asking.clone();
            let routes = Routes::toward(topology, root, server_delay_s, &mut flows);
            for (load, flow) in loads.iter_mut().zip(flows).filter(|pair| pair.1 > 0.0) {
                load.share_of_reads += flow * share;
                load.share_of_objects += share;
            }
            routes
        };
        let routes = roots.iter().map(route).collect();
        Ok(Self { client_nodes: topology.client_nodes.clone(), servers, routes, loads })
    }

    /// One for each node, for memory estimates.
    pub fn loads(&self) -> &[Load] {
        &self.loads
    }

    pub fn memory(&self) -> u64 {
        (self.routes.len() * self.loads.len()) as u64 * Routes::BYTES_PER_NODE
    }

    #[inline]
    pub fn node_of(&self, client: u32) -> u32 {
        self.client_nodes[client as usize % self.client_nodes.len()]
    }

    /// Each node from `start` to the server of `object`, with the delay of the link that leads on.
    #[inline]
    pub fn path(&self, start: u32, object: u32) -> impl Iterator<Item = (u32, f64)> {
        self.routes[(object % self.servers) as usize % self.routes.len()].path(start)
    }
}
