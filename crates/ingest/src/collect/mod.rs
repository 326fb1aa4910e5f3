//! From parsed rows to a trace: ids, what rows inherit, time filters, sorting and writing.

mod budget;
mod collector;
mod doubts;
mod history;
mod interner;
mod key_value;
mod preview;
mod resolver;
mod sorter;
mod spill;
mod write;

pub(crate) use collector::Collector;
pub(crate) use preview::preview;
pub use preview::{Preview, PreviewRecord};
