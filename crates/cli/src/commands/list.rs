use anyhow::Result;
use hitmiss_policy::Family;
use hitmiss_replay::{Better, Contender, Metric, SystemSpec};
use hitmiss_spec::{Declaration, Param, SpecError, same_name};
use serde_json::{Value, json};

use crate::output::{Encoding, Table, print};

/// Show the policies, systems, formats, models or metrics, with parameters and defaults
#[derive(clap::Args)]
pub struct Args {
    #[arg(default_value = "policies")]
    what: Subject,
    /// Show only this one
    name: Option<String>,
    /// Print one JSON object each
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Subject {
    Policies,
    Systems,
    Formats,
    Models,
    Metrics,
}

#[derive(Default)]
struct Item {
    name: &'static str,
    summary: String,
    params: &'static [Param],
    metrics: &'static [Metric],
    family: Option<&'static Family>,
}

impl From<Declaration> for Item {
    fn from(Declaration { name, summary, params, .. }: Declaration) -> Self {
        Self { name, summary: summary.to_owned(), params, ..Self::default() }
    }
}

pub fn run(args: Args) -> Result<()> {
    let (mut items, encoding) = (items(args.what)?, Encoding::chosen(args.json, args.csv));
    // Every policy in the JSON list runs under the default system.
    if args.what == Subject::Policies && (args.name.is_some() || encoding.is_none()) {
        items.push(Contender::NATIVE.into());
    }
    if let Some(name) = &args.name {
        let unknown = SpecError::unknown("name", name, items.iter().map(|item| item.name));
        let policy = Contender::parse(name).ok().filter(|_| args.what == Subject::Policies);
        let name = policy.map_or(name.as_str(), |policy| policy.spec().name());
        items.retain(|item| same_name(item.name, name));
        items.first().ok_or(unknown)?;
    }
    let has_filters = items.iter().any(|item| item.name != Contender::NATIVE.name);
    let common = if args.what == Subject::Policies && has_filters {
        hitmiss_policy::common_params()
    } else {
        &[]
    };
    if let Some(encoding) = encoding {
        return Ok(print(encoding.rows(items.iter().map(|item| as_json(item, common))))?);
    }
    let width = items.iter().map(|item| item.name.len()).max().unwrap_or(0);
    let mut page = String::new();
    let family = |item: &Item| item.family.map(|family| family.name);
    for (index, kin) in items.chunk_by(|a, b| family(a) == family(b)).enumerate() {
        page += if index > 0 { "\n" } else { "" };
        if let Some(family) = kin[0].family.filter(|_| args.name.is_none()) {
            page += &format!("{}: these {}\n", family.name.to_uppercase(), family.summary);
        }
        for Item { name, summary, params, metrics, .. } in kin {
            page += &format!("{name:width$}  {summary}\n{}", details(params, metrics, width));
        }
    }
    if !common.is_empty() {
        page += &format!("\nEvery policy also takes:\n{}", details(common, &[], 0));
    }
    Ok(print(page)?)
}

fn items(subject: Subject) -> Result<Vec<Item>> {
    let system = |declared: Declaration| {
        let system = SystemSpec::parse(declared.name)?;
        let summary = format!("{} (unit of cost: {})", declared.summary, system.cost_unit());
        Ok(Item { summary, metrics: system.possible_metrics(), ..declared.into() })
    };
    let policy = |declared: Declaration| {
        // The bound is no policy, and so has no family of its own.
        let family = hitmiss_policy::family(declared.name).unwrap_or(Family::OFFLINE);
        Item { family: Some(family), ..declared.into() }
    };
    let metric =
        |metric: Metric| Item { name: metric.name, summary: about(&metric), ..Item::default() };
    let format = |format: &hitmiss_ingest::Format| Item {
        name: format.name,
        summary: format.summary.to_owned(),
        ..Item::default()
    };
    Ok(match subject {
        Subject::Policies => Contender::declarations().into_iter().map(policy).collect(),
        Subject::Systems => {
            return SystemSpec::all_declarations().into_iter().map(system).collect();
        }
        Subject::Formats => hitmiss_ingest::formats().iter().map(format).collect(),
        Subject::Models => hitmiss_workload::declarations().into_iter().map(Item::from).collect(),
        Subject::Metrics => hitmiss_replay::metrics().into_iter().map(metric).collect(),
    })
}

fn about(metric: &Metric) -> String {
    let better = if metric.better == Better::Higher { "higher" } else { "lower" };
    format!("{}; {better} is better", metric.help)
}

fn details(params: &[Param], metrics: &[Metric], indent: usize) -> Table {
    let mut table = Table::new(3);
    let margin = " ".repeat(indent + 2);
    for param in params {
        let mut help = param.help.to_owned();
        if let hitmiss_spec::Kind::Choice(words) = param.kind {
            help += &format!(" [{}]", words.join("|"));
        }
        if let Some((other, values)) = param.only_with {
            help += &format!(" (with {other}={})", values.join("|"));
        }
        table.row([&margin, &format!("{}={}", param.name, param.default), &help]);
    }
    for metric in metrics {
        table.row([&margin, &format!("-> {}", metric.name), metric.help]);
    }
    table
}

fn as_json(item: &Item, common: &[Param]) -> Value {
    let params = item.params.iter().chain(common).map(|param| {
        let (name, default, help) = (param.name, param.default, param.help);
        json!({ "name": name, "default": default, "expects": param.expects(), "help": help })
    });
    let metrics = item.metrics.iter().map(|metric| metric.name);
    let mut row = json!({
        "name": item.name,
        "summary": item.summary,
        "params": params.collect::<Value>(),
        "metrics": metrics.collect::<Value>(),
    });
    if let Some(family) = item.family {
        row["family"] = family.name.into();
    }
    row
}
