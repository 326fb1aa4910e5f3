//! Curves and the sizes found on them, as tables.

use std::sync::Arc;

use arrow_array::{RecordBatch, StringArray, UInt64Array};
use hitmiss_replay::{Settings, SystemSpec};
use hitmiss_spec::units::format_bytes;
use hitmiss_trace::Trace;

use super::goal::{Bounds, Goal, MAX_MULTIPLE};
use super::grid::LARGEST;
use super::series::{Point, Series};
use crate::table::{Table, share};
use crate::words::{capacity, significant};

const TOKEN_HIT_RATIO: &str = "token_hit_ratio";

pub(super) struct PointRow<'a> {
    pub series: &'a Series,
    pub capacity: u64,
    pub capacity_spec: String,
    pub point: Point,
    /// The same on the whole trace, to verify a sample.
    pub exact: Option<Point>,
}

impl PointRow<'_> {
    pub fn error(&self, ratio: fn(&Point) -> Option<f64>) -> Option<f64> {
        Some(ratio(&self.point)? - ratio(&self.exact?)?)
    }
}

pub(super) fn points(rows: &[PointRow], trace: &Trace, settings: &Settings) -> RecordBatch {
    let system = settings.system.spec().to_string();
    let table = Table::of(rows)
        .text("trace", |_| trace.name())
        .text("system", |_| system.as_str())
        .text("policy", |row| row.series.spec.as_str())
        .text("policy_name", |row| row.series.name())
        .count("capacity", |row| row.capacity)
        .text("capacity_unit", |row| row.series.unit.name())
        .text("capacity_spec", |row| row.capacity_spec.as_str())
        .column("seed", Arc::new(UInt64Array::from_value(settings.seed, rows.len())))
        .count("requests", |row| row.point.asked.requests)
        .count("hits", |row| row.point.hit.requests)
        .count("bytes_requested", |row| row.point.asked.bytes)
        .count("bytes_hit", |row| row.point.hit.bytes)
        .number("hit_ratio", |row| row.point.hit_ratio())
        .number("byte_hit_ratio", |row| row.point.byte_hit_ratio())
        .number("miss_ratio", |row| share(row.point.missed().requests, row.point.asked.requests))
        .number("byte_miss_ratio", |row| share(row.point.missed().bytes, row.point.asked.bytes))
        .text("method", |row| row.point.method.name());
    if settings.system.counts_tokens(trace) {
        return table.number(TOKEN_HIT_RATIO, |row| row.point.byte_hit_ratio()).finish();
    }
    if settings.system.is_server() {
        let directives: Vec<_> =
            rows.iter().map(|row| settings.system.directive(row.capacity)).collect();
        let table = table.count("peak_bytes", |row| row.point.peak_bytes);
        return table.column("directive", Arc::new(StringArray::from(directives))).finish();
    }
    if rows.iter().all(|row| row.exact.is_none()) {
        return table.finish();
    }
    table
        .number("hit_ratio_error", |row| row.error(Point::hit_ratio))
        .number("byte_hit_ratio_error", |row| row.error(Point::byte_hit_ratio))
        .finish()
}

pub(super) struct SizeRow<'a> {
    series: &'a Series,
    goal: Goal,
    found: Option<(u64, Point)>,
    note: Option<String>,
}

