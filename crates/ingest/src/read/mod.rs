//! From a path to parsed rows: decompression, text decoding, format detection, chunks and threads.

mod chunks;
mod encoding;
mod files;
mod input;
mod long_lines;
mod pipeline;
mod stream;

pub(crate) use files::{InputFile, files_of, name_of};
pub(crate) use input::Input;
