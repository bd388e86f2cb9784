//! The instruction set. One table gives the enum, the names, the operands and the effects on the stack.

use super::{Arithmetic, Code, Comparison};
use crate::value::Kinds;

/// What an instruction's field refers to, for the verifier and the listing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Constant(u32),
    /// A local if it is not negative, and otherwise the path slot `!place`.
    Place(i32),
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
pub(crate) enum Flow {
    Next,
    /// To the target or to the next. The jump leaves this many more values on the stack than going on does.
    Branch(isize),
    Jump,
    Return,
}

macro_rules! instructions {
    (|$code:ident| $(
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
            pub(crate) fn effect(self, $code: &Code) -> (usize, usize, Flow) {
                match self {
                    $(Self::$name $(($($field),*))? => ($pops, $pushes, $flow),)*
                }
            }
        }
    };
}

instructions! { |code|
    /// Pushes a value from the constant pool.
    Const(constant: u32 as Constant) takes 0, leaves 1, Flow::Next;
    /// Pushes a local variable, or what the walk of the input found at a path.
    Load(place: i32 as Place) takes 0, leaves 1, Flow::Next;
    /// Sets a local variable.
    Store(place: i32 as Place) takes 1, leaves 0, Flow::Next;
    /// Drops a value.
    Pop takes 1, leaves 0, Flow::Next;
    /// Goes one step into a value.
    Step(step: u32 as Step) takes 1, leaves 1, Flow::Next;
    /// `Load` and `Step` in one.
    LoadStep(place: i32 as Place, step: u32 as Step) takes 0, leaves 1, Flow::Next;
    /// Turns missing into null.
    OrNull takes 1, leaves 1, Flow::Next;
    /// `Load` and `OrNull` in one.
    LoadOrNull(place: i32 as Place) takes 0, leaves 1, Flow::Next;
    /// Whether a value is of these kinds.
    Is(kinds: Kinds as Kinds) takes 1, leaves 1, Flow::Next;
    /// Compares two values, asking the site's function about those on which languages differ.
    Compare(comparison: Comparison as Comparison, site: u32 as Site) takes 2, leaves 1, Flow::Next;
    /// Combines two values, asking the site's function about those on which languages differ.
    Compute(arithmetic: Arithmetic as Arithmetic, site: u32 as Site) takes 2, leaves 1, Flow::Next;
    /// `Load`, `Const` and `Compare` in one.
    Test(test: u32 as Test) takes 0, leaves 1, Flow::Next;
    /// Calls a built-in or host function.
    Call(site: u32 as Site) takes code.sites[site as usize].arity, leaves 1, Flow::Next;
    /// Calls a routine.
    Invoke(routine: u32 as Routine) takes code.routines[routine as usize].parameters, leaves 1, Flow::Next;
    /// Ends a routine with its result.
    Return takes 1, leaves 0, Flow::Return;
    /// Makes an array.
    Array(count: u32 as Count) takes count as usize, leaves 1, Flow::Next;
    /// Makes an object with the keys in a constant.
    Object(keys: u32 as Keys) takes code.keys(keys).len(), leaves 1, Flow::Next;
    /// Goes to the target.
    Jump(target: u32 as Target) takes 0, leaves 0, Flow::Jump;
    /// Jumps if a value is of these kinds.
    JumpIf(kinds: Kinds as Kinds, target: u32 as Target) takes 1, leaves 0, Flow::Branch(0);
    /// Like `JumpIf`, but keeps the value when it jumps.
    KeepIf(kinds: Kinds as Kinds, target: u32 as Target) takes 1, leaves 0, Flow::Branch(1);
    /// `Load` and `JumpIf` in one.
    JumpIfAt(place: i32 as Place, kinds: Kinds as Kinds, target: u32 as Target) takes 0, leaves 0, Flow::Branch(0);
    /// `Test` and `JumpIf` in one.
    JumpIfTest(test: u32 as Test, kinds: Kinds as Kinds, target: u32 as Target) takes 0, leaves 0, Flow::Branch(0);
    /// Moves an array's next element to a local and jumps back, keeping the rest. Drops the array when it is empty, and
    /// any other value at once.
    Next(place: i32 as Place, target: u32 as Target) takes 1, leaves 0, Flow::Branch(1);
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
