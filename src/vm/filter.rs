//! A test of a record: a program's predicate, the filter that opens its stages, or a rule.

use super::decision::Decision;
use super::frame::Frame;
use super::machine::Machine;
use crate::bytecode::Code;
use crate::error::Error;
use crate::json::{Document, Plan};
use crate::limits::Limits;
use crate::runtime::{Bindings, Context};
use crate::value::Kinds;
use std::sync::Arc;

/// Callers try [`Self::decide`] first, and [`Self::run`] only if that has no answer. Making the context for the second
/// would take a fair share of the time of the first.
pub(crate) struct Filter {
    pub(crate) code: Arc<Code>,
    /// The kinds of result that pass.
    pub(crate) passes: Kinds,
    pub(crate) plan: Arc<Plan>,
    decision: Decision,
}

impl Filter {
    /// A filter that always runs its code.
    pub(crate) fn new(code: Arc<Code>, passes: Kinds, plan: Plan) -> Self {
        Self { code, passes, plan: plan.into(), decision: Decision::default() }
    }

    /// Lets it decide without the machine, if its code is simple enough.
    pub(crate) fn optimised(self, limits: &Limits) -> Self {
        Self { decision: Decision::of(&self.code, self.passes, &self.plan, limits), ..self }
    }

    pub(crate) fn has_decision(&self) -> bool {
        !self.decision.is_empty()
    }

    /// Whether the record passes, unless it takes the machine to tell.
    #[inline(always)]
    pub(crate) fn decide(&self, record: &Document<'_>, bindings: Option<&Bindings>) -> Option<bool> {
        self.decision.verdict(record, bindings)
    }

    /// Whether the context's record passes.
    #[inline(always)]
    pub(crate) fn run<'a>(&'a self, context: &mut Context<'a>) -> Result<bool, Error> {
        let frame = Frame::read(&self.code, &self.plan, context)?;
        Ok(Machine::new(context.arena).run(frame, context)?.is(self.passes))
    }
}
