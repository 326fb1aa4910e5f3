//! The `hitmiss` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    hitmiss_cli::run(std::env::args_os()).into()
}
