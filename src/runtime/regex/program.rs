//! Compiles a term into instructions for the backtracking engine.
//!
//! Counted repeats are written out, so that a state is just an instruction and an offset. A state that has failed can
//! then be remembered, which keeps patterns such as `(a+)+b` from taking exponential time.

use super::set::CharacterSet;
use super::term::{Construct, Direction, Intrinsic, Repeat, Semantics, Term, UNBOUNDED, too_large};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::stack::deep;
use hashbrown::HashMap;
use regex_syntax::hir::ClassUnicodeRange;
use std::sync::Arc;

/// Counted for each term that is compiled, so that the limit also stops repeats of terms that need no instruction.
const BYTES_FOR_A_TERM: usize = 24;

/// A `register` holds an offset in the text, and a `memo` numbers a row in the table of failed states.
#[derive(Clone, Debug)]
pub(super) enum Instruction {
    Literal(Box<str>),
    /// Takes as many characters of the set as it may, and backs off one by one.
    Span {
        set: Arc<CharacterSet>,
        fewest: usize,
        most: usize,
        memo: Option<u32>,
    },
    Intrinsic(&'static Intrinsic),
    /// Goes on at `first`, and if that fails at `second`.
    Fork {
        first: usize,
        second: usize,
    },
    Jump(usize),
    /// Fails at once if the match has failed from here before.
    Recall {
        memo: u32,
    },
    Save {
        register: usize,
    },
    JumpIfUnmoved {
        register: usize,
        target: usize,
    },
    /// A group has three registers: where it was last entered, and the start and end of what it last matched.
    Capture {
        registers: usize,
    },
    Reference {
        registers: usize,
        is_same: fn(char, char) -> bool,
    },
    Captured {
        registers: usize,
    },
    /// Notes the offset, and in the next register the height of the stack.
    Enter {
        register: usize,
    },
    /// Drops the alternatives that have come up since `Enter`.
    Commit {
        register: usize,
    },
    Rewind {
        register: usize,
    },
    /// Tries each start that lies so many characters back, the nearest first.
    Retreat {
        fewest: usize,
        most: usize,
    },
    Arrive {
        register: usize,
    },
    Fail,
    Match,
}

#[derive(Clone, Debug)]
pub(super) struct Instructions {
    pub(super) list: Vec<Instruction>,
    pub(super) registers: usize,
    pub(super) memos: u32,
    pub(super) semantics: Semantics,
    pub(super) bytes: usize,
    /// What a match may take, in bytes.
    pub(super) memory: usize,
}

/// What, besides the offset, decides how a match goes on from some instruction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Dependence {
    None,
    /// Whether the rounds of the repeats around it are still empty. After any character, none is.
    EmptyRound,
    /// What groups hold, or where a look-behind must end.
    Registers,
}

pub(super) fn compile(term: Term<'_>, semantics: Semantics, limits: &Limits) -> Result<Instructions, Error> {
    let out =
        Instructions { list: Vec::new(), registers: 0, memos: 0, semantics, bytes: 0, memory: limits.record_memory };
    let mut writer =
        InstructionWriter { out, limits, captures: term.reads_groups, groups: HashMap::new(), sets: HashMap::new() };
    writer.term(term, if term.reads_groups { Dependence::Registers } else { Dependence::None })?;
    writer.push(Instruction::Match);
    Ok(writer.out)
}

struct InstructionWriter<'l> {
    out: Instructions,
    limits: &'l Limits,
    /// Groups are recorded only if something reads them.
    captures: bool,
    /// The first register of each group.
    groups: HashMap<usize, usize>,
    /// The copies of a repeated set share it.
    sets: HashMap<*const [ClassUnicodeRange], Arc<CharacterSet>>,
}

