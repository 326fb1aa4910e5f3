//! Splits results into views: sets of cells that differ in one thing, which is the charts' x axis.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::error::Result;
use crate::runs::{Cell, Key, Run, Runs};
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
pub(super) fn views(runs: &Runs, pooled: &[Cell], single: &[Cell]) -> Result<Vec<View>> {
    let settings = pooled.iter().map(|cell| cell.first).collect();
    let splitter = Splitter { runs, labels: runs.setting_labels(), settings };
    let (pooled, single): (Vec<Numbered>, Vec<Numbered>) =
        (pooled.iter().enumerate().collect(), (pooled.len()..).zip(single).collect());
    let mut sweeps = Vec::new();
    // A study's experiments are separate questions, not values on one axis.
    for &swept in splitter.labels.iter().filter(|&&label| runs.labels[label].name != "experiment") {
        sweeps.extend(splitter.over_label(&pooled, swept)?);
    }
    let in_a_sweep: BTreeSet<usize> =
        sweeps.iter().flat_map(|view| &view.points).map(|point| point.cell).collect();
    let (mut views, lone): (Vec<View>, Vec<View>) =
        splitter.over_size(&pooled, false)?.into_iter().partition(|v| v.points.len() > 1);
    views.append(&mut sweeps);
    views.extend(lone.into_iter().filter(|view| !in_a_sweep.contains(&view.points[0].cell)));
    views.extend(splitter.over_size(&single, true)?);
    Ok(views)
}

struct Splitter<'a> {
    runs: &'a Runs,
    labels: Vec<usize>,
    /// A run of each system, capacity and value of the labels.
    settings: Vec<Run<'a>>,
}

impl Splitter<'_> {
    fn grouped<'c>(
        &self,
        cells: &[Numbered<'c>],
        keys: &[Key],
        labels: &[usize],
    ) -> Result<Vec<Vec<Numbered<'c>>>> {
        let keys: Vec<Key> =
            keys.iter().copied().chain(labels.iter().copied().map(Key::Label)).collect();
        let firsts: Vec<Run> = cells.iter().map(|cell| cell.1.first).collect();
        let groups = self.runs.groups_among(&firsts, &keys)?.into_iter();
        Ok(groups.map(|places| places.into_iter().map(|place| cells[place]).collect()).collect())
    }

    fn over_size(&self, cells: &[Numbered], by_trace: bool) -> Result<Vec<View>> {
        let mut keys = vec![Key::System, Key::CapacityUnit];
        keys.extend(by_trace.then_some(Key::Trace));
        let mixed =
            self.settings.windows(2).any(|pair| pair[0].capacity_unit() != pair[1].capacity_unit());
        let views = self.grouped(cells, &keys, &self.labels)?.into_iter().map(|group| {
            let unit = group[0].1.first.capacity_unit();
            let sized = group.iter().all(|(_, cell)| cell.first.capacity() > Some(0));
            let axis = mixed.then(|| format!("sizes in {unit}"));
            let title = self.title(&group, &self.labels, axis.into_iter().collect());
            let points = group.iter().enumerate().map(|(place, &(index, cell))| {
                let (capacity, label) = size(cell);
                Point { cell: index, x: if sized { capacity } else { place as f64 }, label }
            });
            View::new(title, None, if sized { unit } else { "category" }, points.collect())
        });
        Ok(views.collect())
    }

    fn over_label(&self, cells: &[Numbered], swept: usize) -> Result<Vec<View>> {
        let others: Vec<usize> =
            self.labels.iter().copied().filter(|&label| label != swept).collect();
        let cells: Vec<Numbered> =
            cells.iter().copied().filter(|cell| cell.1.first.label(swept).is_some()).collect();
        // Sweeping a system's parameter changes its spec, so specs are set apart only where they must be.
        let mut groups = Vec::new();
        for group in self.grouped(&cells, &[Key::SystemName, Key::Capacity], &others)? {
            let values: BTreeSet<_> = group.iter().map(|cell| cell.1.first.label(swept)).collect();
            match values.len() < group.len() {
                true => groups.extend(self.grouped(&group, &[Key::System], &[])?),
                false => groups.push(group),
            }
        }
        let views = groups.into_iter().filter(|group| group.len() > 1).filter_map(|group| {
            let texts: Vec<&str> =
                group.iter().filter_map(|cell| cell.1.first.label(swept)).collect();
            let number = |text: &&str| text.parse::<f64>().ok().filter(|x| x.is_finite());
            let numbers: Option<Vec<f64>> = texts.iter().map(number).collect();
            let points = group.iter().enumerate().map(|(place, cell)| Point {
                cell: cell.0,
                x: numbers.as_ref().map_or(place as f64, |numbers| numbers[place]),
                label: texts[place].to_owned(),
            });
            let (name, size) =
                (&self.runs.labels[swept].name, group.first()?.1.first.capacity_spec());
            let title = self.title(
                &group,
                &others,
                vec![format!("cache size {size}"), format!("by {name}")],
            );
            let scale = if numbers.is_some() { "number" } else { "category" };
            Some(View::new(title, Some(name.clone()), scale, points.collect()))
        });
        Ok(views.collect())
    }

    /// What sets `cells` apart from the other results, with the traces last as their names can be long.
    fn title(&self, cells: &[Numbered], labels: &[usize], mut axis: Vec<String>) -> String {
        let run = cells[0].1.first;
        let mut alike = self.settings.clone();
        let mut parts = Vec::new();
        for &label in labels {
            let before = alike.len();
            alike.retain(|other| other.label(label) == run.label(label));
            if let Some(value) = run.label(label).filter(|_| alike.len() < before) {
                parts.push(format!("{} = {value}", self.runs.labels[label].name));
            }
        }
        let is_twin = |other: &Run| {
            other.system() != run.system() && other.system_name() == run.system_name()
        };
        if alike.iter().any(is_twin)
            && cells.iter().all(|cell| cell.1.first.system() == run.system())
        {
            parts.push(format!("system {}", run.system()));
        } else if self.settings.iter().any(|other| !matches!(other.system_name(), "single" | "")) {
            parts.push(format!("system {}", run.system_name()));
        }
        parts.append(&mut axis);
        let traces: BTreeSet<&str> = cells.iter().flat_map(|cell| cell.1.traces()).collect();
        match cells.iter().map(|cell| cell.1.traces().len()).max() {
            _ if traces.len() == 1 => parts.push(run.trace().to_owned()),
            Some(most @ 2..) => parts.push(counted(most, "trace")),
            // One trace a point, which the sweep itself changes.
            _ => {}
        }
        parts.retain(|part| !part.is_empty());
        parts.join(", ")
    }
}

/// The mean capacity, and the clearest name for it.
fn size(cell: &Cell) -> (f64, String) {
    let run = cell.first;
    let all = cell.runs().filter_map(Run::capacity);
    let all: Vec<f64> = all.map(|capacity| capacity as f64).collect();
    let shared = run.capacity().filter(|_| all.iter().all(|&capacity| capacity == all[0]));
    let label = match shared.map(|capacity| words::capacity(capacity, run.capacity_unit())) {
        Some(amount) if run.capacity_spec().ends_with('%') => {
            format!("{amount} ({})", run.capacity_spec())
        }
        Some(amount) => amount,
        None => run.capacity_spec().to_owned(),
    };
    (mean(&all), label)
}

impl View {
    fn new(title: String, swept: Option<String>, scale: &str, mut points: Vec<Point>) -> Self {
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self { title, swept, scale: scale.to_owned(), points }
    }
}
