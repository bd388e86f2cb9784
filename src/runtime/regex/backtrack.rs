//! The backtracking engine. Its stack is on the heap, and it is charged for every instruction and character.

use super::program::{Instruction, Instructions};
use super::set::CharacterSet;
use crate::error::Error;
use crate::limits::Limit;
use crate::runtime::Fuel;
use smallvec::{SmallVec, smallvec};

const UNSET: usize = usize::MAX;
/// A match that takes fewer steps than this does not repay a table of failed states, however small.
const STEPS_WITHOUT_MEMOS: usize = 1000;
/// As for any function that reads text.
const BYTES_FOR_A_STEP: usize = 16;

/// What is left to do when the branch that was taken fails.
#[derive(Clone, Copy)]
enum Fallback {
    Resume {
        next: usize,
        at: usize,
    },
    /// The `Span` before `next` ended at `at`, and may end as early as `floor`.
    GiveBack {
        next: usize,
        at: usize,
        floor: usize,
    },
    /// A look-behind started at `at`, and may start up to `spare` characters earlier.
    Retreat {
        next: usize,
        at: usize,
        spare: usize,
    },
    Restore {
        register: usize,
        value: usize,
    },
    Remember {
        memo: u32,
        at: usize,
    },
}

/// Whether the instructions match from the start of the text.
pub(super) fn is_match(instructions: &Instructions, text: &str, fuel: &mut Fuel) -> Result<bool, Error> {
    fuel.charge(instructions.registers / 2)?;
    let memo_words = (instructions.memos as usize).saturating_mul(text.len() + 1).div_ceil(64);
    let attempt = Attempt {
        instructions,
        text,
        next: 0,
        at: 0,
        registers: smallvec![UNSET; instructions.registers],
        stack: SmallVec::new(),
        failed: Vec::new(),
        memo_words,
        // The table is made once the match has cost as much as clearing it does.
        memos_from: fuel.spent().saturating_add(memo_words).saturating_add(STEPS_WITHOUT_MEMOS),
        fuel,
    };
    attempt.run()
}

struct Attempt<'a> {
    instructions: &'a Instructions,
    text: &'a str,
    fuel: &'a mut Fuel,
    /// The next instruction, and the offset in the text.
    next: usize,
    at: usize,
    registers: SmallVec<[usize; 16]>,
    stack: SmallVec<[Fallback; 32]>,
    /// A bit for each memo and offset from which the match is known to fail.
    failed: Vec<u64>,
    memo_words: usize,
    memos_from: usize,
}

