//! The runs on one trace, laid out for reading.

use hitmiss_replay::{
    Better, Capacity, Contender, Metric, Run, SystemSpec, Unit, metrics, nearest_to_logged,
};
use hitmiss_spec::printable;
use hitmiss_spec::units::{format_bytes, format_count};
use hitmiss_trace::Trace;

use super::Table;
use super::pick::pick;

/// More capacities than this do not fit side by side.
const MOST_COLUMNS: usize = 8;
/// With more metrics than this, one table with a column for each is shorter.
const MOST_TABLES: usize = 3;
const LOGGED: &str = "logged_hit_ratio";

/// A policy's runs, one for each capacity.
struct Line<'a> {
    label: String,
    is_offline: bool,
    runs: &'a [Run],
}

/// `runs` are those of `trace`, by policy and then by each of the `capacities`.
pub fn results_page(trace: &Trace, system: &SystemSpec, runs: &[Run], capacities: usize) -> String {
    let lines: Vec<Line<'_>> = runs.chunks(capacities).map(line).collect();
    let shown = shown_metrics(trace, system, runs);
    let mut page = heading(trace, system, runs);
    if (2..=MOST_COLUMNS).contains(&capacities) && shown.len() <= MOST_TABLES {
        page.extend(shown.iter().map(|metric| format!("\n{}", by_capacity(&lines, metric))));
    } else {
        page += &format!("\n{}", by_metric(&lines, &shown));
    }
    let online = lines.iter().filter(|line| !line.is_offline);
    let online: Vec<_> = online.map(|line| (line.label.as_str(), line.runs)).collect();
    let mut notes = pick(&online, &shown, system);
    if online.len() > 1 {
        notes.push("* marks the best at each size.".to_owned());
    }
    if lines.iter().any(|line| line.is_offline) {
        notes.push("Offline rows know the future: they are for reference.".to_owned());
    }
    if shown.iter().any(|metric| metric.name == "cost_per_access") {
        notes.push(format!("The unit of cost per access: {}.", system.cost_unit()));
    }
    let directives: Vec<String> = (runs.iter().take(capacities.min(MOST_COLUMNS)))
        .filter(|run| run.has_limit_in_bytes())
        .filter_map(|run| system.directive(run.capacity.amount))
        .collect();
    if directives.len() == capacities {
        notes.push(format!("In {}'s own terms: {}", system.spec().name(), directives.join("; ")));
    }
    let largest = trace.totals().max_size;
    if lines.iter().any(|line| loses_to_large_objects(line.runs, largest)) {
        notes.push(format!(
            "A larger cache hits less where objects of up to {} begin to fit and flush it;\n\
             an admission filter prevents that: -p lru:admit=size.",
            format_bytes(largest)
        ));
    }
    if notes.is_empty() { page } else { format!("{page}\n{}\n", notes.join("\n")) }
}

/// Whether the hit ratio falls by a point or more from a size that the largest object exceeds.
fn loses_to_large_objects(runs: &[Run], largest: u64) -> bool {
    runs.windows(2).any(|pair| {
        let [small, large] = [&pair[0], &pair[1]].map(|run| run.capacity);
        let fall = pair[0].hit_ratio().zip(pair[1].hit_ratio()).map_or(0.0, |(a, b)| a - b);
        [small.unit, large.unit] == [Unit::Bytes; 2]
            && small.amount < large.amount.min(largest)
            && fall >= 0.01
    })
}

fn line(runs: &[Run]) -> Line<'_> {
    let contender = Contender::parse(&runs[0].policy).ok();
    let name = contender.as_ref().map_or(runs[0].policy.clone(), |known| known.spec().short());
    let is_offline = contender.is_some_and(|known| known.is_offline());
    Line { label: if is_offline { format!("{name} (offline)") } else { name }, is_offline, runs }
}

fn heading(trace: &Trace, system: &SystemSpec, runs: &[Run]) -> String {
    let totals = trace.totals();
    let counted = runs.iter().map(|run| run.requests);
    let (least, most) = (counted.clone().min().unwrap_or(0), counted.max().unwrap_or(0));
    let from = if least < most { format!("{} to ", format_count(least)) } else { String::new() };
    let mut heading = format!(
        "{}: {from}{} requests counted; {} objects, {} in all\n",
        printable(trace.name()),
        format_count(most),
        format_count(totals.objects),
        format_bytes(totals.distinct_bytes),
    );
    if system.counts_tokens(trace) {
        heading = format!(
            "{}: {from}{} blocks counted; {} prompts with {} different blocks of up to {} tokens\n",
            printable(trace.name()),
            format_count(most),
            format_count(totals.prompts.count),
            format_count(totals.prompts.prefixes.into()),
            format_count(totals.prompts.block_tokens.into()),
        );
    }
    if system.spec() != SystemSpec::default().spec() {
        heading += &format!("System: {}\n", printable(&system.spec().short()));
    }
    if let Some(logged) = runs.iter().find_map(|run| run.metric(LOGGED)) {
        heading += &format!("The real cache's logged hit ratio: {}\n", percent(logged));
    }
    if let Some(run) = nearest_to_logged(runs) {
        let is_alone = runs.iter().all(|other| other.capacity == run.capacity);
        heading += &format!(
            "{} for {} at {}: {}\n",
            if is_alone { "The prediction" } else { "The nearest prediction" },
            printable(&run.policy_name),
            run.capacity,
            percent(run.hit_ratio().unwrap_or(0.0))
        );
    }
    heading
}

