//! Collects instructions and their tables, resolves labels and threads jumps.

use super::verify::{Flaw, verify};
use crate::value::{Kept, Value};
use crate::vm::{CallSite, Code, Op, Operand, Paths, Routine, Step, Test};

/// A place in the code. Until [`Assembler::finish`], a jump's target is a label's number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label(pub(crate) u32);

#[derive(Default)]
pub(crate) struct Assembler<'c> {
    ops: Vec<Op>,
    labels: Vec<u32>,
    routines: Vec<Routine>,
    constants: Vec<Value<'c>>,
    steps: Vec<Step<Box<str>>>,
    sites: Vec<CallSite>,
    tests: Vec<Test>,
    pub(crate) paths: Paths,
}

fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}

impl<'c> Assembler<'c> {
    pub(crate) fn op(&mut self, op: Op) {
        self.ops.push(op);
    }

    pub(crate) fn label(&mut self) -> Label {
        Label(append(&mut self.labels, u32::MAX))
    }

    pub(crate) fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.ops.len() as u32;
    }

    pub(crate) fn constant(&mut self, value: Value<'c>) -> u32 {
        append(&mut self.constants, value)
    }

    pub(crate) fn step(&mut self, step: Step<&str>) -> u32 {
        append(&mut self.steps, step.to_boxed())
    }

    pub(crate) fn site(&mut self, site: CallSite) -> u32 {
        append(&mut self.sites, site)
    }

    pub(crate) fn test(&mut self, test: Test) -> u32 {
        append(&mut self.tests, test)
    }

    pub(crate) fn begin_routine(&mut self, parameters: usize) {
        self.routines.push(Routine { entry: self.ops.len(), parameters, locals: parameters, depth: 0 });
    }

    /// Makes sure that the routine being assembled has this many locals.
    pub(crate) fn need_locals(&mut self, count: usize) {
        if let Some(routine) = self.routines.last_mut() {
            routine.locals = routine.locals.max(count);
        }
    }

    pub(crate) fn finish(mut self) -> Result<Code, Flaw> {
        for target in self.ops.iter_mut().filter_map(Op::target_mut) {
            *target = self.labels[*target as usize];
        }
        thread_jumps(&mut self.ops);
        let main = self.routines.get(1).map_or(self.ops.len(), |second| second.entry);
        if let [.., last @ Op::Emit(_), Op::Const(result), Op::Return] = &mut self.ops[..main]
            && let (Op::Emit(count), Value::Null) = (*last, self.constants[*result as usize])
        {
            *last = Op::EmitLast(count);
        }
        let mut places: Vec<_> = self.tests.iter().map(|test| test.place).collect();
        for op in &self.ops {
            op.for_each_operand(|operand| {
                places.extend(if let Operand::Place(place) = operand { Some(place) } else { None })
            });
        }
        self.paths.set_loaded(places.into_iter().filter_map(|place| u32::try_from(!place).ok()).collect());
        let mut code = Code {
            ops: self.ops.into(),
            routines: self.routines.into(),
            paths: self.paths,
            constants: Kept::new(&self.constants),
            steps: self.steps.into(),
            sites: self.sites.into(),
            tests: self.tests.into(),
        };
        for index in 0..code.routines.len() {
            code.routines[index].depth = verify(&code, index)?;
        }
        Ok(code)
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
