//! The `hitmiss` command.

fn main() {}
