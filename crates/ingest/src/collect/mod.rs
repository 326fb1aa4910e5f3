//! From parsed rows to a trace: ids, what rows inherit, time filters, sorting and writing.

mod collector;
mod history;
mod interner;
mod sorter;
mod spill;
mod write;

pub(crate) use collector::Collector;
