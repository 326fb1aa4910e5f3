use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use hitmiss_replay::{Results, Settings, untrained};
use hitmiss_spec::units::{Percent, format_count};
use hitmiss_spec::{SpecError, printable};
use hitmiss_study::{Folder, Resources, Scale, Study, Unit};
use serde_json::json;

use crate::output::{Encoding, means_page, note, print};
use crate::progress::with_progress;

const EXAMPLES: &str = r#"A study file:
  version = 1
  seeds = 10
  workloads = [{ name = "zipf", alpha = [0.6, 0.9] }]    # or traces = ["logs/*.gz"]
  policies = ["lru", "sieve", { name = "s3fifo", small = [0.1, 0.2] }]
  capacities = ["1%", "10%"]

Examples:
  hitmiss run study.toml -o out                     run it, or resume it
  hitmiss run study.toml -o trial --seeds 2 --scale 5%
  hitmiss run study.toml --list                     check it, and print its units
  hitmiss run study.toml -o out --unit ID           one unit, as a job on a cluster"#;

/// Run a study: workloads x systems x policies x capacities x seeds
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The study file
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The folder for finished units and results.parquet
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// Check the study and print the units still to run, one a line, id first
    #[arg(long)]
    list: bool,
    /// Run only these units; a later call without this flag collects them all
    #[arg(long, value_name = "ID,...", value_delimiter = ',', conflicts_with = "list")]
    unit: Vec<String>,
    /// Print one JSON object a run, or a unit with --list, instead of a table
    #[arg(long)]
    json: bool,
    /// Print the same as CSV, without the windows
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Use only the first N seeds
    #[arg(long, value_name = "N")]
    seeds: Option<NonZeroUsize>,
    /// Multiply the length of generated workloads: 5% for a trial, 10 for a longer run
    #[arg(long, value_name = "FACTOR", value_parser = parse_factor)]
    scale: Option<f64>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// What the replays may use between them [default: 90% of what is free]
    #[arg(long, value_name = "SIZE")]
    memory: Option<String>,
}

fn parse_factor(text: &str) -> Result<f64, SpecError> {
    let factor = text.parse().ok().or(Percent::parse(text).ok().map(Percent::fraction));
    factor
        .filter(|factor| *factor > 0.0 && factor.is_finite())
        .ok_or_else(|| SpecError::invalid(text, "a factor above 0, such as 5% or 10"))
}

impl Args {
    fn resources(&self) -> Result<Resources, SpecError> {
        let (mut settings, mut resources) = (Settings::default(), Resources::default());
        for (name, value) in [("threads", &self.threads), ("memory", &self.memory)] {
            value.iter().try_for_each(|value| settings.set(name, value))?;
        }
        settings.memory.inspect(|_| hitmiss_policy::keep_no_spare_memory());
        (resources.threads, resources.memory) = (settings.threads, settings.memory);
        Ok(resources)
    }
}

pub fn run(args: Args) -> Result<()> {
    let (resources, mut scale) = (args.resources()?, Scale::default());
    (scale.seeds, scale.length) = (args.seeds, args.scale);
    let encoding = Encoding::chosen(args.json, args.csv);
    let study = Study::load(&args.study, &scale)?;
    let Some(output) = &args.output else {
        return list(&study, &Vec::from_iter(study.units()), encoding);
    };
    let folder = Folder::open(&study, output)?;
    let results = if args.unit.is_empty() {
        let status = with_progress(|progress| folder.status(progress))?;
        note(&status);
        if args.list {
            return list(&study, &status.pending, encoding);
        }
        run_units(&folder, &status.pending, &resources)?;
        let results = with_progress(|progress| folder.collect(progress))?;
        let (path, runs) = (folder.results_path(), format_count(results.runs.len() as u64));
        note(format!("wrote {}: {runs} runs", printable(&path.to_string_lossy())));
        results
    } else {
        run_chosen(&study, &folder, &args.unit, &resources)?
    };
    if results.runs.iter().any(|run| run.requests == 0) {
        note(r#"warning: some runs counted nothing, as their warm-up never ended; try "10%""#);
    }
    untrained(&results.runs).iter().for_each(|remark| note(format!("note: {remark}")));
    let text = match encoding {
        Some(encoding) => encoding.results(&results, false)?,
        None => means_page(&results.runs),
    };
    Ok(print(text)?)
}

fn run_units(folder: &Folder, units: &[&Unit], resources: &Resources) -> Result<()> {
    with_progress(|progress| folder.run(units, resources, progress))?.iter().for_each(note);
    Ok(())
}

fn run_chosen(
    study: &Study,
    folder: &Folder,
    ids: &[String],
    resources: &Resources,
) -> Result<Results> {
    let mut units: Vec<&Unit> = Vec::new();
    for id in ids {
        let unit = study.unit(id.trim())?;
        units.extend(units.iter().all(|known| known.id() != unit.id()).then_some(unit));
    }
    let mut pending = Vec::new();
    for &unit in &units {
        match folder.stored(unit)? {
            Some(_) => note(format!("unit {} is already finished", unit.id())),
            None => pending.push(unit),
        }
    }
    run_units(folder, &pending, resources)?;
    let mut results = Results::default();
    for unit in units {
        results.append(folder.stored(unit)?.unwrap_or_default());
    }
    Ok(results)
}

fn list(study: &Study, units: &[&Unit], encoding: Option<Encoding>) -> Result<()> {
    with_progress(|progress| study.check(units, progress))?;
    let row = |unit: &&Unit| {
        let (id, trace, system) = (unit.id(), unit.trace(), unit.system());
        json!({"id": id, "trace": trace, "system": system, "seed": unit.seed(), "runs": unit.runs()})
    };
    Ok(print(match encoding {
        Some(encoding) => encoding.rows(units.iter().map(row)),
        None => units.iter().map(|unit| format!("{}\t{unit}\n", unit.id())).collect(),
    })?)
}