impl<'a> SizeRow<'a> {
    pub fn new(series: &'a Series, goal: Goal, bounds: Bounds) -> Self {
        let found = goal.best(series);
        let note = match (goal, found) {
            (Goal::Cheapest(_), Some((0, _))) => Some("it is cheapest to have no cache".to_owned()),
            (Goal::Cheapest(prices), Some((_, point))) => {
                let uncached = Point { hit: Default::default(), ..point };
                Some(format!("with no cache it costs {}", significant(prices.fetching(&uncached))))
            }
            (Goal::Reach { of_bytes, .. }, None) => Some(shortfall(series, goal, of_bytes, bounds)),
            (Goal::Reach { .. }, Some((size, _))) => {
                let short = series.points.range(size..).rfind(|(_, point)| !goal.is_met(point));
                let short = short.filter(|(larger, _)| **larger - size > size / 50);
                short.map(|(&larger, _)| {
                    format!(
                        "a larger cache can fall short again, as {} does",
                        capacity(larger, series.unit.name())
                    )
                })
            }
            (Goal::Cheapest(_), None) => None,
        };
        let peak = found.filter(|found| found.0 > 0).and_then(|(size, point)| {
            let peak = point.peak_bytes.filter(|&peak| peak > size + size / 10)?;
            Some(format!("the server then holds up to {}", format_bytes(peak)))
        });
        let note = [note, peak].into_iter().flatten().reduce(|a, b| format!("{a}; {b}"));
        Self { series, goal, found, note }
    }
}

fn shortfall(series: &Series, goal: Goal, of_bytes: bool, bounds: Bounds) -> String {
    let ratio = if of_bytes { Point::byte_hit_ratio } else { Point::hit_ratio };
    // Rounded down, so that the figure given can be reached.
    let shown =
        |ratio: Option<f64>| format!("{:.2}%", (ratio.unwrap_or(0.0) * 1e4 + 1e-9).floor() / 1e2);
    match bounds.ceiling.filter(|ceiling| !goal.is_met(ceiling)) {
        Some(ceiling) => {
            format!("no cache can reach it: an unbounded one gets {}", shown(ratio(&ceiling)))
        }
        None => format!(
            "not reached by any size tried, up to {}: the best gets {}",
            capacity(
                bounds.boundless.saturating_mul(MAX_MULTIPLE).min(LARGEST),
                series.unit.name()
            ),
            shown(series.points.values().filter_map(ratio).reduce(f64::max))
        ),
    }
}

pub(super) fn sizes(rows: &[SizeRow], trace: &Trace, system: &SystemSpec) -> RecordBatch {
    let point = |row: &SizeRow| row.found.map(|found| found.1);
    let priced = |row: &SizeRow| match row.goal {
        Goal::Cheapest(prices) => row.found.map(|(capacity, point)| (prices, capacity, point)),
        Goal::Reach { .. } => None,
    };
    let table = Table::of(rows)
        .text("trace", |_| trace.name())
        .text("policy", |row| row.series.spec.as_str())
        .text("policy_name", |row| row.series.name())
        .text("goal", |row| match row.goal {
            Goal::Reach { .. } if system.counts_tokens(trace) => TOKEN_HIT_RATIO,
            Goal::Reach { of_bytes: false, .. } => "hit_ratio",
            Goal::Reach { of_bytes: true, .. } => "byte_hit_ratio",
            Goal::Cheapest(_) => "cheapest",
        })
        .number("target", |row| match row.goal {
            Goal::Reach { ratio, .. } => Some(ratio),
            Goal::Cheapest(_) => None,
        })
        .flag("reached", |row| row.found.is_some())
        .count("capacity", |row| row.found.map(|found| found.0))
        .text("capacity_unit", |row| row.series.unit.name())
        .number("hit_ratio", |row| point(row)?.hit_ratio())
        .number("byte_hit_ratio", |row| point(row)?.byte_hit_ratio())
        .number("storage_cost", |row| priced(row).map(|(prices, size, _)| prices.storage(size)))
        .number("fetch_cost", |row| priced(row).map(|(prices, _, point)| prices.fetching(&point)))
        .number("total_cost", |row| priced(row).map(|(prices, size, at)| prices.total(size, &at)))
        .text("method", |row| point(row).map(|point| point.method.name()))
        .text("note", |row| row.note.as_deref());
    if system.counts_tokens(trace) {
        return table.number(TOKEN_HIT_RATIO, |row| point(row)?.byte_hit_ratio()).finish();
    }
    if !system.is_server() {
        return table.finish();
    }
    let directives: Vec<_> = rows.iter().map(|row| system.directive(row.found?.0)).collect();
    table.column("directive", Arc::new(StringArray::from(directives))).finish()
}
