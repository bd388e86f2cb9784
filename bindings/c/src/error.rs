//! Errors as C sees them, and the guard that turns a panic into one.

use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use tapevm::{CompileError, ErrorKind, Remark, RulesError, UnknownLanguage, Warning};

pub(crate) type Outcome<T> = Result<T, Box<TapevmError>>;

/// Why a call failed, or a warning.
#[derive(Clone)]
pub struct TapevmError {
    kind: TapevmErrorKind,
    message: CString,
    drawing: Option<CString>,
    limit: Option<CString>,
    offset: Option<usize>,
    line: usize,
    column: usize,
}

/// What an error is about. Later releases may add kinds.
#[derive(Clone, Copy)]
#[repr(C)]
pub enum TapevmErrorKind {
    /// The error is NULL.
    None = 0,
    /// An argument is NULL, is not UTF-8, or names no language, option or rule; or the run has finished.
    Usage = 1,
    /// An expression does not compile, or a file of rules has a mistake.
    Compile = 2,
    /// The record or another value is not JSON, or a saved state cannot be restored.
    Input = 3,
    /// The expression has no value for this record, or a parameter is not bound.
    Evaluation = 4,
    /// The record passed a limit.
    Limit = 5,
    /// The library has a bug.
    Internal = 6,
    /// The record belongs to a window that has been given already.
    Late = 7,
    /// Something compiles, but is almost surely a mistake. No call fails with this.
    Warning = 8,
}

impl TapevmError {
    fn new(kind: TapevmErrorKind, message: &str) -> Self {
        Self { kind, message: c_string(message), drawing: None, limit: None, offset: None, line: 0, column: 0 }
    }

    pub(crate) fn usage(message: String) -> Box<Self> {
        Box::new(Self::new(TapevmErrorKind::Usage, &message))
    }

    pub(crate) fn warning(warning: &Warning) -> Self {
        Self {
            drawing: Some(c_string(&warning.to_string())),
            offset: Some(warning.span().start),
            line: warning.line(),
            column: warning.column(),
            ..Self::new(TapevmErrorKind::Warning, warning.message())
        }
    }

    pub(crate) fn remark(remark: &Remark) -> Self {
        Self { line: remark.line, ..Self::new(TapevmErrorKind::Warning, &remark.to_string()) }
    }

    /// Puts the rule's name before the message.
    pub(crate) fn in_rule(mut self: Box<Self>, name: &str) -> Box<Self> {
        for text in std::iter::once(&mut self.message).chain(&mut self.drawing) {
            *text = c_string(&format!("rule `{}`: {}", name.escape_debug(), text.to_string_lossy()));
        }
        self
    }
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

impl From<UnknownLanguage> for Box<TapevmError> {
    fn from(error: UnknownLanguage) -> Self {
        TapevmError::usage(error.to_string())
    }
}

impl From<CompileError> for Box<TapevmError> {
    fn from(error: CompileError) -> Self {
        Box::new(TapevmError {
            drawing: Some(c_string(&error.to_string())),
            limit: error.limit().map(|limit| c_string(limit.name())),
            offset: Some(error.span().start),
            line: error.line(),
            column: error.column(),
            ..TapevmError::new(TapevmErrorKind::Compile, error.message())
        })
    }
}

impl From<RulesError> for Box<TapevmError> {
    fn from(error: RulesError) -> Self {
        let first = error.mistakes.first();
        Box::new(TapevmError {
            drawing: Some(c_string(&error.to_string())),
            line: first.map_or(0, |mistake| mistake.line),
            ..TapevmError::new(TapevmErrorKind::Compile, &first.map(Remark::to_string).unwrap_or_default())
        })
    }
}

impl From<tapevm::Error> for Box<TapevmError> {
    #[cold]
    fn from(error: tapevm::Error) -> Self {
        let (kind, offset) = match error.kind() {
            ErrorKind::Input => (TapevmErrorKind::Input, error.offset()),
            ErrorKind::Limit => (TapevmErrorKind::Limit, error.offset()),
            ErrorKind::Late => (TapevmErrorKind::Late, None),
            _ => (TapevmErrorKind::Evaluation, error.span().map(|span| span.start)),
        };
        let limit = error.limit().map(|limit| c_string(limit.name()));
        Box::new(TapevmError { limit, offset, ..TapevmError::new(kind, error.message()) })
    }
}

/// Runs the body of a function that can fail.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Outcome<()>) -> Option<Box<TapevmError>> {
    // A panic leaves nothing half done: a VM starts each record afresh, a run ends, and the rest changes in one step.
    catch_unwind(AssertUnwindSafe(body)).map(Result::err).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let message = format!("internal error: {}", cause.unwrap_or("unknown cause"));
        Some(Box::new(TapevmError::new(TapevmErrorKind::Internal, &message)))
    })
}

/// What the error is about.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_kind(error: Option<&TapevmError>) -> TapevmErrorKind {
    error.map_or(TapevmErrorKind::None, |error| error.kind)
}

/// The cause, in one line. It is empty for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_message(error: Option<&TapevmError>) -> *const c_char {
    error.map_or(c"", |error| &error.message).as_ptr()
}

/// The message and, for a compile error or a warning, the expression with a caret under the mistake. For a file of
/// rules, it has a line for each mistake.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_diagnostic(error: Option<&TapevmError>) -> *const c_char {
    error.and_then(|error| error.drawing.as_deref()).map_or(tapevm_error_message(error), CStr::as_ptr)
}

/// The name of the limit that was passed, such as "steps", or else an empty string. After "state_memory", a run cannot
/// go on: its results would lack the later records.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_limit(error: Option<&TapevmError>) -> *const c_char {
    error.and_then(|error| error.limit.as_deref()).unwrap_or_default().as_ptr()
}

/// The byte at which it went wrong, from 0: in the expression for a warning or a compile or evaluation error, and
/// otherwise in the record. It is SIZE_MAX when there is no such place.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_offset(error: Option<&TapevmError>) -> usize {
    error.and_then(|error| error.offset).unwrap_or(usize::MAX)
}

/// The line of a compile error or a warning, from 1: in the file, if the message starts with it. It is 0 for other
/// errors.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_line(error: Option<&TapevmError>) -> usize {
    error.map_or(0, |error| error.line)
}

/// The character of its line at which a compile error or a warning starts, from 1. It is 0 when there is no such place.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_column(error: Option<&TapevmError>) -> usize {
    error.map_or(0, |error| error.column)
}

/// Frees an error and its text.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_error_free(error: Option<Box<TapevmError>>) {
    drop(error);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let error = guard(|| panic!("a\0b")).unwrap();
        assert!(matches!(error.kind, TapevmErrorKind::Internal));
        assert_eq!(&*error.message, c"internal error: a\\0b");
    }
}