impl InstructionWriter<'_> {
    fn term(&mut self, term: Term<'_>, dependence: Dependence) -> Result<(), Error> {
        self.out.bytes += BYTES_FOR_A_TERM;
        if self.out.bytes > self.limits.regex_bytes {
            return Err(too_large(self.limits));
        }
        deep(|| self.construct(*term.construct, dependence))
    }

    fn construct(&mut self, construct: Construct<'_>, dependence: Dependence) -> Result<(), Error> {
        match construct {
            Construct::Literal(text) => {
                self.out.bytes += text.len();
                self.push(Instruction::Literal(text.into()));
            }
            Construct::Set(ranges) => self.span(ranges, 1, 1, dependence),
            Construct::Intrinsic(intrinsic) => self.push(Instruction::Intrinsic(intrinsic)),
            Construct::Sequence(parts) => parts.iter().try_for_each(|part| self.term(*part, dependence))?,
            Construct::Choice(parts) => self.choice(parts, dependence)?,
            Construct::Repeat(body, repeat) => self.repeat(body, repeat, dependence)?,
            Construct::Group(_, body) if !self.captures => self.term(body, dependence)?,
            Construct::Group(group, body) => {
                let registers = self.group(group);
                self.push(Instruction::Save { register: registers });
                self.term(body, dependence)?;
                self.push(Instruction::Capture { registers });
            }
            Construct::Reference(group, is_same) => {
                let registers = self.group(group);
                self.push(Instruction::Reference { registers, is_same });
            }
            Construct::Captured(group) => {
                let registers = self.group(group);
                self.push(Instruction::Captured { registers });
            }
            Construct::Atomic { body, .. } => {
                let register = self.enter();
                self.term(body, dependence)?;
                self.push(Instruction::Commit { register });
            }
            Construct::LookAround { body, direction, is_negated } => {
                self.look_around(body, direction, is_negated, dependence)?;
            }
        }
        Ok(())
    }

    fn span(&mut self, ranges: &[ClassUnicodeRange], fewest: usize, most: usize, dependence: Dependence) {
        if fewest < most {
            self.recall_if(dependence == Dependence::None);
        }
        let set = self.sets.entry(ranges).or_insert_with(|| {
            self.out.bytes += size_of::<CharacterSet>() + size_of_val(ranges);
            Arc::new(CharacterSet::new(ranges))
        });
        let set = Arc::clone(set);
        let memo = (most == UNBOUNDED && dependence < Dependence::Registers).then(|| self.memo());
        self.push(Instruction::Span { set, fewest, most, memo });
    }

    fn choice(&mut self, parts: &[Term<'_>], dependence: Dependence) -> Result<(), Error> {
        let (last, others) = parts.split_last().expect("a choice has parts");
        let mut exits = Vec::new();
        self.recall_if(dependence == Dependence::None);
        for part in others {
            let fork = self.placeholder();
            self.term(*part, dependence)?;
            exits.push(self.placeholder());
            self.out.list[fork] = Instruction::Fork { first: fork + 1, second: self.next() };
        }
        self.term(*last, dependence)?;
        for exit in exits {
            self.out.list[exit] = Instruction::Jump(self.next());
        }
        Ok(())
    }

    fn repeat(&mut self, body: Term<'_>, repeat: Repeat, dependence: Dependence) -> Result<(), Error> {
        let Repeat { fewest, most, is_lazy } = repeat;
        if !is_lazy && let Construct::Set(ranges) = body.construct {
            self.span(ranges, fewest, most, dependence);
            return Ok(());
        }
        // Without a bound, the last round loops. A copy for the loop alone would double with each level of `+`.
        let rounds = if most == UNBOUNDED { fewest.max(1) } else { most };
        let may_be_empty = body.shortest == 0 && most > 1;
        // Each fork, with the round that it may start.
        let mut forks = Vec::new();
        let mut empty_checks = Vec::new();
        for round in 0..rounds {
            let is_optional = round >= fewest;
            let loops = most == UNBOUNDED && round + 1 == rounds;
            if is_optional {
                self.recall_if(dependence == Dependence::None);
                forks.push((self.placeholder(), self.next()));
            }
            let start = self.next();
            let checks_emptiness = may_be_empty && (is_optional || loops || self.out.semantics.stops_at_empty_round);
            if checks_emptiness {
                let register = self.registers(1);
                self.push(Instruction::Save { register });
                self.term(body, dependence.max(Dependence::EmptyRound))?;
                empty_checks.push((self.placeholder(), register));
            } else {
                self.term(body, dependence)?;
            }
            // What follows a character does not depend on whether the rounds around it began empty.
            let has_moved = checks_emptiness || (body.shortest > 0 && (is_optional || loops));
            self.recall_if(has_moved && dependence < Dependence::Registers);
            if loops {
                forks.push((self.placeholder(), start));
            }
        }
        let end = self.next();
        for (fork, round) in forks {
            self.out.list[fork] = match is_lazy {
                true => Instruction::Fork { first: end, second: round },
                false => Instruction::Fork { first: round, second: end },
            };
        }
        for (check, register) in empty_checks {
            self.out.list[check] = Instruction::JumpIfUnmoved { register, target: end };
        }
        Ok(())
    }

    fn look_around(
        &mut self,
        body: Term<'_>,
        direction: Direction,
        is_negated: bool,
        dependence: Dependence,
    ) -> Result<(), Error> {
        let register = self.enter();
        let fork = is_negated.then(|| self.placeholder());
        if direction == Direction::Behind {
            self.push(Instruction::Retreat { fewest: body.shortest, most: body.longest });
            self.term(body, Dependence::Registers)?;
            self.push(Instruction::Arrive { register });
        } else {
            self.term(body, dependence)?;
        }
        self.push(Instruction::Commit { register });
        match fork {
            Some(fork) => {
                self.push(Instruction::Fail);
                self.out.list[fork] = Instruction::Fork { first: fork + 1, second: self.next() };
            }
            None => self.push(Instruction::Rewind { register }),
        }
        Ok(())
    }

    fn enter(&mut self) -> usize {
        let register = self.registers(2);
        self.push(Instruction::Enter { register });
        register
    }

    fn recall_if(&mut self, is_sound: bool) {
        if is_sound {
            let memo = self.memo();
            self.push(Instruction::Recall { memo });
        }
    }

    fn memo(&mut self) -> u32 {
        self.out.memos += 1;
        self.out.memos - 1
    }

    fn group(&mut self, group: usize) -> usize {
        let first = self.groups.get(&group).copied().unwrap_or_else(|| self.registers(3));
        self.groups.insert(group, first);
        first
    }

    fn registers(&mut self, count: usize) -> usize {
        self.out.registers += count;
        self.out.registers - count
    }

    /// Reserves room for an instruction whose target is not known yet.
    fn placeholder(&mut self) -> usize {
        self.push(Instruction::Fail);
        self.next() - 1
    }

    fn push(&mut self, instruction: Instruction) {
        self.out.bytes += size_of::<Instruction>();
        self.out.list.push(instruction);
    }

    fn next(&self) -> usize {
        self.out.list.len()
    }
}
