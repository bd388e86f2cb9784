//! From inputs to chunks of whole records.

mod chunk;
mod decode;
mod reader;
mod source;
mod splitter;
mod stretch;

pub(super) use chunk::{Chunk, Content};
pub(super) use reader::{Reader, Settings};
