//! From a path to parsed rows: decompression, text decoding, format detection, chunks and threads.

mod chunks;
mod encoding;
mod head;
mod input;
mod pipeline;
mod plan;
mod stream;

pub(crate) use chunks::{Framing, Records};
pub(crate) use encoding::as_utf8;
pub(crate) use head::Head;
pub(crate) use input::Input;
pub(crate) use plan::{Plan, Traits};
