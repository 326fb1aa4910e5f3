//! Conversion and export, through the public API.

mod bad_input;
mod export;
mod filters;
mod fixtures;
mod formats;
mod key_value;
mod layouts;
mod merging;
mod mutations;
mod prompts;
mod saved_csv;
mod shared;
mod support;
mod tables;
mod vendors;
