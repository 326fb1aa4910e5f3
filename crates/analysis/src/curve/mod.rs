//! Miss-ratio curves, and the cache size that reaches a target or costs least.

mod gauge;
mod goal;
mod grid;
mod lru;
mod options;
mod remarks;
mod requests;
mod sampling;
mod series;
mod tables;

use arrow_array::RecordBatch;
use hitmiss_replay::{Capacity, Contender, ReplayError, SystemSpec, Unit};
use hitmiss_trace::{Progress, Totals, Trace};

use self::gauge::Gauge;
use self::goal::{Bounds, Goal, Prices};
pub(crate) use self::grid::{LARGEST, boundless, check_unit, typical};
pub use self::options::CurveOptions;
use self::requests::Walk;
use self::sampling::Miniature;
use self::series::Series;
use self::tables::{PointRow, SizeRow};
use crate::error::{AnalysisError, Result};

/// The outcome of [`curve`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Curve {
    /// One row per policy and capacity. [`Runs`](crate::Runs) reads it like any results.
    pub points: RecordBatch,
    /// One row per goal and policy, if a target or prices were given.
    pub sizes: Option<RecordBatch>,
    /// What the reader should know: a sample's error, the period that costs cover.
    pub remarks: Vec<String>,
}

/// Measures each policy over a range of sizes: LRU in one pass where that is exact, the rest by replays.
pub fn curve(trace: &Trace, options: &CurveOptions, progress: &Progress) -> Result<Curve> {
    options.check()?;
    let trace = &options.settings.system.view(trace);
    let policies = Contender::under(&options.settings.system, options.policies.clone(), "lru")?;
    let options = &CurveOptions { policies, ..options.clone() };
    let Some(threads) = options.settings.threads else { return draw(trace, options, progress) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build();
    let pool = pool.map_err(|error| ReplayError::Threads(error.to_string()))?;
    pool.install(|| draw(trace, options, progress))
}

fn draw(trace: &Trace, options: &CurveOptions, progress: &Progress) -> Result<Curve> {
    let (totals, settings) = (trace.totals(), &options.settings);
    if grid::boundless(totals, &SystemSpec::default(), Unit::Bytes) > grid::LARGEST {
        let cause = "a curve takes at most 1024 PiB of distinct objects; check the size column";
        return Err(AnalysisError::Input(cause.to_owned()));
    }
    let mut remarks = Vec::new();
    let goals = goals(trace, options, &mut remarks)?;
    let capacities = capacities(totals, options, goals.is_empty());
    let in_unit = |unit| capacities.iter().filter(move |c| c.room(totals).unit == unit);
    let mut units = vec![Unit::Bytes, Unit::Objects];
    units.retain(|&unit| in_unit(unit).next().is_some());
    if options.price_stored.is_some() && !units.contains(&Unit::Bytes) {
        return Err(AnalysisError::usage("prices are for bytes, so they need capacities in bytes"));
    }
    units.iter().try_for_each(|&unit| check_unit(&settings.system, unit))?;
    hitmiss_replay::check(trace, &options.policies, &capacities[..1], settings)?;

    let mut all: Vec<Series> = Vec::new();
    for (policy, &unit) in options.policies.iter().flat_map(|p| units.iter().map(move |u| (p, u))) {
        let wanted =
            in_unit(unit).map(|capacity| settings.system.room(capacity, totals).amount).collect();
        let series = Series { wanted, ..Series::new(policy, unit) };
        if all.iter().all(|other| other.spec != series.spec || other.unit != unit) {
            all.push(series);
        }
    }
    let mut exact = if options.verify { all.clone() } else { Vec::new() };
    let whole = Gauge { trace, settings, miniature: None, progress };
    whole.measure(&mut exact)?;
    let miniature = options.sample.map(|share| Miniature::new(trace, share, settings, progress));
    let miniature = miniature.transpose()?;
    let gauge = Gauge { miniature: miniature.as_ref(), ..whole };
    // Elsewhere, and with renditions, a policy may beat an LRU cache that holds everything.
    let has_ceiling = options.is_single() && totals.renditions <= 1;
    let bounds = search(&gauge, &mut all, &goals, has_ceiling)?;

    let mut rows = Vec::new();
    for (index, series) in all.iter().enumerate() {
        rows.extend(in_unit(series.unit).filter_map(|asked| {
            let capacity = settings.system.room(asked, totals).amount;
            let exact = exact.get(index).and_then(|series| series.points.get(&capacity)).copied();
            let point = *series.points.get(&capacity)?;
            Some(PointRow { series, capacity, capacity_spec: asked.to_string(), point, exact })
        }));
    }
    if rows.iter().all(|row| row.point.asked.requests == 0) {
        return Err(AnalysisError::usage(
            "the warm-up leaves no request to count; try --warmup 10%",
        ));
    }
    remarks.extend(remarks::on_server(trace, &settings.system, &all, !goals.is_empty()));
    remarks.extend(all.iter().filter_map(|series| {
        let runs =
            series.points.values().filter_map(|at| Some((at.trained_ratio?, at.asked.requests)));
        hitmiss_replay::untrained_policy(&series.spec, runs)
    }));
    remarks.extend(remarks::on_rise(totals, &rows).filter(|_| goals.is_empty()));
    remarks.extend(miniature.iter().flat_map(|small| remarks::on_sample(totals, small, &rows)));
    let sizes = goals.iter().flat_map(|&goal| {
        let fitting = all.iter().zip(&bounds).filter(move |(series, _)| applies(goal, series));
        fitting.map(move |(series, &bounds)| SizeRow::new(series, goal, bounds))
    });
    let sizes: Vec<SizeRow> = sizes.collect();
    Ok(Curve {
        points: tables::points(&rows, trace, settings),
        sizes: (!sizes.is_empty()).then(|| tables::sizes(&sizes, trace, &settings.system)),
        remarks,
    })
}

fn capacities(totals: &Totals, options: &CurveOptions, curve_only: bool) -> Vec<Capacity> {
    if !options.capacities.is_empty() {
        return options.capacities.clone();
    }
    let system = &options.settings.system;
    let natural: &[Unit] = match totals.max_size {
        _ if system.room_for_all(totals).is_some() => &[Unit::Bytes],
        0 | 1 if options.price_stored.is_none() => &[Unit::Objects],
        largest if curve_only && totals.min_size < largest => &[Unit::Bytes, Unit::Objects],
        _ => &[Unit::Bytes],
    };
    let grids =
        options.units.as_deref().unwrap_or(natural).iter().map(|&unit| match options.points {
            Some(points) => {
                let only_lru = options.policies.iter().all(|p| Series::new(p, unit).is_lru());
                let exact_from = lru::exact_from(totals, &options.settings, unit);
                grid::geometric(
                    totals,
                    system,
                    unit,
                    points,
                    exact_from.filter(|_| only_lru).unwrap_or(0),
                )
            }
            None => grid::usual(totals, system, unit),
        });
    grids.flatten().collect()
}

fn goals(trace: &Trace, options: &CurveOptions, remarks: &mut Vec<String>) -> Result<Vec<Goal>> {
    // Under `prefix` the bytes are in proportion to tokens, which are what a target means there.
    let of_tokens = options.settings.system.counts_tokens(trace);
    let targets = [(options.target, of_tokens), (options.byte_target, true)].into_iter();
    let targets =
        targets.filter_map(|(ratio, of_bytes)| Some(Goal::Reach { ratio: ratio?, of_bytes }));
    let mut goals: Vec<Goal> = targets.collect();
    if let (Some((stored, period_us)), Some(fetched)) =
        (options.price_stored, options.price_fetched)
    {
        let counted_us = Walk::new(trace.totals(), &options.settings).counted_span_us(trace)?;
        if period_us.is_some() && counted_us == 0 {
            let advice =
                "the counted requests span no time, so give --price-stored without a period";
            return Err(AnalysisError::usage(advice));
        }
        let repeats = period_us.map_or(1.0, |period_us| period_us as f64 / counted_us as f64);
        goals.push(Goal::Cheapest(Prices { stored, fetched: fetched * repeats }));
        remarks.push(remarks::on_period(period_us, counted_us));
    }
    Ok(goals)
}

fn applies(goal: Goal, series: &Series) -> bool {
    !series.points.is_empty() && (series.unit == Unit::Bytes || matches!(goal, Goal::Reach { .. }))
}

/// Measures what each series wants, then whatever more the `goals` take.
fn search(
    gauge: &Gauge,
    all: &mut Vec<Series>,
    goals: &[Goal],
    has_ceiling: bool,
) -> Result<Vec<Bounds>> {
    if goals.is_empty() {
        return gauge.measure(all).map(|()| Vec::new());
    }
    let (totals, system) = (gauge.trace.totals(), &gauge.settings.system);
    let by_bytes = system.room_for_all(totals).is_none()
        && all.iter().any(|series| series.unit == Unit::Bytes);
    let cliffs = if by_bytes { grid::cliffs(gauge.trace, gauge.progress)? } else { Vec::new() };
    for series in all.iter_mut() {
        series.wanted.extend(cliffs.iter().filter(|_| series.unit == Unit::Bytes));
        let shares = grid::usual(totals, system, series.unit);
        series.wanted.extend(shares.iter().map(|capacity| capacity.room(totals).amount));
        series.wanted.extend([grid::boundless(totals, system, series.unit)]);
        series.wanted.extend(gauge.exact_from(series));
    }
    // The ceiling is LRU with room for everything, which joins the list for one round if need be.
    let asked_for = all.len();
    if has_ceiling && all.iter().all(|series| !series.is_lru()) {
        let wanted = [grid::boundless(totals, system, Unit::Objects)].into();
        all.push(Series { wanted, ..Series::new(&Contender::parse("lru")?, Unit::Objects) });
    }
    gauge.measure(all)?;
    let lru = all.iter().find(|series| has_ceiling && series.is_lru());
    let ceiling = lru.and_then(|series| series.points.values().next_back().copied());
    all.truncate(asked_for);

    let bounds = all.iter().map(|series| Bounds {
        exact_from: gauge.exact_from(series),
        boundless: grid::boundless(totals, system, series.unit),
        ceiling,
    });
    let bounds: Vec<Bounds> = bounds.collect();
    loop {
        for (series, &bounds) in all.iter_mut().zip(&bounds) {
            let open = goals.iter().filter(|&&goal| applies(goal, series));
            let sizes = open.flat_map(|goal| goal.next_sizes(series, bounds));
            let sizes = sizes.map(|size| system.round_limit(size));
            series.wanted = sizes.filter(|size| !series.points.contains_key(size)).collect();
        }
        if all.iter().all(|series| series.wanted.is_empty()) {
            return Ok(bounds);
        }
        gauge.measure(all)?;
    }
}
