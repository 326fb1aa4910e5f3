//! Arrow columns as runs. Errors are causes, which the caller puts a file's name to.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, Field};

use super::to_table::{COMMON, is_own_column};
use super::{Label, ResultsTable, Run, Window, WindowUnit};
use crate::Unit;
use crate::systems::optional_metrics;

/// Gives each run its value of a column that may not be null.
fn fill<T>(
    runs: &mut [Run],
    name: &str,
    values: Vec<Option<T>>,
    field: impl Fn(&mut Run) -> &mut T,
) -> Result<(), String> {
    for (run, value) in runs.iter_mut().zip(values) {
        *field(run) =
            value.ok_or_else(|| format!("column {name} has a missing or unknown value"))?;
    }
    Ok(())
}

type Place<T> = (&'static str, fn(&mut Run) -> &mut T);

const TEXTS: &[Place<String>] = &[
    ("policy", |run| &mut run.policy),
    ("policy_name", |run| &mut run.policy_name),
    ("trace", |run| &mut run.trace),
    ("system", |run| &mut run.system),
    ("capacity_spec", |run| &mut run.capacity_spec),
];

const COUNTS: &[Place<u64>] = &[
    ("capacity", |run| &mut run.capacity.amount),
    ("seed", |run| &mut run.seed),
    ("requests", |run| &mut run.requests),
    ("hits", |run| &mut run.hits),
    ("bytes_requested", |run| &mut run.bytes_requested),
    ("bytes_hit", |run| &mut run.bytes_hit),
];

const OPTIONAL_COUNTS: &[Place<Option<u64>>] =
    &[("evictions", |run| &mut run.evictions), ("bytes_admitted", |run| &mut run.bytes_admitted)];

pub(super) fn runs(table: ResultsTable) -> Result<Vec<Run>, String> {
    let mut needed =
        COMMON.iter().map(|column| column.0).filter(|name| !name.ends_with("hit_ratio"));
    if let Some(name) = needed.find(|name| !table.has(name)) {
        return Err(format!("it has no column {name}"));
    }
    let mut runs = vec![Run::default(); table.0.num_rows()];
    for (name, field) in TEXTS {
        fill(&mut runs, name, table.texts(name)?, field)?;
    }
    for (name, field) in COUNTS {
        fill(&mut runs, name, table.numbers::<UInt64Type>(name)?, field)?;
    }
    for (name, field) in OPTIONAL_COUNTS {
        runs.iter_mut()
            .zip(table.numbers::<UInt64Type>(name)?)
            .for_each(|(run, n)| *field(run) = n);
    }
    let costs = table.numbers::<Float64Type>("cost_per_access")?;
    runs.iter_mut().zip(costs).for_each(|(run, cost)| run.cost_per_access = cost);
    let unit = |name: Option<String>| {
        [Unit::Bytes, Unit::Objects].into_iter().find(|unit| Some(unit.name()) == name.as_deref())
    };
    let units = table.texts("capacity_unit")?.into_iter().map(unit).collect();
    fill(&mut runs, "capacity_unit", units, |run| &mut run.capacity.unit)?;

    for metric in optional_metrics().iter().filter(|m| table.has(m.name)) {
        for (run, value) in runs.iter_mut().zip(table.numbers::<Float64Type>(metric.name)?) {
            run.metrics.push((metric.name, value));
        }
    }
    for field in table.0.schema_ref().fields().iter().filter(|field| !is_own_column(field.name())) {
        for (run, label) in runs.iter_mut().zip(labels(table, field)?) {
            run.labels.extend(label.map(|label| (field.name().clone(), label)));
        }
    }
    if table.has("window_unit") {
        add_windows(table, &mut runs)?;
    }
    Ok(runs)
}

fn labels(table: ResultsTable, field: &Field) -> Result<Vec<Option<Label>>, String> {
    fn wrap<T>(values: Vec<Option<T>>, label: fn(T) -> Label) -> Vec<Option<Label>> {
        values.into_iter().map(|value| value.map(label)).collect()
    }
    let name = field.name();
    Ok(match field.data_type() {
        DataType::Boolean => {
            wrap(table.column(name, &DataType::Boolean)?.as_boolean().iter().collect(), Label::Flag)
        }
        kind if kind.is_integer() => wrap(table.numbers::<Int64Type>(name)?, Label::Whole),
        kind if kind.is_floating() => wrap(table.numbers::<Float64Type>(name)?, Label::Number),
        kind if kind.is_nested() => Vec::new(),
        _ => wrap(table.texts(name)?, Label::Text),
    })
}

fn add_windows(table: ResultsTable, runs: &mut [Run]) -> Result<(), String> {
    for (run, name) in runs.iter_mut().zip(table.texts("window_unit")?) {
        let units = [WindowUnit::Requests, WindowUnit::Microseconds];
        run.window_unit = units.into_iter().find(|unit| Some(unit.name()) == name.as_deref());
    }
    lists::<Int64Type>(table, "window_start", runs, |window| &mut window.start)?;
    lists::<UInt64Type>(table, "window_requests", runs, |window| &mut window.requests)?;
    lists::<UInt64Type>(table, "window_hits", runs, |window| &mut window.hits)?;
    lists::<UInt64Type>(table, "window_bytes_requested", runs, |w| &mut w.bytes_requested)?;
    lists::<UInt64Type>(table, "window_bytes_hit", runs, |window| &mut window.bytes_hit)?;
    lists::<Float64Type>(table, "window_cost", runs, |window| &mut window.cost)
}

fn lists<T: ArrowPrimitiveType>(
    table: ResultsTable,
    name: &str,
    runs: &mut [Run],
    field: fn(&mut Window) -> &mut T::Native,
) -> Result<(), String> {
    for (run, list) in runs.iter_mut().zip(table.windows::<T>(name)?) {
        let values = list.as_ref().map_or(&[][..], |list| list.values());
        if name == "window_start" {
            run.windows.resize(values.len(), Window::default());
        }
        if values.len() != run.windows.len() || list.as_ref().is_some_and(|l| l.null_count() > 0) {
            return Err(format!("column {name} does not have a value for each window"));
        }
        run.windows.iter_mut().zip(values).for_each(|(window, &value)| *field(window) = value);
    }
    Ok(())
}
