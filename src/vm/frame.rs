//! The stack of one call of some code, and the ways to fill its path slots.

use crate::bytecode::{Code, Paths};
use crate::error::Error;
use crate::json::{Document, Plan};
use crate::runtime::Context;
use crate::value::Value;
use bumpalo::Bump;
use simd_json::Node;

/// The stack holds the path slots, then for each running routine its locals and its operands.
pub(crate) struct Frame<'a> {
    pub(super) code: &'a Code,
    pub(super) stack: &'a mut [Value<'a>],
}

impl<'a> Frame<'a> {
    /// With every slot missing.
    #[inline(always)]
    pub(crate) fn new(code: &'a Code, arena: &'a Bump) -> Self {
        let main = &code.routines[0];
        // In whole eights, the loop that fills it has no remainder.
        let len = (code.paths.slots() + main.locals + main.depth).next_multiple_of(8);
        Self { code, stack: arena.alloc_slice_fill_with(len, |_| Value::Missing) }
    }

    #[inline(always)]
    pub(crate) fn of(code: &'a Code, input: &Value<'a>, arena: &'a Bump) -> Self {
        let mut frame = Self::new(code, arena);
        code.paths.walk(input, frame.slots(), arena);
        frame
    }

    /// Reads what `plan` wants of the context's record, and makes that the context's input.
    #[inline(always)]
    pub(crate) fn read(code: &'a Code, plan: &'a Plan, context: &mut Context<'a>) -> Result<Self, Error> {
        let arena = context.arena;
        let (input, mut frame, is_normal) = match &context.document {
            Document::Indexed(indexed) if indexed.fills_slots(plan) => {
                let mut frame = Self::new(code, arena);
                let is_normal = indexed.fill(plan, frame.slots())?;
                frame.complete(arena);
                (&Value::Null, frame, is_normal)
            }
            document => {
                let (input, is_normal) = document.value(plan)?;
                let input = &*arena.alloc(input);
                (input, Self::of(code, input, arena), is_normal)
            }
        };
        context.set_input(input);
        if plan.normalises && !is_normal {
            code.paths.normalise(frame.slots(), arena);
        }
        Ok(frame)
    }

    #[inline(always)]
    fn slots(&mut self) -> &mut [Value<'a>] {
        &mut self.stack[..self.code.paths.slots()]
    }

    /// Fills the other slots, once a reader has filled those of the code's [plan](Code::plan) from an object.
    #[inline(always)]
    fn complete(&mut self, arena: &'a Bump) {
        let paths = &self.code.paths;
        let slots = self.slots();
        slots[Paths::index_of(0, slots.len())] = Value::TapeObject(&[Node::Object { len: 0, count: 0 }]);
        paths.walk_from_members(slots, arena);
    }
}
