//! Checks what the machine's loop relies on, so that a slip in the compiler is an error and never a panic or a hang.

use crate::vm::{Code, Flow, Op, Operand};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("instruction {at} {problem}")]
pub(crate) struct Flaw {
    at: usize,
    problem: &'static str,
}

/// Checks one routine, and gives the most operands that it holds at once.
///
/// Operands are in range; the stack never runs dry, and has one depth at each instruction; control stays inside the
/// routine; and only `Next`, which is charged for, jumps backwards.
pub(super) fn verify(code: &Code, routine: usize) -> Result<usize, Flaw> {
    let Range { start, end } = code.instructions_of(routine);
    let mut depths = vec![None; end - start];
    let mut pending: SmallVec<[_; 16]> = smallvec![(start, start, 0)];
    let mut deepest = 0;
    while let Some((from, at, depth)) = pending.pop() {
        let flaw = |at, problem| Err(Flaw { at, problem });
        match at.checked_sub(start).and_then(|offset| depths.get_mut(offset)) {
            None => return flaw(from, "leaves its routine"),
            Some(Some(known)) if *known == depth => continue,
            Some(Some(_)) => return flaw(at, "is reached with two stack depths"),
            Some(unknown) => *unknown = Some(depth),
        }
        let mut op = code.ops[at];
        let mut operands_are_valid = true;
        op.for_each_operand(|operand| operands_are_valid &= is_valid(operand, code, routine));
        if !operands_are_valid {
            return flaw(at, "has an operand out of range");
        }
        let (pops, pushes, flow) = op.effect(code);
        let Some(after) = usize::checked_sub(depth, pops).map(|rest| rest + pushes) else {
            return flaw(at, "takes more than the stack holds");
        };
        deepest = deepest.max(depth).max(after);
        let is_loop = matches!(op, Op::Next(..));
        let target = op.target_mut().map(|target| *target as usize);
        match (flow, target) {
            (_, Some(target)) if (target <= at) != is_loop => return flaw(at, "jumps the wrong way"),
            (Flow::Return, _) if after != 0 => return flaw(at, "leaves values on the stack"),
            (Flow::Return, _) => {}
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
        Operand::Place(local @ 0..) => below(local as u32, code.routines[routine].locals),
        Operand::Place(slot) => routine == 0 && below(!slot as u32, code.paths.slots()),
        Operand::Step(step) => below(step, code.steps.len()),
        Operand::Site(site) => below(site, code.sites.len()),
        Operand::Routine(called) => called != 0 && below(called, code.routines.len()),
        Operand::Keys(keys) => code.keys(keys).iter().all(|key| key.as_str().is_some()),
        Operand::Test(test) => code.tests.get(test as usize).is_some_and(|test| {
            [Operand::Place(test.place), Operand::Constant(test.constant), Operand::Site(test.site)]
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

#[cfg(test)]
mod tests {
    use crate::bytecode::Assembler;
    use crate::value::Kinds;
    use crate::vm::Op::{self, *};

    /// Label `n` is placed at instruction `n`.
    fn problem(ops: &[Op]) -> Option<&'static str> {
        let mut assembler = Assembler::default();
        assembler.begin_routine(0);
        for op in ops {
            let label = assembler.label();
            assembler.place(label);
            assembler.op(*op);
        }
        assembler.finish().err().map(|flaw| flaw.problem)
    }

    #[test]
    fn each_kind_of_bad_code_is_refused() {
        assert_eq!(problem(&[Load(-1), Return]), None);
        assert_eq!(problem(&[Load(-2), Return]), Some("has an operand out of range"));
        assert_eq!(problem(&[Pop, Load(-1), Return]), Some("takes more than the stack holds"));
        assert_eq!(problem(&[Load(-1)]), Some("leaves its routine"));
        assert_eq!(problem(&[Load(-1), Load(-1), Return]), Some("leaves values on the stack"));
        assert_eq!(problem(&[Jump(0)]), Some("jumps the wrong way"));
        assert_eq!(
            problem(&[Load(-1), KeepIf(Kinds::NULL, 2), Load(-1), Return]),
            Some("is reached with two stack depths")
        );
    }
}
