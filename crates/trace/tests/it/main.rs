//! Trace files, tested through the public interface.

mod foreign;
mod native;
mod output;
