use std::path::PathBuf;

use anyhow::Result;
use hitmiss_analysis::{CompareOptions, Runs, compare};
use hitmiss_trace::{OutputFile, write_table};

use crate::output::{Encoding, USE_A_FLAG, differences_page, print, ranks_page, warn_if_misnamed};

const EXAMPLES: &str = "\
Examples:
  hitmiss replay day*.parquet -o results.parquet && hitmiss compare results.parquet --baseline lru
  hitmiss replay access.log -o results.parquet && hitmiss compare results.parquet
  hitmiss compare results.parquet --metric byte_hit_ratio --ranks";

/// Test which policy is better, by how much, and how sure that is
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Results files, from replay or run
    #[arg(required = true, value_name = "RESULTS")]
    results: Vec<PathBuf>,
    /// A metric of the results, or miss_ratio or byte_miss_ratio
    #[arg(short, long, default_value = "hit_ratio")]
    metric: String,
    /// The policy to test the others against [default: lru, or else the first online policy]
    #[arg(short, long, value_name = "POLICY")]
    baseline: Option<String>,
    /// Compare within each trace instead of across them
    #[arg(long)]
    by_trace: bool,
    /// Give each policy's mean rank over the traces, with Friedman's test, instead
    #[arg(long, conflicts_with = "baseline")]
    ranks: bool,
    /// Also write the table as Parquet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object a row instead of a table
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub fn run(args: Args) -> Result<()> {
    warn_if_misnamed(args.output.as_deref(), USE_A_FLAG);
    let output = args.output.map(|path| OutputFile::create(&path, &args.results)).transpose()?;
    let mut options = CompareOptions::default();
    (options.metric, options.baseline, options.by_trace) =
        (args.metric, args.baseline, args.by_trace);
    let found = compare(&Runs::read(&args.results)?, &options)?;
    let table = if args.ranks { found.ranks } else { found.differences };
    if let Some(output) = output {
        write_table(output, table.schema(), [table.clone()], &[])?;
    }
    Ok(print(match (Encoding::chosen(args.json, args.csv), args.ranks) {
        (Some(encoding), _) => encoding.table(&table)?,
        (None, true) => ranks_page(&table)?,
        (None, false) => differences_page(&table)?,
    })?)
}
