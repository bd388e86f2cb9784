//! A mistake in an expression, as a front end reports it.

use super::Span;
use super::terminal::escape_controls;
use crate::error::Error;
use crate::limits::Limit;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    pub(crate) limit: Option<Limit>,
}

impl SyntaxError {
    #[cold]
    pub(crate) fn new(span: impl Into<Span>, message: impl Into<String>) -> Self {
        Self { span: span.into(), message: message.into(), hint: None, limit: None }
    }

    pub(crate) fn past(limit: Limit, span: impl Into<Span>, message: impl Into<String>) -> Self {
        Self { limit: Some(limit), ..Self::new(span, message) }
    }

    /// For a failure of work that was done when compiling, such as building a regex.
    pub(crate) fn from_error(span: Span, error: &Error) -> Self {
        Self { limit: error.limit(), ..Self::new(span, error.message()) }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// "unknown function `lenght`", with the nearest of the `known` names as a hint.
    pub(crate) fn unknown<'k>(span: Span, what: &str, name: &str, known: impl IntoIterator<Item = &'k str>) -> Self {
        let typed = printable(name);
        let lowered = typed.to_lowercase();
        let nearest = known
            .into_iter()
            .map(|known| (strsim::osa_distance(&lowered, &known.to_lowercase()), known))
            .filter(|(distance, known)| {
                *distance <= known.len().div_ceil(3) || lowered.len() > 2 && known.starts_with(&lowered)
            })
            .min();
        let hint = nearest.map(|(_, known)| format!("did you mean `{known}`?"));
        Self { hint, ..Self::new(span, format!("unknown {what} `{typed}`")) }
    }

    /// Checks the number of arguments in a call. `usize::MAX` stands for no upper bound.
    pub(crate) fn check_arity(span: Span, name: &str, (least, most): (usize, usize), given: usize) -> Result<(), Self> {
        if (least..=most).contains(&given) {
            return Ok(());
        }
        let (wanted, last) = match most {
            usize::MAX => (format!("at least {least}"), least),
            _ if least == most => (least.to_string(), most),
            _ => (format!("{least} to {most}"), most),
        };
        let plural = if last == 1 { "" } else { "s" };
        Err(Self::new(span, format!("`{name}` takes {wanted} argument{plural}, not {given}")))
    }
}

/// A user's text as a message may quote it: short, and with nothing that a terminal would act on.
pub(crate) fn printable(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => escape_controls(&text[..end]) + "…",
        None => escape_controls(text),
    }
}
