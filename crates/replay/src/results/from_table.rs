//! Arrow columns as runs. Errors are causes, which the caller puts a file's name to.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{ArrayRef, ArrowPrimitiveType, RecordBatch};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, Field};

use super::to_table::is_own_column;
use super::{Label, Run, Window, WindowUnit};
use crate::Unit;
use crate::systems::optional_metrics;

fn column(table: &RecordBatch, name: &str, wanted: &DataType) -> Result<ArrayRef, String> {
    let found = table.column_by_name(name).ok_or_else(|| format!("it has no column {name}"))?;
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    cast_with_options(found, wanted, &strict).map_err(|cause| format!("column {name}: {cause}"))
}

fn texts(table: &RecordBatch, name: &str) -> Result<Vec<Option<String>>, String> {
    let column = column(table, name, &DataType::Utf8)?;
    Ok(column.as_string::<i32>().iter().map(|text| text.map(str::to_owned)).collect())
}

fn values<T: ArrowPrimitiveType>(
    table: &RecordBatch,
    name: &str,
) -> Result<Vec<Option<T::Native>>, String> {
    Ok(column(table, name, &T::DATA_TYPE)?.as_primitive::<T>().iter().collect())
}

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

pub(super) fn runs(table: &RecordBatch) -> Result<Vec<Run>, String> {
    let mut runs = vec![Run::default(); table.num_rows()];
    for (name, field) in TEXTS {
        fill(&mut runs, name, texts(table, name)?, field)?;
    }
    for (name, field) in COUNTS {
        fill(&mut runs, name, values::<UInt64Type>(table, name)?, field)?;
    }
    for (name, field) in OPTIONAL_COUNTS {
        runs.iter_mut()
            .zip(values::<UInt64Type>(table, name)?)
            .for_each(|(run, n)| *field(run) = n);
    }
    let costs = values::<Float64Type>(table, "cost_per_access")?;
    runs.iter_mut().zip(costs).for_each(|(run, cost)| run.cost_per_access = cost);
    let unit = |name: Option<String>| {
        [Unit::Bytes, Unit::Objects].into_iter().find(|unit| Some(unit.name()) == name.as_deref())
    };
    let units = texts(table, "capacity_unit")?.into_iter().map(unit).collect();
    fill(&mut runs, "capacity_unit", units, |run| &mut run.capacity.unit)?;

    for metric in optional_metrics().iter().filter(|m| table.column_by_name(m.name).is_some()) {
        for (run, value) in runs.iter_mut().zip(values::<Float64Type>(table, metric.name)?) {
            run.metrics.push((metric.name, value));
        }
    }
    for field in table.schema_ref().fields().iter().filter(|field| !is_own_column(field.name())) {
        for (run, label) in runs.iter_mut().zip(labels(table, field)?) {
            run.labels.extend(label.map(|label| (field.name().clone(), label)));
        }
    }
    if table.column_by_name("window_unit").is_some() {
        add_windows(table, &mut runs)?;
    }
    Ok(runs)
}

fn labels(table: &RecordBatch, field: &Field) -> Result<Vec<Option<Label>>, String> {
    fn wrap<T>(values: Vec<Option<T>>, label: fn(T) -> Label) -> Vec<Option<Label>> {
        values.into_iter().map(|value| value.map(label)).collect()
    }
    let name = field.name();
    Ok(match field.data_type() {
        DataType::Boolean => wrap(
            column(table, name, &DataType::Boolean)?.as_boolean().iter().collect(),
            Label::Flag,
        ),
        kind if kind.is_integer() => wrap(values::<Int64Type>(table, name)?, Label::Whole),
        kind if kind.is_floating() => wrap(values::<Float64Type>(table, name)?, Label::Number),
        kind if kind.is_nested() => Vec::new(),
        _ => wrap(texts(table, name)?, Label::Text),
    })
}

fn add_windows(table: &RecordBatch, runs: &mut [Run]) -> Result<(), String> {
    for (run, name) in runs.iter_mut().zip(texts(table, "window_unit")?) {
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
    table: &RecordBatch,
    name: &str,
    runs: &mut [Run],
    field: fn(&mut Window) -> &mut T::Native,
) -> Result<(), String> {
    let item = Arc::new(Field::new_list_field(T::DATA_TYPE, true));
    let column = column(table, name, &DataType::List(item))?;
    for (run, list) in runs.iter_mut().zip(column.as_list::<i32>().iter()) {
        let values = list.as_ref().map_or(&[][..], |list| list.as_primitive::<T>().values());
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
