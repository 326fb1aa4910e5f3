//! Splits results into views: sets of cells that differ in one thing, which is the charts' x axis.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::runs::{Cell, Run, Runs};
use crate::stats::mean;
use crate::words::{self, counted};

#[derive(Serialize)]
pub(super) struct View {
    /// What its cells share.
    pub title: String,
    /// The label that it sweeps; none for the cache size.
    pub swept: Option<String>,
    /// `bytes` or `objects` for a cache size, `number` or `category` for a label.
    pub scale: String,
    pub points: Vec<Point>,
}

#[derive(Serialize)]
pub(super) struct Point {
    /// An index into the report's cells.
    pub cell: usize,
    pub x: f64,
    pub label: String,
}

type Numbered<'a> = (usize, &'a Cell<'a>);

/// `pooled` cells span traces. The cells of `single` traces are numbered after them.
pub(super) fn views(runs: &Runs, pooled: &[Cell], single: &[Cell]) -> Vec<View> {
    let labels = runs.setting_labels();
    let (pooled, single): (Vec<Numbered>, Vec<Numbered>) =
        (pooled.iter().enumerate().collect(), (pooled.len()..).zip(single).collect());
    // A study's experiments are separate questions, not values on one axis.
    let sweepable = labels.iter().filter(|&&label| runs.labels[label].name != "experiment");
    let mut sweeps: Vec<View> =
        sweepable.flat_map(|&swept| over_label(runs, &pooled, &labels, swept)).collect();
    let in_a_sweep: BTreeSet<usize> =
        sweeps.iter().flat_map(|view| &view.points).map(|point| point.cell).collect();
    let (mut views, lone): (Vec<View>, Vec<View>) =
        over_size(runs, &pooled, &labels, false).into_iter().partition(|v| v.points.len() > 1);
    views.append(&mut sweeps);
    views.extend(lone.into_iter().filter(|view| !in_a_sweep.contains(&view.points[0].cell)));
    views.extend(over_size(runs, &single, &labels, true));
    views
}

fn grouped<'a, K: PartialEq>(
    cells: &[Numbered<'a>],
    key: impl Fn(&'a Run) -> K,
) -> Vec<Vec<Numbered<'a>>> {
    let mut groups: Vec<(K, Vec<Numbered>)> = Vec::new();
    for &cell in cells {
        let key = key(cell.1.first);
        match groups.iter_mut().rfind(|group| group.0 == key) {
            Some(group) => group.1.push(cell),
            None => groups.push((key, vec![cell])),
        }
    }
    groups.into_iter().map(|group| group.1).collect()
}

fn values<'a>(run: &'a Run, labels: &[usize]) -> Vec<Option<&'a str>> {
    labels.iter().map(|&label| run.label(label)).collect()
}

fn system_name(run: &Run) -> &str {
    run.system.split(':').next().unwrap_or_default()
}

fn over_size(runs: &Runs, cells: &[Numbered], labels: &[usize], by_trace: bool) -> Vec<View> {
    let groups = grouped(cells, |run| {
        (by_trace.then_some(&run.trace), &run.system, &run.capacity_unit, values(run, labels))
    });
    let views = groups.into_iter().map(|group| {
        let run = group[0].1.first;
        let sized = group.iter().all(|(_, cell)| cell.first.capacity > Some(0));
        let mixed = runs.rows.iter().any(|other| other.capacity_unit != run.capacity_unit);
        let unit = mixed.then(|| format!("sizes in {}", run.capacity_unit));
        let title = title(runs, &group, labels, unit.into_iter().collect());
        let points = group.iter().enumerate().map(|(place, &(index, cell))| {
            let (capacity, label) = size(cell);
            Point { cell: index, x: if sized { capacity } else { place as f64 }, label }
        });
        let scale = if sized { &run.capacity_unit } else { "category" };
        View::new(title, None, scale, points.collect())
    });
    views.collect()
}

