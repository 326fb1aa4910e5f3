//! How the policies of one view stand on one metric.

use std::collections::BTreeMap;

use super::view::{Point, View};
use crate::error::Result;
use crate::runs::{Cell, Metric, Policy, Runs};
use crate::samples::{Difference, Samples};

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
    pub fn new(
        runs: &'a Runs,
        cells: &[Cell],
        view: &'a View,
        metric: &Metric,
    ) -> Result<Option<Self>> {
        let samples =
            Samples::of(runs, view.points.iter().map(|point| &cells[point.cell]), metric)?;
        let at_points = samples.means()?;
        let mut places: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &(place, policy) in at_points.keys().filter(|key| !runs.policies[key.1].is_offline()) {
            places.entry(policy).or_default().push(place);
        }
        let Some(places) = places.into_values().rev().max_by_key(Vec::len) else { return Ok(None) };

        let averaged = samples.averaged(&places)?;
        let mut means: Vec<_> =
            averaged.means()?.into_iter().map(|(key, mean)| (key.1, mean)).collect();
        means.sort_by(|a, b| (metric.sign() * b.1).total_cmp(&(metric.sign() * a.1)));
        let best = means.iter().find(|entry| !runs.policies[entry.0].is_offline());
        let Some(&(best, _)) = best else { return Ok(None) };
        let gaps = averaged.minus(best)?;
        let placed = means.into_iter().map(|(index, mean)| Placed {
            index,
            policy: &runs.policies[index],
            mean,
            at_points: places.iter().map(|&place| at_points[&(place, index)]).collect(),
            lead: gaps[&(0, index)].clone().reversed(),
        });
        let (offline, online): (Vec<_>, Vec<_>) = placed.partition(|p| p.policy.is_offline());

        Ok(Some(Self {
            points: places.iter().map(|&place| &view.points[place]).collect(),
            online,
            reference: offline.into_iter().min_by_key(|placed| !placed.policy.is_bound()),
        }))
    }
}
