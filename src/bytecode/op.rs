//! The instruction set. One table defines the enum, the names, the operands and the effects on the stack.

use super::{Arithmetic, Comparison};
use crate::value::Kinds;

/// Where a value is kept in the frame, as its distance from the running routine's first local.
///
/// The path slots lie below the locals, last first. So one addition finds either, and code can address both before it
/// knows how many there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address(i32);

/// What an [`Address`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Local(u32),
    PathSlot(u32),
}

impl Address {
    pub(crate) const INPUT: Self = Self::path_slot(0);
    /// One that the verifier refuses.
    pub(crate) const NOWHERE: Self = Self(i32::MAX);

    pub(crate) const fn local(local: usize) -> Self {
        Self(local as i32)
    }

    pub(crate) const fn path_slot(slot: u32) -> Self {
        Self(!(slot as i32))
    }

    pub(crate) fn storage(self) -> Storage {
        u32::try_from(self.0).map_or(Storage::PathSlot(!self.0 as u32), Storage::Local)
    }

    /// Its index in a stack whose locals start at `base`.
    #[inline(always)]
    pub(crate) fn index(self, base: usize) -> usize {
        base.wrapping_add_signed(self.0 as isize)
    }
}

/// The counts that an instruction's effect on the stack may depend on, which only its code's tables know.
pub(super) trait Arities {
    fn of_site(&self, site: u32) -> usize;
    fn of_routine(&self, routine: u32) -> usize;
    fn of_keys(&self, keys: u32) -> usize;
}

/// What an instruction's field refers to, for the verifier and the listing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Constant(u32),
    Parameter(u32),
    Address(Address),
    Step(u32),
    Site(u32),
    Test(u32),
    Routine(u32),
    Keys(u32),
    Count(u32),
    Target(u32),
    Kinds(Kinds),
    Comparison(Comparison),
    Arithmetic(Arithmetic),
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    Next,
    /// To the target or to the next. The jump leaves this many more values on the stack than going on does.
    Branch(isize),
    Jump,
    /// To the next, or past at most so many.
    Skip(u32),
    Return,
}

