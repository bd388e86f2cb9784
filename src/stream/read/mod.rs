//! From inputs to chunks of whole records.

mod decode;
mod reader;
mod splitter;

pub(super) use reader::{Chunk, Content, Reader, Settings};
