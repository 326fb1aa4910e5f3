use std::path::PathBuf;

use anyhow::Result;
use hitmiss_analysis::{Report, ReportOptions, Runs, TraceReportOptions, report, report_trace};
use hitmiss_replay::{Capacity, Contender};
use hitmiss_spec::{SpecError, printable};
use hitmiss_trace::OutputFile;

use crate::input_args::InputArgs;
use crate::output::print;
use crate::progress::with_progress;
use crate::settings_args::SettingsArgs;

const EXAMPLES: &str = "\
Examples:
  hitmiss report access.log -o report.html
  hitmiss report access.log* --server-config nginx.conf -o report.html
  hitmiss report trace.parquet -p lru,s3fifo -c 4GiB -o report.html
  hitmiss report results.parquet -o report.html

On a log or a trace, the warm-up is 10% and the system is the server that the log suggests, unless
flags say otherwise. The page names URLs and keys; --anonymous leaves them out.";

/// Make one HTML page from a log, a trace or results: how the cache does, and what to change
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Raw logs to merge by time, or a trace; or results files from replay, run or curve
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The metric that the page opens with; for a log, hit_ratio or byte_hit_ratio
    #[arg(short, long, default_value = "hit_ratio")]
    metric: String,
    /// Today's policy, which the others are measured against
    /// [default: a server's own, lru, or else the first online policy]
    #[arg(short, long, value_name = "POLICY")]
    baseline: Option<String>,
    /// The policies to try [default: some well-known ones]
    #[arg(short, long, visible_alias = "policies", value_name = "POLICY,...")]
    policy: Vec<String>,
    /// Today's size, then any others to list [default: the limit in --server-config, or a guess]
    #[arg(short, long, visible_alias = "capacities", value_name = "CAPACITY,...")]
    capacity: Vec<String>,
    /// The windows that the intervals come from [default: a fiftieth of the requests]
    #[arg(long, value_name = "N|DURATION")]
    window: Option<String>,
    /// Logs are always merged; this is taken for the sake of replay's flag
    #[arg(long, hide = true)]
    merge: bool,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let output = OutputFile::create(&args.output, &args.inputs)?;
    let has_results = args.inputs.iter().any(|path| Runs::are_in(path));
    let report = if has_results { of_results(&args) } else { of_trace(&args) }?;
    output.commit_with(report.html.as_bytes())?;
    let lines = [&report.answer].into_iter().chain(report.details.iter().filter(|_| !has_results));
    Ok(print(lines.map(|line| format!("{}\n", printable(line))).collect::<String>())?)
}

fn of_results(args: &Args) -> Result<Report> {
    let own = [
        ("policy", !args.policy.is_empty()),
        ("capacity", !args.capacity.is_empty()),
        ("window", args.window.is_some()),
    ];
    let own = own.into_iter().filter(|flag| flag.1).map(|flag| flag.0);
    if let Some(flag) = own.chain(args.settings.given()).chain(args.input.given()).next() {
        let advice = "these results are already replayed; leave it out, or give the log or trace";
        return Err(SpecError::new(format!("--{flag} is for a replay, and {advice}")).into());
    }
    let mut options = ReportOptions::default();
    (options.metric, options.baseline) = (args.metric.clone(), args.baseline.clone());
    Ok(report(&Runs::read(&args.inputs)?, &options)?)
}

fn of_trace(args: &Args) -> Result<Report> {
    let mut options = TraceReportOptions::default();
    let (settings, config) = args.settings.with_config()?;
    options.settings = settings;
    options.heed(args.settings.given().chain(args.input.given()), config);
    args.window.iter().try_for_each(|window| options.settings.set("window", window))?;
    if !args.policy.is_empty() {
        options.policies = Contender::parse_list(&args.policy.join(","))?;
    }
    if !args.capacity.is_empty() {
        options.capacities = Capacity::parse_list(&args.capacity.join(","))?;
    }
    options.baseline = args.baseline.as_deref().map(Contender::parse).transpose()?;
    options.metric.clone_from(&args.metric);
    options.check()?;
    let reading = options.reading(args.input.options()?.within_memory(options.settings.memory))?;
    let (trace, tally) = InputArgs::open_with(&args.inputs, &reading)?;
    Ok(with_progress(|progress| report_trace(&trace, tally.as_ref(), &options, progress))?)
}
