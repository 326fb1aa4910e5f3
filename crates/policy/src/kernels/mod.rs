//! Kernels replay one policy at several capacities at once, each in a lane, with few branches that
//! depend on the trace. Each counts exactly what its plain policy would, for the traffic it accepts.

mod fifo;
mod lists;
mod log;
mod lru;
mod one_lane;
mod sieve;
mod steppers;
mod zone;

use self::lists::{Adaptive, Slru, TwoQ};
use self::sieve::Sieve;
use self::steppers::{Clock, S3Fifo};
use crate::{PolicySpec, Requests, Served, SizeChange, Spec};

/// Sums of capacities and sizes then stay within an `i64`.
const LARGEST_CAPACITY: u64 = 1 << 60;

/// What a whole trace holds. Nothing in it expires.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    /// One more than the largest key.
    pub keys: u32,
    /// The largest object's bytes.
    pub largest: u64,
    /// The room that a row asks for, on average. It affects only speed.
    pub mean_room: u64,
    /// What a read with a new size does; `None` if each key always takes the same room.
    pub size_change: Option<SizeChange>,
    /// Whether any row stores an object without reading it.
    pub writes: bool,
    /// Whether any row drops an object.
    pub removals: bool,
    /// Whether rows have costs of their own.
    pub costs: bool,
    /// Whether to do without vector instructions that the processor has, as `HITMISS_PORTABLE` does.
    pub portable: bool,
}

impl Traffic {
    fn largest_room(&self, requests: &Requests<'_>) -> u64 {
        if requests.unit_sizes { 1 } else { self.largest.max(1) }
    }
}

/// Caches of one policy that see the same requests.
pub trait Lanes: Send {
    /// Serves a run of rows, and adds what they came to in each lane to `served`.
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]);

    /// For each lane, the evictions and the bytes admitted so far. It may look at every key.
    fn turnover(&self) -> Vec<(u64, u64)>;
}

/// How to build the [`Lanes`] of one policy.
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    /// The most capacities that are worth running together.
    pub most_lanes: usize,
    /// An estimate of the bytes that a key takes, with this many lanes.
    pub bytes_per_key: fn(usize) -> u64,
    /// Empty caches of these capacities, for each of which [`of`](Self::of) gave as many lanes.
    pub build: fn(&Spec, &[u64], &Traffic) -> Box<dyn Lanes>,
}

impl Kernel {
    /// The kernel that does what `policy` would with this traffic and capacity, if there is one.
    pub fn of(policy: &PolicySpec, traffic: &Traffic, capacity: u64) -> Option<Self> {
        if capacity > LARGEST_CAPACITY {
            return None;
        }
        let spec = policy.spec();
        let kernel = match spec.name() {
            "fifo" => fifo::kernel(traffic, capacity),
            "lru" => lru::accepts(traffic).then_some(lru::KERNEL),
            "clock" => one_lane::kernel::<Clock>(spec, traffic),
            "sieve" => one_lane::kernel::<Sieve>(spec, traffic),
            "s3fifo" => one_lane::kernel::<S3Fifo>(spec, traffic),
            "arc" => one_lane::kernel::<Adaptive>(spec, traffic),
            "slru" => one_lane::kernel::<Slru>(spec, traffic),
            "2q" => one_lane::kernel::<TwoQ>(spec, traffic),
            _ => None,
        };
        kernel.filter(|_| spec.text("admit") == "all")
    }
}

/// What one lane made of a run of rows.
#[derive(Debug, Clone, Copy, Default)]
struct Misses {
    count: u64,
    bytes: u64,
    /// Where rows have costs of their own.
    cost: Option<f64>,
}

/// Adds `requests` to each lane's totals, given its misses.
fn add_up(requests: &Requests<'_>, misses: impl Iterator<Item = Misses>, served: &mut [Served]) {
    let mut reads = (requests.keys.len() as u64, requests.bytes.iter().sum::<u64>());
    for (action, bytes) in requests.actions.iter().zip(requests.bytes) {
        let other = u64::from(*action != crate::Action::Read);
        reads = (reads.0 - other, reads.1 - other * bytes);
    }
    for (Misses { count, bytes, cost }, served) in misses.zip(served) {
        served.requests += reads.0;
        served.hits += reads.0 - count;
        served.bytes_requested += reads.1;
        served.bytes_hit += reads.1 - bytes;
        served.cost +=
            cost.unwrap_or(count as f64 * requests.fixed_cost + bytes as f64 * requests.byte_cost);
    }
}
