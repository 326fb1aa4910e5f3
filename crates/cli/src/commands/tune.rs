use std::path::PathBuf;

use anyhow::Result;
use hitmiss_replay::{Better, Capacity, Contender, TuneOptions, Tuning, check_tuning, tune};
use hitmiss_spec::units::format_count;
use hitmiss_spec::{SpecError, printable};

use crate::input_args::InputArgs;
use crate::output::{Encoding, Table, hint_at_unit, note, print};
use crate::progress::with_progress;
use crate::settings_args::SettingsArgs;

const EXAMPLES: &str = "\
Examples:
  hitmiss tune trace.parquet -p s3fifo -c 1GiB
  hitmiss tune trace.parquet -p ebha-1:r=0 -c 10% --objective byte_hit_ratio
  hitmiss tune trace.parquet -p ebha-pt --search f,s=0..2,t=1..100 --system stations";

/// Search a policy's numeric parameters, and score them on a held-out part of the trace
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A Parquet trace, or raw logs to merge by time; - is standard input
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// One spec; the parameters given in it stay fixed
    #[arg(short, long)]
    policy: String,
    /// Bytes (512MiB, 2GB), a share of the distinct bytes (10%), or objects (5000obj, 10%obj)
    /// [default: 10%, or the limit in --server-config]
    #[arg(short, long)]
    capacity: Option<String>,
    /// Any metric of the system, such as byte_hit_ratio or cost_per_access [default: hit_ratio]
    #[arg(long, visible_alias = "metric", value_name = "METRIC")]
    objective: Option<String>,
    /// Search only these parameters [default: all that have a usual range]
    #[arg(long, value_name = "NAME[=LOW..HIGH],...")]
    search: Vec<String>,
    /// The specs in a generation [default: 40]
    #[arg(long, value_name = "N")]
    population: Option<String>,
    /// How many generations, the random first one included [default: 10]
    #[arg(long, value_name = "N")]
    generations: Option<String>,
    /// The share of the requests, at the end, that the search does not see [default: 30%]
    #[arg(long, visible_alias = "holdout", value_name = "N%")]
    hold_out: Option<String>,
    /// Print one JSON object instead of a table
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let contender = only("policy", Contender::parse_list(&args.policy)?)?;
    let policy = contender.policy().ok_or(SpecError::new("a bound has nothing to tune"))?;
    let (settings, limit) = args.settings.settings()?;
    let capacity = match (args.capacity, limit) {
        (None, Some(limit)) => limit,
        (given, _) => only("capacity", Capacity::parse_list(given.as_deref().unwrap_or("10%"))?)?,
    };
    let mut options = TuneOptions::default();
    for (name, value) in [
        ("objective", args.objective),
        ("search", Some(args.search.join(","))),
        ("population", args.population),
        ("generations", args.generations),
        ("hold-out", args.hold_out),
    ] {
        value.iter().try_for_each(|value| options.set(name, value))?;
    }
    check_tuning(policy, &settings, &options)?;

    let trace = args.input.open(&args.traces, settings.memory)?;
    let tuning =
        with_progress(|progress| tune(&trace, policy, &capacity, &settings, &options, progress))?;
    hint_at_unit(std::slice::from_ref(&capacity), &trace, &settings.system);
    if let Some(encoding) = Encoding::chosen(args.json, args.csv) {
        print(encoding.rows([serde_json::from_str(&tuning.to_json())?]))?;
    } else {
        let (name, room) = (
            printable(trace.name()),
            settings.system.room(&capacity, settings.system.view(&trace).totals()),
        );
        print(format!("{name} at {room}: {}", page(&tuning)))?;
    }
    if tuning.best.policy.spec() == policy.spec() {
        note("note: nothing beat the policy as given on the training part");
    } else if tuning.holds_up() == Some(false) {
        note("warning: the gain on the training part does not carry over to the held-out part");
    }
    Ok(())
}

fn only<T>(what: &str, list: Vec<T>) -> Result<T, SpecError> {
    let [one] = list.try_into().map_err(|_| SpecError::new(format!("tune takes one {what}")))?;
    Ok(one)
}

fn page(tuning: &Tuning) -> String {
    let Tuning { objective, start, best, .. } = tuning;
    let shown = |score: Option<f64>| match score {
        None => "-".to_owned(),
        Some(share) if objective.name.ends_with("ratio") => format!("{:.2}%", 100.0 * share),
        Some(score) if score.abs() < 0.01 && score != 0.0 => format!("{score:.3e}"),
        Some(score) if score.fract() == 0.0 => score.to_string(),
        Some(score) => format!("{score:.4}"),
    };
    let mut table = Table::new(2);
    table.row(["", "policy", "training", "held out"]);
    for (label, scored) in [("given", start), ("tuned", best)] {
        let spec = scored.policy.spec().short();
        table.row([label.to_owned(), spec, shown(scored.training), shown(scored.held_out)]);
    }
    let ranges = tuning.searched.iter().map(|(name, low, high)| format!("{name}={low}..{high}"));
    format!(
        "{} requests for training, {} held out\n\
         Searched {} for the {} {}, in {} replays\n\n{table}\n-p {}\n",
        format_count(tuning.training_requests),
        format_count(tuning.held_out_requests),
        ranges.collect::<Vec<_>>().join(","),
        if objective.better == Better::Higher { "highest" } else { "lowest" },
        objective.name,
        format_count(tuning.replays),
        printable(&best.policy.spec().to_string()),
    )
}
