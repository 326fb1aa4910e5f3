//! A policy's measured points.

use std::collections::{BTreeMap, BTreeSet};

use hitmiss_replay::{Contender, Unit};

use super::requests::Traffic;
use crate::table::share;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Stack,
    Replay,
    Sample,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub asked: Traffic,
    pub hit: Traffic,
    pub method: Method,
    /// The most that a real server held.
    pub peak_bytes: Option<u64>,
    pub trained_ratio: Option<f64>,
}

/// One policy's curve in one unit.
#[derive(Clone)]
pub(super) struct Series {
    pub policy: Contender,
    pub spec: String,
    pub unit: Unit,
    /// By capacity.
    pub points: BTreeMap<u64, Point>,
    /// The capacities that are yet to be measured.
    pub wanted: BTreeSet<u64>,
}

impl Method {
    pub fn name(self) -> &'static str {
        ["stack", "replay", "sample"][self as usize]
    }
}

impl Point {
    pub fn missed(&self) -> Traffic {
        Traffic {
            requests: self.asked.requests - self.hit.requests,
            bytes: self.asked.bytes - self.hit.bytes,
        }
    }

    pub fn hit_ratio(&self) -> Option<f64> {
        share(self.hit.requests, self.asked.requests)
    }

    pub fn byte_hit_ratio(&self) -> Option<f64> {
        share(self.hit.bytes, self.asked.bytes)
    }
}

impl Series {
    pub fn new(policy: &Contender, unit: Unit) -> Self {
        let (points, wanted) = Default::default();
        Self { policy: policy.clone(), spec: policy.spec().to_string(), unit, points, wanted }
    }

    /// Plain LRU, with no admission filter.
    pub fn is_lru(&self) -> bool {
        self.policy.spec().short() == "lru"
    }

    pub fn name(&self) -> &str {
        self.policy.spec().name()
    }
}
