use std::path::{Path, PathBuf};

use anyhow::Result;
use hitmiss_ingest::{ExportFormat, IngestError, Options, export, export_to, open_trace};
use hitmiss_spec::units::format_count;
use hitmiss_trace::OutputFile;

use crate::output::note;
use crate::progress::with_progress;

/// Write a trace in another simulator's format, or as CSV
#[derive(clap::Args)]
pub struct Args {
    /// A Parquet trace, or a raw log that needs no flags to read
    trace: PathBuf,
    /// csv, oracle-general (for libCacheSim) or webcachesim
    #[arg(long, default_value = "csv")]
    format: String,
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let format: ExportFormat = args.format.parse()?;
    let inputs = [args.trace];
    let to_file = args.output != Path::new("-");
    let file = to_file.then(|| OutputFile::create(&args.output, &inputs)).transpose()?;
    let (trace, tally) = with_progress(|progress| open_trace(&inputs, &Options::new(), progress))?;
    tally.inspect(|tally| note(tally));
    let exported = with_progress(|progress| match file {
        Some(file) => export(&trace, format, file, progress),
        None => export_to(&trace, format, &mut std::io::stdout().lock(), &progress.silent()),
    });
    // Bare, so that a closed pipe is known for what it is.
    let exported = exported.map_err(|error| match error {
        IngestError::Trace(error) => anyhow::Error::from(error),
        other => other.into(),
    })?;
    note(format!("wrote {} rows as {}", format_count(exported.rows), format.name()));
    exported.losses.iter().for_each(|loss| note(format!("  {loss}")));
    Ok(())
}
