//! Checks what the machine's loop relies on, so that a bug in the compiler is an error and never a panic or a hang.

use super::op::Flow;
use super::{Code, Op, Operand, Storage};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("instruction {at} {problem}")]
pub(crate) struct VerifyError {
    at: usize,
    pub(crate) problem: &'static str,
}

/// Checks one routine, and returns the most operands that it holds at once.
///
/// Operands are in range; the stack never runs dry, and has one depth at each instruction; control stays inside the
/// routine; and only `Next`, which is charged for, jumps backwards.
pub(crate) fn verify(code: &Code, routine: usize) -> Result<usize, VerifyError> {
    let Range { start, end } = code.instructions_of(routine);
    let mut depths = vec![None; end - start];
    let mut pending: SmallVec<[_; 16]> = smallvec![(start, start, 0)];
    let mut deepest = 0;
    while let Some((from, at, depth)) = pending.pop() {
        let refuse = |at, problem| Err(VerifyError { at, problem });
        match at.checked_sub(start).and_then(|offset| depths.get_mut(offset)) {
            None => return refuse(from, "leaves its routine"),
            Some(Some(known)) if *known == depth => continue,
            Some(Some(_)) => return refuse(at, "is reached with two stack depths"),
            Some(unknown) => *unknown = Some(depth),
        }
        let mut op = code.ops[at];
        let mut operands_are_valid = true;
        op.for_each_operand(|operand| operands_are_valid &= is_valid(operand, code, routine));
        if !operands_are_valid {
            return refuse(at, "has an operand out of range");
        }
        let (pops, pushes, flow) = op.effect(code);
        let Some(after) = usize::checked_sub(depth, pops).map(|rest| rest + pushes) else {
            return refuse(at, "takes more than the stack holds");
        };
        deepest = deepest.max(depth).max(after);
        let is_loop = matches!(op, Op::Next(..));
        let target = op.target_mut().map(|target| *target as usize);
        match (flow, target) {
            (_, Some(target)) if (target <= at) != is_loop => return refuse(at, "jumps the wrong way"),
            (Flow::Return, _) if after != 0 => return refuse(at, "leaves values on the stack"),
            (Flow::Return, _) => {}
            (Flow::Skip(most), _) => pending.extend((0..=most as usize).map(|skipped| (at, at + 1 + skipped, after))),
            (Flow::Jump, Some(target)) => pending.push((at, target, after)),
            (Flow::Branch(extra), Some(target)) => {
                pending.extend([(at, target, after.saturating_add_signed(extra)), (at, at + 1, after)]);
            }
            _ => pending.push((at, at + 1, after)),
        }
    }
    Ok(deepest)
}

fn is_valid(operand: Operand, code: &Code, routine: usize) -> bool {
    let below = |index: u32, len: usize| (index as usize) < len;
    match operand {
        Operand::Constant(constant) => below(constant, code.constants.values().len()),
        Operand::Address(address) => match address.storage() {
            Storage::Local(local) => below(local, code.routines[routine].locals),
            Storage::PathSlot(slot) => routine == 0 && below(slot, code.paths.slots()),
        },
        Operand::Parameter(parameter) => below(parameter, code.parameters.len()),
        Operand::Step(step) => below(step, code.steps.len()),
        Operand::Site(site) => below(site, code.sites.len()),
        Operand::Routine(called) => called != 0 && below(called, code.routines.len()),
        Operand::Keys(keys) => code.keys(keys).iter().all(|key| key.as_str().is_some()),
        Operand::Test(test) => code.tests.get(test as usize).is_some_and(|test| {
            [Operand::Address(test.address), Operand::Constant(test.constant), Operand::Site(test.site)]
                .into_iter()
                .chain(test.if_missing.map(Operand::Constant))
                .all(|part| is_valid(part, code, routine))
        }),
        Operand::Count(_)
        | Operand::Target(_)
        | Operand::Kinds(_)
        | Operand::Comparison(_)
        | Operand::Arithmetic(_) => true,
    }
}
