//! The command, run as a user would.

mod analysis;
mod generate;
mod run;
mod shell;
mod tune;
mod usage;
