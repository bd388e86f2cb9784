//! The values of quoted tokens.

use super::ast::Name;
use crate::json;
use crate::limits::Limits;
use crate::syntax::{SyntaxError, unescape, without_escapes};
use crate::value::Value;
use bumpalo::Bump;

pub(super) fn quoted_name<'c>(name: Name<'c>, arena: &'c Bump) -> Result<&'c str, SyntaxError> {
    unescape(name.text, name.span.start + 1, arena, |_| None)
}

pub(super) fn raw_string<'c>(text: &'c str, community: bool, arena: &'c Bump) -> Value<'c> {
    Value::Str(without_escapes(text, if community { &['\'', '\\'] } else { &['\''] }, arena))
}

pub(super) fn json<'c>(literal: Name<'c>, community: bool, arena: &'c Bump) -> Result<Value<'c>, SyntaxError> {
    let text = without_escapes(literal.text, &['`'], arena);
    let parse = |text: &str| json::parse(text.as_bytes(), Limits::default().json_depth, |value| value.copy_into(arena));
    json::number(text.as_bytes()).map_or_else(|| parse(text), Ok).or_else(|error| {
        // Users of the AWS CLI leave out the quotes around a string.
        let as_string =
            (!community && error.limit().is_none()).then(|| parse(&format!("\"{}\"", text.trim_start())).ok());
        as_string.flatten().ok_or_else(|| SyntaxError::new(literal.span, format!("this literal is not JSON: {error}")))
    })
}
