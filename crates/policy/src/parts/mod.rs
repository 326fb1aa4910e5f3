//! The data structures that policies are built from.

mod ascending;
mod booster;
mod heap;
mod memory;
mod outlines;
mod pool;
mod queue;
mod ranked;
mod reuse_stack;
pub(crate) mod rough;
mod sampler;
mod segment;
mod sketch;
mod slots;
mod table;
mod tiers;
mod vector;

pub(crate) use ascending::Ascending;
pub(crate) use booster::{Code, Examples, MOST_EXAMPLES, Model, Reach};
pub(crate) use heap::{Heap, Priority};
pub(crate) use memory::{huge_vec, prefetch, prefetch_whole};
pub use memory::{keep_no_spare_memory, prefetch_all};
pub(crate) use outlines::{Moment, Outline, Outlines};
pub use pool::Pool;
pub use queue::{Link, Main, Queue};
pub(crate) use ranked::{Entrance, Member, Ranked, Valuation};
pub(crate) use reuse_stack::{Reuse, ReuseStack, Status};
pub(crate) use sampler::{ROUND, SAMPLE, Sampler};
pub(crate) use segment::{Ghosts, Segment};
pub(crate) use sketch::Sketch;
pub use slots::{Slots, Tag};
pub use table::Table;
pub(crate) use tiers::Tiers;
pub(crate) use vector::widely;
