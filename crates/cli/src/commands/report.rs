use std::path::PathBuf;

use anyhow::Result;
use hitmiss_analysis::{ReportOptions, Runs, report};
use hitmiss_spec::printable;
use hitmiss_trace::OutputFile;

use crate::output::print;

const EXAMPLES: &str = "\
Examples:
  hitmiss replay access.log -p all --window 1h -o results.parquet
  hitmiss report results.parquet -o report.html";

/// Make one HTML page with the answer, its charts and its table; it works offline
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Results files, from replay, run or curve
    #[arg(required = true, value_name = "RESULTS")]
    results: Vec<PathBuf>,
    /// The page to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The metric that the page opens with
    #[arg(short, long, default_value = "hit_ratio")]
    metric: String,
    /// The policy to measure the best one against [default: lru, or else the first online policy]
    #[arg(short, long, value_name = "POLICY")]
    baseline: Option<String>,
}

pub fn run(args: Args) -> Result<()> {
    let output = OutputFile::create(&args.output, &args.results)?;
    let mut options = ReportOptions::default();
    (options.metric, options.baseline) = (args.metric, args.baseline);
    let report = report(&Runs::read(&args.results)?, &options)?;
    output.commit_with(report.html.as_bytes())?;
    Ok(print(format!("{}\n", printable(&report.answer)))?)
}
