//! Compile an expression once, and run it over millions of JSON events.

#![allow(dead_code, unused_imports)]

mod error;
mod limits;
mod stack;
mod syntax;
mod value;

pub use error::{Error, ErrorKind};
pub use limits::{Limit, Limits};
