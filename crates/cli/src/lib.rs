//! The `hitmiss` command as a function, for the Python package and for programs that
//! [register](hitmiss_policy::register) policies of their own first.

mod commands;
mod failure;
mod input_args;
mod output;
mod progress;
mod settings_args;

use std::ffi::OsString;

use clap::Parser;
#[doc(hidden)]
pub use failure::quieten_caught_panics;

const EXAMPLES: &str = "\
Examples:
  hitmiss report access.log -o report.html        how the cache does, and what to change
  hitmiss replay access.log                       compare policies at several sizes
  hitmiss convert access.log* -o trace.parquet    convert once, replay often
  hitmiss replay trace.parquet -p lru,s3fifo -c 1GiB,10% -o results.parquet
  hitmiss compare results.parquet";

/// Which cache policy, at what size, for this traffic?
#[derive(Parser)]
#[command(name = "hitmiss", bin_name = "hitmiss", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs a command line, whose first item is the program's name. Returns the exit code: 0, 2 for a
/// wrong call, or 1 for any other failure.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    failure::quieten_caught_panics();
    match Cli::try_parse_from(args) {
        Ok(cli) => cli.command.run().map_or_else(|error| failure::report(&error), |()| 0),
        Err(error) => {
            _ = error.print();
            if error.use_stderr() { failure::USAGE } else { 0 }
        }
    }
}
