//! Compile an expression once, and run it over millions of JSON events.
//!
//! ```
//! use tapevm::{Language, Program, Vm};
//!
//! let program = Program::compile(Language::Jmespath, "status >= `500`")?;
//! let mut vm = Vm::new();
//! assert!(vm.matches(&program, br#"{"status": 503, "path": "/cart"}"#)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod api;
mod batch;
mod bytecode;
mod codegen;
mod compile;
mod engine;
mod error;
mod hints;
mod input;
mod ir;
mod json;
mod lang;
mod limits;
mod output;
mod pipeline;
mod platform;
mod quote;
mod rules;
mod runtime;
mod simd;
mod syntax;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod value;
mod vm;
mod zson;

pub use api::{
    CompileError, Compiler, Layout, Metadata, OwnedValue, Parameters, Parser, Partial, Path, Program, QestExpression,
    Record, RuleMatches, RuleSet, RuleSetBuilder, Run, Segment, Status, ValueRef, Vm, Warning,
};
#[cfg(any(feature = "toml", feature = "yaml"))]
pub use api::{Remark, RulesError, RulesFile};
pub use batch::{Batch, Event, Failure, Found, Place, Summary};
pub use compile::Execution;
pub use error::{Error, ErrorKind};
pub use hints::Hint;
#[cfg(feature = "decode")]
pub use input::Encoding;
pub use input::{Format, Input};
pub use lang::carbon::Position;
pub use lang::{Language, UnknownLanguage};
pub use limits::{Limit, Limits};
pub use output::{Form, Printer};
pub use simd::kernel;
/// The parser whose tapes a program runs on.
pub use simd_json;

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/streaming.md")]
struct Manual;
