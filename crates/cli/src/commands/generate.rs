use std::path::PathBuf;

use anyhow::Result;
use hitmiss_spec::printable;
use hitmiss_spec::units::{format_bytes, format_count, format_duration_us, parse_count};
use hitmiss_trace::{OutputFile, Totals};
use hitmiss_workload::Workload;

use crate::output::{Encoding, USE_EXPORT, note, print, warn_if_misnamed};
use crate::progress::with_progress;

const EXAMPLES: &str = "\
Examples:
  hitmiss generate zipf:requests=10M:objects=1M:alpha=0.9:sizes=lognormal -o zipf.parquet
  hitmiss generate updates:update-ratio=0.2 -o updates.parquet --seed 3";

/// Make a synthetic trace from a workload model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model and its parameters; see `hitmiss list models`
    #[arg(value_name = "MODEL[:K=V...]")]
    model: String,
    /// The Parquet trace to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The same model and seed always give the same trace
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count)]
    seed: u64,
    /// Print the trace's totals as JSON
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub fn run(args: Args) -> Result<()> {
    let workload = Workload::parse(&args.model)?;
    warn_if_misnamed(Some(&args.output), USE_EXPORT);
    let output = OutputFile::new(&args.output)?;
    let totals = with_progress(|progress| workload.write(output, args.seed, progress))?;
    if let Some(encoding) = Encoding::chosen(args.json, args.csv) {
        return Ok(print(encoding.rows([serde_json::to_value(&totals)?]))?);
    }
    note(format!("wrote {}: {}", printable(&args.output.to_string_lossy()), summary(&totals)));
    Ok(())
}

fn summary(totals: &Totals) -> String {
    let writes =
        (totals.writes > 0).then(|| format!(" and {} writes", format_count(totals.writes)));
    format!(
        "{} reads{} of {} objects ({}) over {}",
        format_count(totals.requests),
        writes.unwrap_or_default(),
        format_count(totals.objects),
        format_bytes(totals.distinct_bytes),
        format_duration_us(totals.last_time_us - totals.first_time_us),
    )
}
