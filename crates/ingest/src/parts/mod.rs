//! What the formats are built from. Nothing here knows of any one format.

pub(crate) mod blocks;
pub(crate) mod fields;
mod format;
mod head;
pub(crate) mod http;
pub(crate) mod json;
mod plan;
mod records;
mod responses;

pub use format::Format;
pub(crate) use format::{Fit, Reading};
pub(crate) use head::Head;
pub(crate) use plan::{Plan, Traits};
pub(crate) use records::{Framing, Records, quoted_end};
pub(crate) use responses::Responses;
