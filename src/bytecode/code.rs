//! A unit of bytecode with the tables that its instructions refer to.

use super::op::Arities;
use super::{Address, Comparison, Op, Operand, Paths, Step};
use crate::json::{PathSlot, Plan, Selection};
use crate::runtime::{Function, Parameter};
use crate::value::{OwnedValues, Value};
use std::ops::Range;

pub(crate) struct Code {
    pub(crate) ops: Box<[Op]>,
    /// The first is where the machine starts.
    pub(crate) routines: Box<[Routine]>,
    pub(crate) paths: Paths,
    pub(crate) constants: OwnedValues,
    pub(crate) steps: Box<[Step<Box<str>>]>,
    pub(crate) sites: Box<[CallSite]>,
    pub(crate) tests: Box<[Test]>,
    pub(crate) parameters: Box<[Parameter]>,
}

impl Code {
    /// The positions of a routine's instructions.
    pub(crate) fn instructions_of(&self, routine: usize) -> Range<usize> {
        self.routines[routine].entry..self.routines.get(routine + 1).map_or(self.ops.len(), |following| following.entry)
    }

    /// How to read records for this code, which can observe only `selection` of them.
    pub(crate) fn plan(&self, selection: Selection, normalises: bool) -> Plan {
        let input =
            PathSlot { index: Paths::index_of(0, self.paths.slots()), is_passed_through: self.reads_only_members() };
        Plan::with_slots(selection, input, &|index, key| self.paths.slot_of_member(index, key)).normalising(normalises)
    }

    /// Whether the code needs of its input only some members, and what kind of value it is.
    fn reads_only_members(&self) -> bool {
        let mut uses_input = self.tests.iter().any(|test| test.address == Address::INPUT);
        for op in self.ops.iter().filter(|op| !matches!(op, Op::JumpIfAt(..))) {
            op.for_each_operand(|operand| uses_input |= matches!(operand, Operand::Address(Address::INPUT)));
        }
        !uses_input && self.paths.has_only_keys(0)
    }

    /// The keys of an `Object` instruction, as strings.
    #[inline]
    pub(crate) fn keys(&self, constant: u32) -> &[Value<'_>] {
        match self.constants.values().get(constant as usize) {
            Some(Value::Array(_, keys)) => keys,
            _ => &[],
        }
    }
}

impl Arities for Code {
    fn of_site(&self, site: u32) -> usize {
        self.sites[site as usize].arity
    }

    fn of_routine(&self, routine: u32) -> usize {
        self.routines[routine as usize].parameters
    }

    fn of_keys(&self, keys: u32) -> usize {
        self.keys(keys).len()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Routine {
    pub(crate) entry: usize,
    /// Its first locals.
    pub(crate) parameters: usize,
    pub(crate) locals: usize,
    /// The most operands that it holds at once.
    pub(crate) depth: usize,
}

/// One call in the expression. Keeping its span here leaves the instructions small.
pub(crate) struct CallSite {
    pub(crate) function: Function,
    pub(crate) arity: usize,
    pub(crate) span: Range<usize>,
}

/// A path or a local compared with a constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Test {
    pub(crate) address: Address,
    pub(crate) comparison: Comparison,
    pub(crate) constant: u32,
    pub(crate) site: u32,
    /// The constant that the site's function returns for a missing value, which saves a call for each optional field.
    pub(crate) if_missing: Option<u32>,
}
