//! Why a record gave no result.

use crate::limits::{Limit, Limits};
use std::borrow::Cow;

/// A record could not be read, or the program failed on it. The next record is not affected.
///
/// ```
/// use tapevm::{ErrorKind, Language, Program, Vm};
///
/// let program = Program::compile(Language::Jmespath, "a")?;
/// let error = Vm::new().matches(&program, r#"{"a": 1,}"#).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Input);
/// assert!(error.offset().is_some());
/// # Ok::<(), tapevm::CompileError>(())
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` of a value is no larger than the value.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: Cow<'static, str>,
    offset: Option<usize>,
    limit: Option<Limit>,
    span: Option<std::ops::Range<usize>>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The record is not well formed.
    Input,
    /// The expression has no value for this record: an operand has the wrong type, for instance.
    Evaluation,
    /// One of the [`Limits`](struct@crate::Limits) was passed, or the system has no more memory.
    Limit,
    /// The record belongs to a [window](crate::Compiler::lateness) that has been emitted already.
    Late,
}

impl Error {
    /// An evaluation error, for a host function to return.
    #[cold]
    pub fn new(message: impl Into<Cow<'static, str>>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind: ErrorKind::Evaluation, message, offset: None, limit: None, span: None }))
    }

    #[cold]
    pub(crate) fn input(offset: usize, message: impl Into<Cow<'static, str>>) -> Self {
        let mut error = Self::new(message).at_offset(offset);
        error.0.kind = ErrorKind::Input;
        error
    }

    #[cold]
    pub(crate) fn past(limit: Limit, message: impl Into<Cow<'static, str>>) -> Self {
        let mut error = Self::new(message);
        error.0.kind = ErrorKind::Limit;
        error.0.limit = Some(limit);
        error
    }

    #[cold]
    pub(crate) fn too_long(limits: &Limits) -> Self {
        Self::past(Limit::RecordBytes, format!("the record is longer than {} bytes", limits.record_bytes))
    }

    #[cold]
    pub(crate) fn out_of_memory(bytes: usize) -> Self {
        let mut error = Self::new(format!("there is not enough memory: the system refused {bytes} more bytes"));
        error.0.kind = ErrorKind::Limit;
        error
    }

    #[cold]
    pub(crate) fn late(message: String) -> Self {
        let mut error = Self::new(message);
        error.0.kind = ErrorKind::Late;
        error
    }

    pub(crate) fn at_offset(mut self, offset: usize) -> Self {
        self.0.offset = Some(offset);
        self
    }

    pub(crate) fn in_span(mut self, span: std::ops::Range<usize>) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, in plain words.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The byte of the record at which reading it failed.
    pub fn offset(&self) -> Option<usize> {
        self.0.offset
    }

    /// The bytes of the expression whose evaluation failed.
    pub fn span(&self) -> Option<std::ops::Range<usize>> {
        self.0.span.clone()
    }

    /// The limit that was passed.
    pub fn limit(&self) -> Option<Limit> {
        self.0.limit
    }

    /// Whether state has outgrown its limit, so that every further value would fail and no aggregate would be right.
    pub(crate) fn ends_run(&self) -> bool {
        self.limit() == Some(Limit::StateMemory)
    }

    /// Keeps the one of many failures that is reported: the first, unless a later one ends the run.
    pub(crate) fn keep_in(self, kept: &mut Option<Self>) {
        if kept.as_ref().is_none_or(|kept| self.ends_run() && !kept.ends_run()) {
            *kept = Some(self);
        }
    }
}
