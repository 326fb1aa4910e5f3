//! The command, run as a user would.

mod shell;
mod usage;
