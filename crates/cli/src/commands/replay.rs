use std::path::PathBuf;

use anyhow::Result;
use hitmiss_replay::{
    Capacity, Contender, Results, Run, remarks, replay, replay_misses, untrained,
};
use hitmiss_spec::{SpecError, printable};
use hitmiss_trace::{OutputFile, Trace};

use crate::input_args::InputArgs;
use crate::output::{
    Encoding, USE_A_FLAG, USE_EXPORT, hint_at_unit, note, print, reasons_page, results_page,
    warn_if_misnamed,
};
use crate::progress::with_progress;
use crate::settings_args::SettingsArgs;

const EXAMPLES: &str = "\
Examples:
  hitmiss replay access.log
  hitmiss replay access.log --server-config nginx.conf
  hitmiss replay --merge access.log* -p all -c 1GiB,4GiB --warmup 10%
  hitmiss replay trace.parquet -p lru,s3fifo:small=0.2 -c 5000obj --window 1h -o results.parquet";

/// Replay traces or raw logs through policies at several sizes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Parquet traces or raw logs, each replayed on its own; - is standard input
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Specs such as lru or s3fifo:small=0.2, or `all`; see `hitmiss list policies`
    /// [default: ten well-known ones; for a real server, native]
    #[arg(short, long, visible_alias = "policies", value_name = "POLICY,...")]
    policy: Vec<String>,
    /// Bytes (512MiB, 2GB), a share of the distinct bytes (10%), or objects (5000obj, 10%obj)
    /// [default: 1%,5%,10%,25%,50%, or the limit in --server-config]
    #[arg(short, long, visible_alias = "capacities", value_name = "CAPACITY,...")]
    capacity: Vec<String>,
    /// Also write the results as Parquet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object a run instead of a table
    #[arg(long)]
    json: bool,
    /// Print the same as CSV, with the windows only if --window is given
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The windows that `compare` and `report` use, or none [default: a fiftieth of the requests]
    #[arg(long, value_name = "N|DURATION|none")]
    window: Option<String>,
    /// Also count why requests miss: first request, expired, evicted and so on
    #[arg(long)]
    miss_reasons: bool,
    /// Merge the inputs by time into one trace, as for rotated logs
    #[arg(long)]
    merge: bool,
    /// Write what one run passes on to the next tier as a trace: its misses, writes and deletes
    #[arg(long, value_name = "FILE")]
    misses: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let (mut settings, limit) = args.settings.settings()?;
    let named = (!args.policy.is_empty()).then(|| Contender::parse_list(&args.policy.join(",")));
    let policies = Contender::under(
        &settings.system,
        named.transpose()?.unwrap_or_default(),
        Contender::DEFAULTS,
    )?;
    let capacities = match limit {
        _ if !args.capacity.is_empty() => Capacity::parse_list(&args.capacity.join(","))?,
        Some(limit) => vec![limit],
        None => Capacity::parse_list(Capacity::DEFAULTS)?,
    };
    args.window.iter().try_for_each(|window| settings.set("window", window))?;
    settings.miss_reasons = args.miss_reasons;
    let inputs = args.traces.chunks(if args.merge { args.traces.len() } else { 1 });
    if args.misses.is_some() && inputs.len() * policies.len() * capacities.len() > 1 {
        return Err(SpecError::new("--misses takes one trace, one -p and one -c").into());
    }
    if args.misses.is_some() && args.misses == args.output {
        return Err(SpecError::new("--misses and -o need different files").into());
    }
    warn_if_misnamed(args.output.as_deref(), USE_A_FLAG);
    warn_if_misnamed(args.misses.as_deref(), USE_EXPORT);
    let create = |path: &PathBuf| OutputFile::create(path, &args.traces);
    let output = args.output.as_ref().map(create).transpose()?;
    let misses = args.misses.as_ref().map(create).transpose()?;

    let traces: Vec<Trace> =
        inputs.map(|paths| args.input.open(paths, settings.memory)).collect::<Result<_>>()?;
    let results = with_progress(|progress| match misses {
        Some(file) => {
            replay_misses(&traces[0], &policies[0], &capacities[0], &settings, file, progress)
        }
        None => replay(&traces, &policies, &capacities, &settings, progress),
    })?;
    output.map(|output| results.write(output)).transpose()?;

    if results.runs.iter().any(|run| run.requests == 0) {
        note("warning: some runs counted nothing, as their warm-up never ended; try --warmup 10%");
    }
    let by_trace = by_trace(&traces, &results);
    let page = |&(trace, runs): &(_, _)| {
        results_page(trace, &settings.system, runs, capacities.len()) + &reasons_page(runs)
    };
    print(match Encoding::chosen(args.json, args.csv) {
        Some(encoding) => encoding.results(&results, args.window.is_some())?,
        None => by_trace.iter().map(page).collect::<Vec<_>>().join("\n"),
    })?;
    for (trace, runs) in by_trace {
        let whose =
            if traces.len() > 1 { format!("{}: ", printable(trace.name())) } else { String::new() };
        hint_at_unit(&capacities, trace, &settings.system);
        remarks(trace, &settings.system, runs)
            .iter()
            .chain(&untrained(runs))
            .for_each(|remark| note(format!("note: {whose}{remark}")));
    }
    Ok(())
}

fn by_trace<'a>(traces: &'a [Trace], results: &'a Results) -> Vec<(&'a Trace, &'a [Run])> {
    let mut rest = results.runs.as_slice();
    let with_runs = |trace: &'a Trace| {
        // A trace that is named several times has that many equal stretches of runs.
        let namesakes = traces.iter().filter(|other| other.name() == trace.name()).count();
        let count = results.runs.iter().filter(|run| run.trace == trace.name()).count() / namesakes;
        let runs;
        (runs, rest) = rest.split_at(count);
        (trace, runs)
    };
    traces.iter().map(with_runs).collect()
}
