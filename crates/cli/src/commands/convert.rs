use std::path::PathBuf;

use anyhow::Result;
use hitmiss_ingest::{convert, preview};

use crate::input_args::InputArgs;
use crate::output::{note, print};
use crate::progress::with_progress;

const EXAMPLES: &str = "\
Examples:
  hitmiss convert access.log access.log.*.gz -o trace.parquet
  hitmiss convert access.log --preview
  hitmiss convert requests.csv --map time=ts,key=host+url,size=bytes -o trace.parquet
  hitmiss convert access.log --query drop --exclude '^/api/' --since 2024-05-17 -o trace.parquet";

/// Convert raw logs to a Parquet trace, merged in time order
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Logs, traces or folders of them, in any format and compression, both told from the content; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The trace to write
    #[arg(short, long, value_name = "FILE", required_unless_present = "preview")]
    output: Option<PathBuf>,
    /// Write nothing; show the first lines beside the rows made from them
    #[arg(long)]
    preview: bool,
    /// Print the tally as one JSON object on standard output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let options = args.input.options()?;
    let Some(output) = args.output.filter(|_| !args.preview) else {
        let mut pages = Vec::new();
        for preview in preview(&args.inputs, &options)? {
            pages.push(if args.json {
                serde_json::to_string(&preview)?
            } else {
                preview.to_string()
            });
        }
        return Ok(print(format!("{}\n", pages.join("\n").trim_end()))?);
    };
    let tally = with_progress(|progress| convert(&args.inputs, &output, &options, progress))?;
    if args.json {
        return Ok(print(format!("{}\n", serde_json::to_string(&tally)?))?);
    }
    note(tally);
    Ok(())
}
