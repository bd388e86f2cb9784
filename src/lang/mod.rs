//! The front ends. Each parses one language and lowers it to the IR.
//!
//! A language's folder holds its tokens, its syntax tree, its lowering and its built-ins; its grammar is in `grammar/`.
//! It shows itself as a [`FrontEnd`], which [`Language`] picks. The files beside the folders serve several languages.

pub(crate) mod carbon;
pub(crate) mod jmespath;
pub(crate) mod prepper;
pub(crate) mod qest;
pub(crate) mod zed;

mod json_operators;
mod language;
mod tree;

pub use language::{Language, UnknownLanguage};

use crate::ir::{Builder, Builtin, Expr, Lowered};
use crate::runtime::Function;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Owned, Value};
use bumpalo::Bump;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) struct FrontEnd {
    pub(crate) lower: for<'c> fn(&'c str, &Builder<'c>, &Options) -> Result<Lowered<'c>, SyntaxError>,
    pub(crate) syntax_tree: for<'c> fn(&'c str, &'c Bump, &Options) -> Result<Value<'c>, SyntaxError>,
    /// Whether `lower` honours [`Dialect::slurp`] itself. If not, a stage that gathers the records is put before it.
    pub(crate) slurps: bool,
}

/// The options that change what a source means.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dialect {
    pub(crate) community: bool,
    pub(crate) right_to_left: bool,
    pub(crate) slurp: bool,
    /// In nanoseconds. With it, groups that are keyed by a span of time are windows.
    pub(crate) lateness: Option<i64>,
    pub(crate) has_manual_time: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Options {
    pub(crate) dialect: Dialect,
    pub(crate) functions: Vec<HostFunction>,
    pub(crate) selectors: Vec<carbon::HostSelector>,
    /// Each name, with its value if it is a constant. A later one hides an earlier.
    pub(crate) parameters: Vec<(Box<str>, Option<Arc<Owned>>)>,
    /// Whether the host has a source of this name.
    pub(crate) has_source: Option<Arc<HasSource>>,
}

pub(crate) type HasSource = dyn Fn(&str) -> bool + Send + Sync;

#[derive(Clone)]
pub(crate) struct HostFunction {
    pub(crate) function: Function,
    /// The fewest and the most arguments.
    pub(crate) arity: (usize, usize),
}

impl Options {
    /// The host's function of this name, if it has one, for a call with so many arguments.
    pub(crate) fn host_function(
        &self,
        name: &str,
        arguments: usize,
        span: Span,
    ) -> Result<Option<Builtin>, SyntaxError> {
        let Some(host) = self.functions.iter().rfind(|host| host.function.name == name) else { return Ok(None) };
        SyntaxError::check_arity(span, name, host.arity, arguments)?;
        Ok(Some(Builtin::from(host.function.clone()).volatile()))
    }

    /// The parameter or the constant of this name, if the host has declared one.
    pub(crate) fn parameter<'c>(&self, name: &'c str, ir: &Builder<'c>, normalises: bool) -> Option<Expr<'c>> {
        let Some(constant) = self.declared(name)? else { return Some(ir.parameter(name, normalises)) };
        let mut value = constant.copy_into(ir.arena);
        if normalises {
            value.normalise(ir.arena);
        }
        Some(ir.constant(value))
    }

    /// If the host has declared a parameter: its value, if that is known now.
    pub(crate) fn declared(&self, name: &str) -> Option<Option<Value<'_>>> {
        let (_, constant) = self.parameters.iter().rfind(|(declared, _)| **declared == *name)?;
        Some(constant.as_deref().map(Owned::get))
    }

    /// The error for a name that is neither `built_in` nor the host's.
    pub(crate) fn unknown(
        &self,
        what: &str,
        name: &str,
        span: Span,
        built_in: impl Iterator<Item = &'static str>,
    ) -> SyntaxError {
        let mut known: Vec<&str> = built_in.collect();
        known.extend(self.functions.iter().map(|host| &*host.function.name));
        SyntaxError::unknown(span, what, name, known)
    }
}
