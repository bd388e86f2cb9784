//! Turns a record's bytes into a value, by the cheapest way that gives what a program needs.

use super::Selection;
use super::scan::Scanner;
use super::tape::TapeParser;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::Node;
use std::sync::atomic::{AtomicU64, Ordering};

/// How to read records for one program or rule set.
pub(crate) struct Plan {
    pub(crate) selection: Selection,
    pub(super) assume_valid: bool,
    /// Unique in the process, so that a scanner can tell what it learned for this plan.
    pub(super) identity: u64,
}

impl Plan {
    pub(crate) fn new(selection: Selection, assume_valid: bool) -> Self {
        static PLANS: AtomicU64 = AtomicU64::new(0);
        Self { selection, assume_valid, identity: PLANS.fetch_add(1, Ordering::Relaxed) }
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    scanner: Scanner,
    tape: TapeParser,
}

impl Parser {
    #[inline]
    pub(crate) fn parse<'a>(
        &'a mut self,
        bytes: &'a [u8],
        plan: &'a Plan,
        limits: &Limits,
        arena: &'a Bump,
    ) -> Result<&'a [Node<'a>], Error> {
        if !plan.selection.is_whole()
            && let Some(nodes) = self.scanner.scan(bytes, plan, limits.json_depth, arena)
        {
            return Ok(nodes);
        }
        self.tape.parse(bytes, limits.json_depth, arena)
    }
}

/// Parses all of one JSON text, for occasional use.
pub(crate) fn parse<'a>(bytes: &[u8], max_depth: usize, arena: &'a Bump) -> Result<Value<'a>, Error> {
    // The nodes borrow from the parser, which ends here.
    TapeParser::default().parse(bytes, max_depth, arena).map(|nodes| Value::from_tape(nodes).copy_into(arena))
}
