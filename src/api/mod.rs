//! The types that hosts see. The work is done in the folders below.
//!
//! A [`Compiler`] makes a [`Program`], and a [`RuleSetBuilder`] a [`RuleSet`]. A [`Vm`] runs either on one [`Record`],
//! and a [`Run`] runs a program on many, by a `runner`. Both use the `evaluator`. Results come as a [`ValueRef`].

mod compile_error;
mod compiler;
mod evaluator;
mod partial;
mod path;
mod program;
mod qest;
mod record;
mod rule_set;
mod run;
mod runner;
mod serde;
mod value;
mod vm;

pub use compile_error::{CompileError, Warning};
pub use compiler::Compiler;
pub use partial::Partial;
pub use path::{Path, Segment};
pub use program::Program;
pub use qest::QestExpression;
pub use record::{Metadata, Record};
pub use rule_set::{RuleMatches, RuleSet, RuleSetBuilder};
pub use run::Run;
pub(crate) use runner::Runner;
pub use value::{Layout, OwnedValue, ValueRef};
pub use vm::Vm;
