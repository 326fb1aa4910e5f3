//! The command, run as a user would.

mod analysis;
mod convert;
mod generate;
mod inputs;
mod learned;
mod memory;
mod prefix;
mod replay;
mod report;
mod run;
mod servers;
mod shell;
mod traps;
mod tune;
mod usage;
