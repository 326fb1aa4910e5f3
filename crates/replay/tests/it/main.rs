//! Replays, tested through the public interface.

mod bound;
mod meaning;
mod results_file;
mod servers;
mod small;
mod sweeps;
mod systems;
mod transcoding;
mod tune;
mod ye_checks;
