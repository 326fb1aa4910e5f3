use std::path::PathBuf;

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use hitmiss_analysis::{Profile, ProfileOptions, profile};
use hitmiss_spec::units::{parse_bytes, parse_duration_us};
use hitmiss_trace::OutputFile;

use crate::input_args::InputArgs;
use crate::output::{Encoding, plain_table, print, warn_if_misnamed};
use crate::progress::with_progress;

const EXAMPLES: &str = "\
Examples:
  hitmiss profile access.log
  hitmiss profile trace.parquet --table timeline --window 1h --json
  hitmiss profile access.log --keep-keys -o objects.parquet";

/// Show what the traffic looks like, and the best hit ratio that any cache could reach
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A Parquet trace, or raw logs to merge by time; - is standard input
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Write each object's size, access rate and update rate as Parquet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print only this table, in full
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(Profile::TABLES))]
    table: Option<String>,
    /// Print the summary, or --table, as one JSON object a row
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// The length of the timeline's windows [default: a round one that gives at most 24]
    #[arg(long, value_name = "DURATION")]
    window: Option<String>,
    /// Stop with an error rather than use more than this [default: 90% of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    memory: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut options = ProfileOptions::default();
    options.window_us = args.window.as_deref().map(parse_duration_us).transpose()?;
    options.memory = args.memory;
    options.keys = args.output.is_some();
    warn_if_misnamed(args.output.as_deref(), "for text, redirect what --table NAME --csv prints");
    let output = args.output.map(|path| OutputFile::create(&path, &args.traces)).transpose()?;
    let trace = args.input.open(&args.traces, options.memory)?;
    let profile = with_progress(|progress| profile(&trace, &options, progress))?;
    output.map(|output| profile.write_objects(output)).transpose()?;
    let text = match (args.table.as_deref(), Encoding::chosen(args.json, args.csv)) {
        (name, Some(encoding)) => encoding.table(&profile.table(name.unwrap_or("summary"))?)?,
        (Some(name), None) => plain_table(&profile.table(name)?)?.to_string(),
        (None, None) => profile.to_string(),
    };
    Ok(print(text)?)
}
