use std::path::PathBuf;

use anyhow::Result;
use hitmiss_ingest::{convert, preview};
use hitmiss_spec::units::parse_bytes;
use serde_json::json;

use crate::input_args::InputArgs;
use crate::output::{Encoding, USE_EXPORT, note, print, warn_if_misnamed};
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
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Stop with an error rather than use more than this [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = parse_bytes)]
    memory: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let options = args.input.options()?.within_memory(args.memory);
    let encoding = Encoding::chosen(args.json, args.csv);
    let Some(output) = args.output.filter(|_| !args.preview) else {
        let previews = preview(&args.inputs, &options)?;
        let pages: Vec<String> = previews.iter().map(ToString::to_string).collect();
        return Ok(print(match encoding {
            Some(encoding) => encoding.rows(previews.iter().map(|preview| json!(preview))),
            None => format!("{}\n", pages.join("\n").trim_end()),
        })?);
    };
    warn_if_misnamed(Some(&output), USE_EXPORT);
    let tally = with_progress(|progress| convert(&args.inputs, &output, &options, progress))?;
    if let Some(encoding) = encoding {
        return Ok(print(encoding.rows([json!(tally)]))?);
    }
    note(tally);
    Ok(())
}
