//! The face that hosts see.

mod compile_error;
mod compiler;
mod language;
mod needle;
mod partial;
mod passes;
mod path;
mod program;
mod qest;
mod record;
mod rule_set;
mod run;
mod serde;
mod value;
mod vm;

pub use compile_error::CompileError;
pub use compiler::Compiler;
pub use language::{Language, UnknownLanguage};
pub use partial::Partial;
pub use path::{Path, Segment};
pub use program::{Execution, Program};
pub use qest::QestExpression;
pub use record::{Metadata, Record};
pub use rule_set::{RuleMatches, RuleSet, RuleSetBuilder};
pub use run::Run;
pub use value::{Layout, OwnedValue, ValueRef};
pub use vm::Vm;
