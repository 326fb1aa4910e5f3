//! Runs as Arrow columns. Counts are signed, so that a difference in a notebook cannot wrap.

use std::sync::Arc;

use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, Float64Array, Int64Array, ListArray, RecordBatch,
    StringArray, UInt64Array,
};

use super::{Label, Run, Window};
use crate::systems::optional_metrics;

type Column = (&'static str, fn(&[Run]) -> ArrayRef);

pub(super) const COMMON: &[Column] = &[
    ("trace", |runs| texts(runs, |run| Some(&run.trace))),
    ("system", |runs| texts(runs, |run| Some(&run.system))),
    ("policy", |runs| texts(runs, |run| Some(&run.policy))),
    ("policy_name", |runs| texts(runs, |run| Some(&run.policy_name))),
    ("capacity", |runs| counts(runs, |run| Some(run.capacity.amount))),
    ("capacity_unit", |runs| texts(runs, |run| Some(run.capacity.unit.name()))),
    ("capacity_spec", |runs| texts(runs, |run| Some(&run.capacity_spec))),
    ("seed", |runs| Arc::new(UInt64Array::from_iter_values(runs.iter().map(|run| run.seed)))),
    ("requests", |runs| counts(runs, |run| Some(run.requests))),
    ("hits", |runs| counts(runs, |run| Some(run.hits))),
    ("bytes_requested", |runs| counts(runs, |run| Some(run.bytes_requested))),
    ("bytes_hit", |runs| counts(runs, |run| Some(run.bytes_hit))),
    ("hit_ratio", |runs| numbers(runs, Run::hit_ratio)),
    ("byte_hit_ratio", |runs| numbers(runs, Run::byte_hit_ratio)),
    ("cost_per_access", |runs| numbers(runs, |run| run.cost_per_access)),
    ("evictions", |runs| counts(runs, |run| run.evictions)),
    ("bytes_admitted", |runs| counts(runs, |run| run.bytes_admitted)),
];

const WINDOWS: &[Column] = &[
    ("window_unit", |runs| texts(runs, |run| run.window_unit.map(|unit| unit.name()))),
    ("window_start", |runs| lists::<Int64Type>(runs, |window| window.start)),
    ("window_requests", |runs| lists::<Int64Type>(runs, |window| signed(window.requests))),
    ("window_hits", |runs| lists::<Int64Type>(runs, |window| signed(window.hits))),
    ("window_bytes_requested", |runs| lists::<Int64Type>(runs, |w| signed(w.bytes_requested))),
    ("window_bytes_hit", |runs| lists::<Int64Type>(runs, |window| signed(window.bytes_hit))),
    ("window_cost", |runs| lists::<Float64Type>(runs, |window| window.cost)),
];

pub(super) fn is_own_column(name: &str) -> bool {
    COMMON.iter().chain(WINDOWS).any(|column| column.0 == name)
        || optional_metrics().iter().any(|metric| metric.name == name)
}

pub(super) fn table(runs: &[Run]) -> RecordBatch {
    let build = |&(name, column): &Column| (name, column(runs));
    let mut columns: Vec<(&str, ArrayRef)> = COMMON.iter().map(build).collect();
    for name in optional_metrics().iter().map(|metric| metric.name) {
        if runs.iter().flat_map(|run| &run.metrics).any(|metric| metric.0 == name) {
            columns.push((name, numbers(runs, |run| run.metric(name))));
        }
    }
    for (name, _) in runs.iter().flat_map(|run| &run.labels) {
        if columns.iter().all(|column| column.0 != name) && !is_own_column(name) {
            columns.push((name, labels(runs, name)));
        }
    }
    if runs.iter().any(|run| run.window_unit.is_some()) {
        columns.extend(WINDOWS.iter().map(build));
    }
    let nullable = columns.into_iter().map(|(name, column)| (name, column, true));
    RecordBatch::try_from_iter_with_nullable(nullable).expect("every column has a value a run")
}

fn signed(count: u64) -> i64 {
    count.try_into().unwrap_or(i64::MAX)
}

fn texts(runs: &[Run], value: impl Fn(&Run) -> Option<&str>) -> ArrayRef {
    Arc::new(runs.iter().map(value).collect::<StringArray>())
}

fn counts(runs: &[Run], value: impl Fn(&Run) -> Option<u64>) -> ArrayRef {
    Arc::new(runs.iter().map(|run| value(run).map(signed)).collect::<Int64Array>())
}

fn numbers(runs: &[Run], value: impl Fn(&Run) -> Option<f64>) -> ArrayRef {
    Arc::new(runs.iter().map(value).collect::<Float64Array>())
}

fn lists<T: ArrowPrimitiveType>(runs: &[Run], value: fn(&Window) -> T::Native) -> ArrayRef {
    let list = |run: &Run| run.windows.iter().map(|window| Some(value(window))).collect::<Vec<_>>();
    let lists = runs.iter().map(|run| run.window_unit.map(|_| list(run)));
    Arc::new(ListArray::from_iter_primitive::<T, _, _>(lists))
}

fn labels(runs: &[Run], name: &str) -> ArrayRef {
    fn all_as<T, A: FromIterator<Option<T>>>(
        values: &[Option<&Label>],
        convert: fn(&Label) -> Option<T>,
    ) -> Option<A> {
        values.iter().map(|value| value.map_or(Some(None), |v| convert(v).map(Some))).collect()
    }
    let values: Vec<Option<&Label>> = runs
        .iter()
        .map(|run| run.labels.iter().find(|label| label.0 == name).map(|label| &label.1))
        .collect();
    let flag = |label: &Label| if let Label::Flag(flag) = label { Some(*flag) } else { None };
    let whole = |label: &Label| if let Label::Whole(whole) = label { Some(*whole) } else { None };
    let number = |label: &Label| match *label {
        Label::Whole(whole) => Some(whole as f64),
        Label::Number(number) => Some(number),
        _ => None,
    };
    if let Some(flags) = all_as::<_, BooleanArray>(&values, flag) {
        Arc::new(flags)
    } else if let Some(wholes) = all_as::<_, Int64Array>(&values, whole) {
        Arc::new(wholes)
    } else if let Some(numbers) = all_as::<_, Float64Array>(&values, number) {
        Arc::new(numbers)
    } else {
        Arc::new(values.iter().map(|value| value.map(Label::to_string)).collect::<StringArray>())
    }
}
