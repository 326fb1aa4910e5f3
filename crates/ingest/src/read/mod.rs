//! From a path to parsed rows: decompression, text decoding, wrappers, format detection, chunks and threads.

mod chunks;
mod documents;
mod encoding;
mod files;
mod input;
mod long_lines;
mod pipeline;
mod stream;
mod wrappers;

pub(crate) use files::{InputFile, files_of, name_of};
pub(crate) use input::Input;