/// The mean capacity, and the clearest name for it.
fn size(cell: &Cell) -> (f64, String) {
    let run = cell.first;
    let all = cell.by_policy.values().flatten().filter_map(|run| run.capacity);
    let all: Vec<f64> = all.map(|capacity| capacity as f64).collect();
    let shared = run.capacity.filter(|_| all.iter().all(|&capacity| capacity == all[0]));
    let label = match shared.map(|capacity| words::capacity(capacity, &run.capacity_unit)) {
        Some(amount) if run.capacity_spec.ends_with('%') => {
            format!("{amount} ({})", run.capacity_spec)
        }
        Some(amount) => amount,
        None => run.capacity_spec.clone(),
    };
    (mean(&all), label)
}

fn over_label(runs: &Runs, cells: &[Numbered], labels: &[usize], swept: usize) -> Vec<View> {
    let others: Vec<usize> = labels.iter().copied().filter(|&label| label != swept).collect();
    let cells: Vec<Numbered> =
        cells.iter().copied().filter(|cell| cell.1.first.label(swept).is_some()).collect();
    // Sweeping a system's parameter changes its spec, so specs are set apart only where they must be.
    let groups =
        grouped(&cells, |run| (system_name(run), &run.capacity_spec, values(run, &others)));
    let groups = groups.into_iter().flat_map(|group| {
        let clashes = grouped(&group, |run| run.label(swept)).len() < group.len();
        grouped(&group, |run| clashes.then_some(&run.system))
    });
    let views = groups.filter(|group| group.len() > 1).filter_map(|group| {
        let texts: Vec<&str> = group.iter().filter_map(|cell| cell.1.first.label(swept)).collect();
        let number = |text: &&str| text.parse::<f64>().ok().filter(|x| x.is_finite());
        let numbers: Option<Vec<f64>> = texts.iter().map(number).collect();
        let points = group.iter().enumerate().map(|(place, cell)| Point {
            cell: cell.0,
            x: numbers.as_ref().map_or(place as f64, |numbers| numbers[place]),
            label: texts[place].to_owned(),
        });
        let (name, size) = (&runs.labels[swept].name, &group.first()?.1.first.capacity_spec);
        let title =
            title(runs, &group, &others, vec![format!("cache size {size}"), format!("by {name}")]);
        let scale = if numbers.is_some() { "number" } else { "category" };
        Some(View::new(title, Some(name.clone()), scale, points.collect()))
    });
    views.collect()
}

/// What sets `cells` apart from the other results, with the traces last as their names can be long.
fn title(runs: &Runs, cells: &[Numbered], labels: &[usize], mut axis: Vec<String>) -> String {
    let run = cells[0].1.first;
    let mut alike: Vec<&Run> = runs.rows.iter().collect();
    let mut parts = Vec::new();
    for &label in labels {
        let before = alike.len();
        alike.retain(|other| other.label(label) == run.label(label));
        if let Some(value) = run.label(label).filter(|_| alike.len() < before) {
            parts.push(format!("{} = {value}", runs.labels[label].name));
        }
    }
    let is_twin =
        |other: &&Run| other.system != run.system && system_name(other) == system_name(run);
    if alike.iter().any(is_twin) && cells.iter().all(|cell| cell.1.first.system == run.system) {
        parts.push(format!("system {}", run.system));
    } else if runs.rows.iter().any(|other| !matches!(system_name(other), "single" | "")) {
        parts.push(format!("system {}", system_name(run)));
    }
    parts.append(&mut axis);
    let traces: BTreeSet<&str> = cells.iter().flat_map(|cell| cell.1.traces()).collect();
    match cells.iter().map(|cell| cell.1.traces().len()).max() {
        _ if traces.len() == 1 => parts.push(run.trace.clone()),
        Some(most @ 2..) => parts.push(counted(most, "trace")),
        // One trace a point, which the sweep itself changes.
        _ => {}
    }
    parts.retain(|part| !part.is_empty());
    parts.join(", ")
}

impl View {
    fn new(title: String, swept: Option<String>, scale: &str, mut points: Vec<Point>) -> Self {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self { title, swept, scale: scale.to_owned(), points }
    }
}