impl Attempt<'_> {
    fn run(mut self) -> Result<bool, Error> {
        loop {
            self.fuel.charge(1)?;
            let instruction = &self.instructions.list[self.next];
            self.next += 1;
            if matches!(instruction, Instruction::Match) {
                return Ok(true);
            }
            if !self.execute(instruction)? && !self.fall_back()? {
                return Ok(false);
            }
        }
    }

    /// Returns false if the instruction fails.
    #[inline]
    fn execute(&mut self, instruction: &Instruction) -> Result<bool, Error> {
        let at = self.at;
        match *instruction {
            Instruction::Literal(ref literal) => {
                self.fuel.charge(literal.len() / BYTES_FOR_A_STEP)?;
                self.at += literal.len();
                return Ok(self.text.as_bytes()[at..].starts_with(literal.as_bytes()));
            }
            Instruction::Span { ref set, fewest, most, memo } => return self.span(set, fewest, most, memo),
            Instruction::Intrinsic(intrinsic) => {
                let mut bytes_read = 0;
                let end = (intrinsic.advance)(self.text, at, &mut bytes_read);
                self.fuel.charge(bytes_read)?;
                return Ok(end.map(|end| self.at = end).is_some());
            }
            Instruction::Fork { first, second } => {
                self.push(Fallback::Resume { next: second, at })?;
                self.next = first;
            }
            Instruction::Jump(target) => self.next = target,
            Instruction::Recall { .. } if self.failed.is_empty() => {}
            Instruction::Recall { memo } if self.has_failed(memo, at) => return Ok(false),
            Instruction::Recall { memo } => self.push(Fallback::Remember { memo, at })?,
            Instruction::Save { register } => self.set(register, at)?,
            Instruction::JumpIfUnmoved { register, target } if self.registers[register] == at => self.next = target,
            Instruction::JumpIfUnmoved { .. } | Instruction::Match => {}
            Instruction::Capture { registers } => {
                self.set(registers + 1, self.registers[registers])?;
                self.set(registers + 2, at)?;
            }
            Instruction::Reference { registers, is_same } => return self.reference(registers, is_same),
            Instruction::Captured { registers } => return Ok(self.registers[registers + 1] != UNSET),
            // Nothing backs into a body that is left, so these registers need no restoring.
            Instruction::Enter { register } => {
                self.registers[register] = at;
                self.registers[register + 1] = self.stack.len();
            }
            Instruction::Commit { register } => self.commit(self.registers[register + 1])?,
            Instruction::Rewind { register } => self.at = self.registers[register],
            Instruction::Retreat { fewest, most } => return self.retreat(fewest, most - fewest),
            Instruction::Arrive { register } => return Ok(self.registers[register] == at),
            Instruction::Fail => return Ok(false),
        }
        Ok(true)
    }

    /// Takes up the latest alternative, and returns false if there is none.
    fn fall_back(&mut self) -> Result<bool, Error> {
        if self.fuel.spent() > self.memos_from {
            self.start_remembering();
        }
        while let Some(fallback) = self.stack.pop() {
            match fallback {
                Fallback::Resume { next, at } => {
                    self.next = next;
                    self.at = at;
                    return Ok(true);
                }
                Fallback::GiveBack { next, at, floor } => {
                    if let Instruction::Span { memo: Some(memo), .. } = self.instructions.list[next - 1] {
                        self.remember(memo, at);
                    }
                    self.next = next;
                    self.end_span(self.text.floor_char_boundary(at - 1), floor)?;
                    return Ok(true);
                }
                Fallback::Retreat { next, at, spare } => {
                    self.next = next;
                    self.at = at;
                    return self.retreat(1, spare - 1);
                }
                Fallback::Restore { register, value } => self.registers[register] = value,
                Fallback::Remember { memo, at } => self.remember(memo, at),
            }
        }
        Ok(false)
    }

    fn span(&mut self, set: &CharacterSet, fewest: usize, most: usize, memo: Option<u32>) -> Result<bool, Error> {
        let mut end = self.at;
        let mut floor = self.at;
        let mut count = 0;
        for character in self.text[self.at..].chars().take(most).take_while(|character| set.contains(*character)) {
            let after = end + character.len_utf8();
            if count < fewest {
                floor = after;
            } else if memo.is_some_and(|memo| self.has_failed(memo, after)) {
                // Ends are tried from the right, so all further ones have failed too.
                break;
            }
            end = after;
            count += 1;
        }
        self.fuel.charge(count)?;
        self.end_span(end, floor)?;
        Ok(count >= fewest)
    }

    fn end_span(&mut self, at: usize, floor: usize) -> Result<(), Error> {
        self.at = at;
        if at > floor { self.push(Fallback::GiveBack { next: self.next, at, floor }) } else { Ok(()) }
    }

    fn retreat(&mut self, count: usize, spare: usize) -> Result<bool, Error> {
        self.fuel.charge(count.min(self.at))?;
        for _ in 0..count {
            let Some(before) = self.at.checked_sub(1) else { return Ok(false) };
            self.at = self.text.floor_char_boundary(before);
        }
        if spare > 0 && self.at > 0 {
            self.push(Fallback::Retreat { next: self.next, at: self.at, spare })?;
        }
        Ok(true)
    }

    fn reference(&mut self, registers: usize, is_same: fn(char, char) -> bool) -> Result<bool, Error> {
        let Some(captured) = self.text.get(self.registers[registers + 1]..self.registers[registers + 2]) else {
            return Ok(false);
        };
        for wanted in captured.chars() {
            self.fuel.charge(1)?;
            match self.text[self.at..].chars().next() {
                Some(found) if is_same(wanted, found) => self.at += found.len_utf8(),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn commit(&mut self, height: usize) -> Result<(), Error> {
        let mut kept = height;
        if !self.instructions.semantics.keeps_abandoned_captures {
            self.fuel.charge(self.stack.len() - height)?;
            for index in height..self.stack.len() {
                if matches!(self.stack[index], Fallback::Restore { .. }) {
                    self.stack[kept] = self.stack[index];
                    kept += 1;
                }
            }
        }
        self.stack.truncate(kept);
        Ok(())
    }

    fn set(&mut self, register: usize, value: usize) -> Result<(), Error> {
        let value = std::mem::replace(&mut self.registers[register], value);
        self.push(Fallback::Restore { register, value })
    }

    #[inline]
    fn push(&mut self, fallback: Fallback) -> Result<(), Error> {
        if self.stack.len() == self.stack.capacity() {
            self.grow()?;
        }
        self.stack.push(fallback);
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Error> {
        let memory = self.instructions.memory;
        let room = (memory / size_of::<Fallback>()).saturating_sub(self.stack.len());
        if room > 0 && self.stack.try_reserve_exact(room.min(self.stack.len())).is_ok() {
            return Ok(());
        }
        let message = format!("the regular expression needs more than {memory} bytes to match this text");
        Err(Error::past(Limit::RecordMemory, message))
    }

    /// Without room for the table, the match goes on as it is, and the steps bound it.
    #[cold]
    fn start_remembering(&mut self) {
        self.memos_from = usize::MAX;
        let fits = self.memo_words <= self.instructions.memory / size_of::<u64>();
        if fits && self.failed.try_reserve_exact(self.memo_words).is_ok() {
            self.failed.resize(self.memo_words, 0);
        }
    }

    fn has_failed(&self, memo: u32, at: usize) -> bool {
        let bit = self.bit(memo, at);
        self.failed.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    fn remember(&mut self, memo: u32, at: usize) {
        let bit = self.bit(memo, at);
        if let Some(word) = self.failed.get_mut(bit / 64) {
            *word |= 1 << (bit % 64);
        }
    }

    /// It can wrap only where the table is too large to exist.
    fn bit(&self, memo: u32, at: usize) -> usize {
        at.wrapping_mul(self.instructions.memos as usize).wrapping_add(memo as usize)
    }
}
