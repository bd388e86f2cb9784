//! What the operating system provides: memory, stacks and threads.

pub(crate) mod memory;
pub(crate) mod stack;
pub(crate) mod threads;