macro_rules! instructions {
    (|$arities:ident| $(
        $(#[$doc:meta])*
        $name:ident $(($($field:ident: $type:ty as $operand:ident),*))? takes $pops:expr, leaves $pushes:expr, $flow:expr;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Op {
            $($(#[$doc])* $name $(($($type),*))?,)*
        }

        impl Op {
            #[cfg(test)]
            pub(crate) const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)*
                }
            }

            pub(crate) fn for_each_operand(self, mut visit: impl FnMut(Operand)) {
                match self {
                    $(Self::$name $(($($field),*))? => { $($(visit(Operand::$operand($field));)*)? })*
                }
            }

            /// The values taken from the stack and left on it when not jumping. The operands must be valid.
            #[allow(unused_variables, reason = "few effects depend on an operand")]
            pub(super) fn effect(self, $arities: &impl Arities) -> (usize, usize, Flow) {
                match self {
                    $(Self::$name $(($($field),*))? => ($pops, $pushes, $flow),)*
                }
            }
        }
    };
}

instructions! { |arities|
    /// Pushes a value from the constant pool.
    Const(constant: u32 as Constant) takes 0, leaves 1, Flow::Next;
    /// Pushes what the host has bound to a name.
    Parameter(parameter: u32 as Parameter) takes 0, leaves 1, Flow::Next;
    /// Pushes a local variable, or what the walk of the input found at a path.
    Load(address: Address as Address) takes 0, leaves 1, Flow::Next;
    /// Sets a local variable.
    Store(address: Address as Address) takes 1, leaves 0, Flow::Next;
    /// Drops a value.
    Pop takes 1, leaves 0, Flow::Next;
    /// Goes one step into a value.
    Step(step: u32 as Step) takes 1, leaves 1, Flow::Next;
    /// `Load` and `Step` in one.
    LoadStep(address: Address as Address, step: u32 as Step) takes 0, leaves 1, Flow::Next;
    /// Turns missing into null.
    OrNull takes 1, leaves 1, Flow::Next;
    /// `Load` and `OrNull` in one.
    LoadOrNull(address: Address as Address) takes 0, leaves 1, Flow::Next;
    /// Whether a value is of these kinds.
    Is(kinds: Kinds as Kinds) takes 1, leaves 1, Flow::Next;
    /// Compares two values, asking the site's function about those on which languages differ.
    Compare(comparison: Comparison as Comparison, site: u32 as Site) takes 2, leaves 1, Flow::Next;
    /// Combines two values, asking the site's function about those on which languages differ.
    Compute(arithmetic: Arithmetic as Arithmetic, site: u32 as Site) takes 2, leaves 1, Flow::Next;
    /// `Load`, `Const` and `Compare` in one.
    Test(test: u32 as Test) takes 0, leaves 1, Flow::Next;
    /// Calls a built-in or host function.
    Call(site: u32 as Site) takes arities.of_site(site), leaves 1, Flow::Next;
    /// Calls a routine.
    Invoke(routine: u32 as Routine) takes arities.of_routine(routine), leaves 1, Flow::Next;
    /// Ends a routine with its result.
    Return takes 1, leaves 0, Flow::Return;
    /// Makes an array.
    Array(count: u32 as Count) takes count as usize, leaves 1, Flow::Next;
    /// Makes an object with the keys in a constant.
    Object(keys: u32 as Keys) takes arities.of_keys(keys), leaves 1, Flow::Next;
    /// Goes to the target.
    Jump(target: u32 as Target) takes 0, leaves 0, Flow::Jump;
    /// Jumps if a value is of these kinds.
    JumpIf(kinds: Kinds as Kinds, target: u32 as Target) takes 1, leaves 0, Flow::Branch(0);
    /// Like `JumpIf`, but keeps the value when it jumps.
    KeepIf(kinds: Kinds as Kinds, target: u32 as Target) takes 1, leaves 0, Flow::Branch(1);
    /// `Load` and `JumpIf` in one.
    JumpIfAt(address: Address as Address, kinds: Kinds as Kinds, target: u32 as Target) takes 0, leaves 0, Flow::Branch(0);
    /// `Test` and `JumpIf` in one.
    JumpIfTest(test: u32 as Test, kinds: Kinds as Kinds, target: u32 as Target) takes 0, leaves 0, Flow::Branch(0);
    /// Skips as many instructions as an integer says, if that is below the count, and else that many. They are jumps.
    Select(count: u32 as Count) takes 1, leaves 0, Flow::Skip(count);
    /// Moves an array's next element to a local and jumps back, keeping the rest. Drops the array when it is empty, and
    /// any other value at once.
    Next(address: Address as Address, target: u32 as Target) takes 1, leaves 0, Flow::Branch(1);
    /// Adds values to the innermost open collection, or else to the output.
    Emit(count: u32 as Count) takes count as usize, leaves 0, Flow::Next;
    /// `Emit`, and then ends the run with null. Only the first routine has it.
    EmitLast(count: u32 as Count) takes count as usize, leaves 0, Flow::Return;
    /// Opens a collection, and pushes a mark for it.
    Collect takes 0, leaves 1, Flow::Next;
    /// Closes the collection of a mark, giving an array.
    Collected takes 1, leaves 1, Flow::Next;
}

impl Op {
    pub(crate) fn target_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Jump(target)
            | Self::JumpIf(_, target)
            | Self::KeepIf(_, target)
            | Self::JumpIfAt(_, _, target)
            | Self::JumpIfTest(_, _, target)
            | Self::Next(_, target) => Some(target),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Op;

    #[test]
    fn the_manual_lists_every_instruction() {
        let rows = include_str!("../../docs/bytecode.md")
            .lines()
            .filter_map(|line| line.strip_prefix("| `")?.split('`').next());
        assert_eq!(rows.collect::<Vec<_>>(), Op::NAMES);
    }

    #[test]
    fn an_instruction_takes_twelve_bytes() {
        assert_eq!(size_of::<Op>(), 12);
    }
}
