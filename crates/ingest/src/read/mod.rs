//! From a path to parsed rows: decompression, text decoding, format detection, chunks and threads.

mod chunks;
mod encoding;
mod input;
mod pipeline;
mod stream;

pub(crate) use input::Input;