/// The metrics that say something which the hit ratio does not.
fn shown_metrics(trace: &Trace, system: &SystemSpec, runs: &[Run]) -> Vec<Metric> {
    let differs =
        |a: Option<f64>, b: Option<f64>| a.zip(b).is_some_and(|(a, b)| (a - b).abs() > 1e-9);
    let tells = |name: &str, run: &Run| match name {
        "hit_ratio" | "byte_hit_ratio" if system.counts_tokens(trace) => false,
        "cost_per_access" if system.counts_tokens(trace) => run.metric("second_hits").is_some(),
        "hit_ratio" => true,
        "load_imbalance" => differs(run.metric(name), Some(1.0)),
        "first_hits" | "first_bytes_written" => run.metric("second_hits").is_some(),
        "first_bytes_hit" | "second_bytes_hit" | "third_bytes_hit" => false,
        // A remark says when it matters.
        "peak_bytes" => false,
        "byte_hit_ratio" => differs(run.byte_hit_ratio(), run.hit_ratio()),
        "cost_per_access" => differs(run.cost_per_access, run.hit_ratio().map(|hit| 1.0 - hit)),
        _ => run.metric(name).is_some() && system.metrics().iter().any(|own| own.name == name),
    };
    let mut shown = metrics();
    shown.retain(|metric| runs.iter().any(|run| tells(metric.name, run)));
    shown.sort_by_key(|metric| metric.name != "token_hit_ratio");
    shown
}

/// Whether the capacity as typed is a share, or lacks a unit.
fn needs_its_size(run: &Run) -> bool {
    run.capacity_spec.contains('%')
        || Capacity::parse(&run.capacity_spec).is_ok_and(|typed| typed.is_bare())
}

fn by_capacity(lines: &[Line<'_>], metric: &Metric) -> Table {
    let mut table = Table::new(1);
    let runs = lines[0].runs;
    let header = |first: String, cell: fn(&Run) -> String| {
        [first].into_iter().chain(runs.iter().map(move |run| cell(run) + " "))
    };
    table.row(header(title(metric), |run| run.capacity_spec.clone()));
    if runs.iter().any(needs_its_size) {
        table.row(header(String::new(), |run| run.capacity.to_string()));
    }
    for line in lines {
        let cells = (0..runs.len()).map(|column| cell(lines, line, column, metric));
        table.row([line.label.clone()].into_iter().chain(cells));
    }
    table
}

fn by_metric(lines: &[Line<'_>], shown: &[Metric]) -> Table {
    let mut table = Table::new(2);
    let titles = shown.iter().map(|metric| title(metric) + " ");
    table.row(["policy".to_owned(), "capacity".to_owned()].into_iter().chain(titles));
    for line in lines {
        for (column, run) in line.runs.iter().enumerate() {
            let capacity = match needs_its_size(run) {
                true => format!("{} ({})", run.capacity_spec, run.capacity),
                false => run.capacity_spec.clone(),
            };
            let cells = shown.iter().map(|metric| cell(lines, line, column, metric));
            table.row([line.label.clone(), capacity].into_iter().chain(cells));
        }
    }
    table
}

fn title(metric: &Metric) -> String {
    metric.name.replace('_', " ")
}

/// A value, and a star if it is the best of the online policies and they do not all tie.
fn cell(lines: &[Line<'_>], line: &Line<'_>, column: usize, metric: &Metric) -> String {
    let Some(value) = line.runs[column].metric(metric.name) else { return "- ".to_owned() };
    let sign = if metric.better == Better::Higher { 1.0 } else { -1.0 };
    let online = lines.iter().filter(|other| !other.is_offline);
    let mut leads = online
        .filter_map(|other| other.runs[column].metric(metric.name))
        .map(|other| sign * (value - other));
    let is_best =
        !line.is_offline && leads.clone().all(|lead| lead >= 0.0) && leads.any(|lead| lead > 0.0);
    let text = match metric.name {
        name if name.ends_with("_ratio") => percent(value),
        name if name.ends_with("_bytes_written") => format_bytes(value as u64),
        _ => number(value),
    };
    text + if is_best { "*" } else { " " }
}

pub fn percent(ratio: f64) -> String {
    format!("{:.2}%", ratio * 100.0)
}

/// Four significant digits, or more for a large number.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if value >= 0.0 && (size >= 1000.0 || size.fract() == 0.0) && size < 1e15 => {
            format_count(value.round() as u64)
        }
        size if (1e-3..1000.0).contains(&size) => {
            format!("{value:.*}", (3.0 - size.log10().floor()) as usize)
        }
        _ => format!("{value:.3e}"),
    }
}
