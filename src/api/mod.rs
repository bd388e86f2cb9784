//! The types that hosts see. The work is done in the folders below.
//!
//! A [`Compiler`] makes a [`Program`], and a [`RuleSetBuilder`] a [`RuleSet`]. A [`Vm`] runs either on one [`Record`],
//! and a [`Run`] runs a program on many. Results come as a [`ValueRef`].
//! `extras` go with a record, and `one_call` hides the machine.
//! `explanation` is a program as text.

mod compile_error;
mod compiler;
mod explanation;
mod extras;
mod one_call;
mod partial;
mod path;
mod program;
mod qest;
mod record;
mod rule_set;
#[cfg(any(feature = "toml", feature = "yaml"))]
mod rules_file;
mod run;
mod serde;
mod value;
mod vm;

pub use compile_error::{CompileError, Warning};
pub use compiler::Compiler;
pub use extras::{Metadata, Parameters};
pub use partial::Partial;
pub use path::{Path, Segment};
pub use program::Program;
pub use qest::QestExpression;
pub use record::{Parser, Record};
pub use rule_set::{RuleMatches, RuleSet, RuleSetBuilder};
#[cfg(any(feature = "toml", feature = "yaml"))]
pub use rules_file::{Remark, RulesError, RulesFile};
pub use run::{Run, Status};
pub use value::{Layout, OwnedValue, ValueRef};
pub use vm::Vm;
