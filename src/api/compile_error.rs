//! Why an expression does not compile or has a warning, and how that is drawn.

use crate::lang::Language;
use crate::limits::Limit;
use crate::syntax::SyntaxError;
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;

/// How many bytes on either side of a mistake are drawn.
const SURROUNDINGS: usize = 200;

/// An expression does not compile. Its `Display` shows the line with a caret under the mistake.
///
/// ```
/// use tapevm::{Language, Program};
///
/// let error = Program::compile(Language::Jmespath, "lenght(tags)").unwrap_err();
/// assert_eq!(error.message(), "unknown function `lenght`");
/// assert_eq!(error.hint(), Some("did you mean `length`?"));
/// assert_eq!((error.line(), error.column(), error.span()), (1, 1, 0..6));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CompileError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    error: SyntaxError,
    source: String,
    other_language: Option<Language>,
}

impl CompileError {
    pub(crate) fn new(mut error: SyntaxError, source: &str, other_language: Option<Language>) -> Self {
        error.span.start = source.floor_char_boundary(error.span.start);
        error.span.end = source.ceil_char_boundary(error.span.end.max(error.span.start));
        let source = source[..source.ceil_char_boundary(error.span.end + SURROUNDINGS)].to_owned();
        Self(Box::new(Details { error, source, other_language }))
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.error.message
    }

    /// What to try instead.
    pub fn hint(&self) -> Option<&str> {
        self.0.error.hint.as_deref()
    }

    /// The bytes of the expression that are wrong.
    pub fn span(&self) -> Range<usize> {
        self.0.error.span.range()
    }

    /// The line on which the mistake starts, from 1.
    pub fn line(&self) -> usize {
        self.before().matches('\n').count() + 1
    }

    /// The character of its line at which the mistake starts, from 1.
    pub fn column(&self) -> usize {
        self.before().chars().rev().take_while(|character| *character != '\n').count() + 1
    }

    /// Another language in which the same text compiles.
    pub fn other_language(&self) -> Option<Language> {
        self.0.other_language
    }

    /// The limit that was passed.
    pub fn limit(&self) -> Option<Limit> {
        self.0.error.limit
    }

    /// The text that `Display` writes, with ANSI colours.
    pub fn to_colored_string(&self) -> String {
        self.render(Level::ERROR, &Renderer::styled())
    }

    fn before(&self) -> &str {
        &self.0.source[..self.span().start]
    }

    fn render(&self, level: Level<'_>, renderer: &Renderer) -> String {
        let source = &self.0.source;
        let span = self.span();
        let first = source.floor_char_boundary(span.start.saturating_sub(SURROUNDINGS));
        let shown = &source[first..source.ceil_char_boundary(span.start + SURROUNDINGS)];
        // The renderer makes the other control characters visible. These take as many bytes as their stand-in.
        let shown = shown.replace(|character| matches!(character, '\u{80}'..='\u{9f}'), "¿");
        let marked = AnnotationKind::Primary.span(span.start - first..(span.end - first).min(shown.len()));
        let snippet = Snippet::source(&shown).line_start(source[..first].matches('\n').count() + 1).annotation(marked);
        let hint = self.hint().map(|hint| Level::HELP.message(hint));
        renderer.render(&[level.primary_title(self.message()).element(snippet).elements(hint)])
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Level::ERROR, &Renderer::plain()))
    }
}

impl std::error::Error for CompileError {}

/// Something in an expression that compiles, but is almost surely a mistake. Its `Display` shows the line with a caret.
///
/// ```
/// use tapevm::{Language, Program};
///
/// let program = Program::compile(Language::Prepper, r#"/file =~ "*.log""#)?;
/// let warning = &program.warnings()[0];
/// assert_eq!(warning.message(), "bad regular expression: a `*` has nothing to repeat");
/// assert_eq!((warning.line(), warning.column(), warning.span()), (1, 10, 9..16));
/// # Ok::<(), tapevm::CompileError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(CompileError);

impl Warning {
    pub(super) fn new(warning: SyntaxError, source: &str) -> Self {
        Self(CompileError::new(warning, source, None))
    }

    /// What may be wrong, in one line.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// What follows from it, or what to try instead.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint()
    }

    /// The bytes of the expression that it is about.
    pub fn span(&self) -> Range<usize> {
        self.0.span()
    }

    /// The line on which they start, from 1.
    pub fn line(&self) -> usize {
        self.0.line()
    }

    /// The character of that line at which they start, from 1.
    pub fn column(&self) -> usize {
        self.0.column()
    }

    /// The text that `Display` writes, with ANSI colours.
    pub fn to_colored_string(&self) -> String {
        self.0.render(Level::WARNING, &Renderer::styled())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.render(Level::WARNING, &Renderer::plain()))
    }
}
