//! How the policies of one view stand on one metric.

use std::collections::BTreeMap;

use super::RESAMPLES;
use super::view::{Point, View};
use crate::runs::{Cell, Metric, Policy, Runs};
use crate::sample::{Difference, Sample};

pub(super) struct Standing<'a> {
    /// The points that are averaged: those at which every placed policy ran.
    pub points: Vec<&'a Point>,
    /// The online policies, best first.
    pub online: Vec<Placed<'a>>,
    /// `pfoo-l`, or else the best offline policy.
    pub reference: Option<Placed<'a>>,
}

pub(super) struct Placed<'a> {
    pub index: usize,
    pub policy: &'a Policy,
    pub mean: f64,
    /// Its mean at each of [`Standing::points`].
    pub at_points: Vec<f64>,
    /// The best online policy minus this one.
    pub lead: Difference,
}

impl<'a> Standing<'a> {
    /// None if no online policy has a value.
    pub fn new(runs: &'a Runs, cells: &[Cell], view: &'a View, metric: &Metric) -> Option<Self> {
        let mut samples: BTreeMap<usize, BTreeMap<usize, Sample>> = BTreeMap::new();
        for (place, point) in view.points.iter().enumerate() {
            for (&policy, its_runs) in &cells[point.cell].by_policy {
                let sample = Sample::of(its_runs, metric);
                if sample.mean().is_some() {
                    samples.entry(policy).or_default().insert(place, sample);
                }
            }
        }
        let online = samples.iter().filter(|(policy, _)| !runs.policies[**policy].is_offline());
        let widest = online.map(|(_, by_place)| by_place).rev().max_by_key(|all| all.len())?;
        let places: Vec<usize> = widest.keys().copied().collect();

        let complete = samples.iter().filter_map(|(&index, by_place)| {
            let own: Vec<&Sample> =
                places.iter().map(|p| by_place.get(p)).collect::<Option<_>>()?;
            let averaged = Sample::averaged(&own);
            let at_points: Vec<f64> = own.iter().filter_map(|sample| sample.mean()).collect();
            Some((index, averaged.mean()?, at_points, averaged))
        });
        let mut complete: Vec<_> = complete.collect();
        complete.sort_by(|a, b| (metric.sign() * b.1).total_cmp(&(metric.sign() * a.1)));
        let best = complete.iter().find(|entry| !runs.policies[entry.0].is_offline())?.3.clone();
        let placed = complete.into_iter().map(|(index, mean, at_points, sample)| Placed {
            index,
            policy: &runs.policies[index],
            mean,
            at_points,
            lead: best.minus(&sample, RESAMPLES),
        });
        let (offline, online): (Vec<_>, Vec<_>) = placed.partition(|p| p.policy.is_offline());

        Some(Self {
            points: places.iter().map(|&place| &view.points[place]).collect(),
            online,
            reference: offline.into_iter().min_by_key(|placed| !placed.policy.is_bound()),
        })
    }
}
