//! What a reader must know to take a curve rightly.

use hitmiss_replay::{SystemSpec, Unit};
use hitmiss_spec::units::{format_bytes, format_count, format_duration_us};
use hitmiss_trace::{Totals, Trace};

use super::grid;
use super::sampling::Miniature;
use super::series::{Point, Series};
use super::tables::PointRow;
use crate::stats::mean;
use crate::table::share;
use crate::words::{capacity, counted};

/// A miniature cache that holds fewer objects than this says little of the real one.
const FEW_OBJECTS: u64 = 100;

const SMALL_SAMPLE: u64 = 1000;
const VISIBLE_RISE: f64 = 0.005;

pub(super) fn on_period(period_us: Option<i64>, counted_us: i64) -> String {
    let counted = format_duration_us(counted_us);
    match period_us.map(format_duration_us) {
        Some(period) => {
            format!("costs are for {period}, at the rate of misses of the {counted} counted")
        }
        None => format!(
            "costs are for the {counted} counted; if storage is priced by the month, add /month to \
             --price-stored"
        ),
    }
}

/// A size is most likely to be acted on when it answers a goal.
pub(super) fn on_server(
    trace: &Trace,
    system: &SystemSpec,
    all: &[Series],
    has_goals: bool,
) -> Vec<String> {
    let mut remarks = system.remarks(trace, all.iter().any(|series| series.name() == "native"));
    let totals = trace.totals();
    if let Some(logged) =
        share(totals.logged_hits, totals.logged_requests).filter(|_| system.is_server())
    {
        remarks.push(format!(
            "over the whole log, the real cache's hit ratio is {:.2}%",
            100.0 * logged
        ));
    }
    let advice = system.suggestion(trace).filter(|_| has_goals);
    remarks.extend(
        advice.map(|advice| format!("these sizes are not a real server's limits; {advice}")),
    );
    remarks
}

pub(super) fn on_rise(totals: &Totals, rows: &[PointRow]) -> Option<String> {
    let rises = |pair: &[PointRow]| {
        let [smaller, larger] = [&pair[0], &pair[1]];
        let fall = smaller.point.hit_ratio().zip(larger.point.hit_ratio()).map(|(a, b)| a - b);
        std::ptr::eq(smaller.series, larger.series)
            && smaller.series.unit == Unit::Bytes
            && smaller.capacity < larger.capacity.min(totals.max_size)
            && fall > Some(VISIBLE_RISE)
    };
    rows.windows(2).any(rises).then(|| {
        format!(
            "a larger cache misses more in places, as it takes in large objects (up to {}) that a \
             smaller one lets pass",
            format_bytes(totals.max_size)
        )
    })
}

pub(super) fn on_sample(totals: &Totals, miniature: &Miniature, rows: &[PointRow]) -> Vec<String> {
    let [drawn, all] = [miniature.trace.totals().objects, totals.objects].map(format_count);
    let errors = |ratio: fn(&Point) -> Option<f64>| {
        let points: Vec<f64> =
            rows.iter().filter_map(|row| Some(100.0 * row.error(ratio)?.abs())).collect();
        let worst = points.iter().copied().reduce(f64::max)?;
        Some(format!("{:.2} points on average and {worst:.2} at worst", mean(&points)))
    };
    let accuracy = match errors(Point::hit_ratio) {
        Some(by_requests) => {
            let by_bytes =
                errors(Point::byte_hit_ratio).map(|by| format!(", the byte hit ratio by {by}"));
            format!("the hit ratio is off by {by_requests}{}", by_bytes.unwrap_or_default())
        }
        None => "--verify measures the error".to_owned(),
    };
    let mut remarks = vec![format!("estimated from {drawn} of {all} objects; {accuracy}")];
    if miniature.trace.totals().objects < SMALL_SAMPLE {
        remarks.push(
            "so small a sample can be wrong by many points; raise --sample or leave it out".into(),
        );
        return remarks;
    }
    let is_rough = |row: &&PointRow| {
        let unit = row.series.unit;
        miniature.shrink(row.capacity, unit) / grid::typical(totals, unit) < FEW_OBJECTS
    };
    if let Some(row) = rows.iter().filter(is_rough).max_by_key(|row| row.capacity) {
        remarks.push(format!(
            "up to {} the sampled cache holds under {}, so those points are rough",
            capacity(row.capacity, row.series.unit.name()),
            counted(FEW_OBJECTS as usize, "object")
        ));
    }
    remarks
}
