//! Collects instructions and their tables, resolves labels and threads jumps.

use crate::bytecode::{CallSite, Code, Op, Operand, Paths, Routine, Step, Storage, Test, VerifyError, verify};
use crate::runtime::Parameter;
use crate::value::{OwnedValues, Value};

/// A position in the code. Until [`Assembler::finish`], a jump's target is a label's number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label(pub(super) u32);

#[derive(Default)]
pub(super) struct Assembler<'c> {
    ops: Vec<Op>,
    labels: Vec<u32>,
    routines: Vec<Routine>,
    constants: Vec<Value<'c>>,
    steps: Vec<Step<Box<str>>>,
    sites: Vec<CallSite>,
    tests: Vec<Test>,
    parameters: Vec<Parameter>,
    pub(super) paths: Paths,
}

fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}

impl<'c> Assembler<'c> {
    pub(super) fn op(&mut self, op: Op) {
        self.ops.push(op);
    }

    pub(super) fn label(&mut self) -> Label {
        Label(append(&mut self.labels, u32::MAX))
    }

    /// Makes the label stand for the next instruction.
    pub(super) fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.ops.len() as u32;
    }

    pub(super) fn constant(&mut self, value: Value<'c>) -> u32 {
        append(&mut self.constants, value)
    }

    pub(super) fn step(&mut self, step: Step<&str>) -> u32 {
        append(&mut self.steps, step.to_boxed())
    }

    pub(super) fn site(&mut self, site: CallSite) -> u32 {
        append(&mut self.sites, site)
    }

    pub(super) fn test(&mut self, test: Test) -> u32 {
        append(&mut self.tests, test)
    }

    pub(super) fn parameter(&mut self, parameter: Parameter) -> u32 {
        append(&mut self.parameters, parameter)
    }

    pub(super) fn begin_routine(&mut self, parameters: usize) {
        self.routines.push(Routine { entry: self.ops.len(), parameters, locals: parameters, depth: 0 });
    }

    /// Makes sure that the routine being assembled has this many locals.
    pub(super) fn need_locals(&mut self, count: usize) {
        if let Some(routine) = self.routines.last_mut() {
            routine.locals = routine.locals.max(count);
        }
    }

    pub(super) fn finish(mut self) -> Result<Code, VerifyError> {
        for target in self.ops.iter_mut().filter_map(Op::target_mut) {
            *target = self.labels[*target as usize];
        }
        thread_jumps(&mut self.ops);
        self.fuse_last_emit();
        self.paths.set_loaded(self.loaded_slots());
        let mut code = Code {
            ops: self.ops.into(),
            routines: self.routines.into(),
            paths: self.paths,
            constants: OwnedValues::new(&self.constants),
            steps: self.steps.into(),
            sites: self.sites.into(),
            tests: self.tests.into(),
            parameters: self.parameters.into(),
        };
        for index in 0..code.routines.len() {
            code.routines[index].depth = verify(&code, index)?;
        }
        Ok(code)
    }

    /// A row that ends the run can stay where it lies on the stack.
    fn fuse_last_emit(&mut self) {
        let main = self.routines.get(1).map_or(self.ops.len(), |second| second.entry);
        if let [.., last, Op::Const(result), Op::Return] = &mut self.ops[..main]
            && let Op::Emit(count) = *last
            && let Value::Null = self.constants[*result as usize]
        {
            *last = Op::EmitLast(count);
        }
    }

    fn loaded_slots(&self) -> Vec<u32> {
        let mut addresses: Vec<_> = self.tests.iter().map(|test| test.address).collect();
        for op in &self.ops {
            op.for_each_operand(|operand| {
                if let Operand::Address(address) = operand {
                    addresses.push(address);
                }
            });
        }
        let slots = addresses.into_iter().filter_map(|address| match address.storage() {
            Storage::PathSlot(slot) => Some(slot),
            Storage::Local(_) => None,
        });
        slots.collect()
    }
}

/// Sends a jump to a jump straight to the end of the chain. Going backwards, each chain is already short.
fn thread_jumps(ops: &mut [Op]) {
    for at in (0..ops.len()).rev() {
        let mut op = ops[at];
        let is_unconditional = matches!(op, Op::Jump(_));
        let Some(target) = op.target_mut().filter(|target| **target as usize > at) else { continue };
        match ops.get(*target as usize) {
            Some(Op::Jump(further)) => *target = *further,
            Some(Op::Return) if is_unconditional => op = Op::Return,
            _ => {}
        }
        ops[at] = op;
    }
}

#[cfg(test)]
mod tests {
    use super::Assembler;
    use crate::bytecode::Address;
    use crate::bytecode::Op::{self, *};
    use crate::value::Kinds;

    /// Label `n` is placed at instruction `n`.
    fn problem(ops: &[Op]) -> Option<&'static str> {
        let mut assembler = Assembler::default();
        assembler.begin_routine(0);
        for op in ops {
            let label = assembler.label();
            assembler.bind(label);
            assembler.op(*op);
        }
        assembler.finish().err().map(|error| error.problem)
    }

    #[test]
    fn each_kind_of_bad_code_is_refused() {
        assert_eq!(problem(&[Load(Address::INPUT), Return]), None);
        assert_eq!(problem(&[Load(Address::path_slot(1)), Return]), Some("has an operand out of range"));
        assert_eq!(problem(&[Pop, Load(Address::INPUT), Return]), Some("takes more than the stack holds"));
        assert_eq!(problem(&[Load(Address::INPUT)]), Some("leaves its routine"));
        assert_eq!(problem(&[Load(Address::INPUT), Load(Address::INPUT), Return]), Some("leaves values on the stack"));
        assert_eq!(problem(&[Jump(0)]), Some("jumps the wrong way"));
        assert_eq!(
            problem(&[Load(Address::INPUT), KeepIf(Kinds::NULL, 2), Load(Address::INPUT), Return]),
            Some("is reached with two stack depths")
        );
    }
}
