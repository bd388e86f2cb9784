//! Turns a record's bytes into a value, by the cheapest way that gives what a program needs.

use super::Selection;
use super::tape::TapeParser;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use bumpalo::Bump;

/// How to read records for one program or rule set.
pub(crate) struct Plan {
    pub(crate) selection: Selection,
    pub(crate) assume_valid: bool,
}

impl Plan {
    pub(crate) fn new(selection: Selection, assume_valid: bool) -> Self {
        Self { selection, assume_valid }
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    tape: TapeParser,
}

impl Parser {
    #[inline]
    pub(crate) fn parse<'a>(
        &mut self,
        bytes: &'a [u8],
        _plan: &Plan,
        limits: &Limits,
        arena: &'a Bump,
    ) -> Result<Value<'a>, Error> {
        self.tape.parse(bytes, limits.json_depth, arena).map(Value::from_tape)
    }
}

/// Parses all of one JSON text, for occasional use.
pub(crate) fn parse<'a>(bytes: &[u8], max_depth: usize, arena: &'a Bump) -> Result<Value<'a>, Error> {
    TapeParser::default().parse(bytes, max_depth, arena).map(Value::from_tape)
}
