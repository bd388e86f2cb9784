//! A simple filter as a decision graph, which needs no machine.
//!
//! Most filters only compare a few fields with constants or parameters. Starting the machine and filling all its slots
//! then costs more than the comparisons do. So the compiler follows such code once for each result that a comparison
//! can have, and notes where it ends up: at the next comparison, at the verdict, or at something that only the machine
//! can do. A field is then looked up only when its turn comes. For `status >= 500 and path == "/"`:
//!
//! ```text
//! status >= 500 ─ true ──── path == "/" ─ true ─ passes
//!  ├─ false ───── fails      ├─ false ── fails
//!  └─ a string ── machine    └─ a number ─ machine
//! ```

use crate::bytecode::{Address, Code, Comparison, Op, Storage};
use crate::json::{Document, Field, FieldLookup, Plan, Probe};
use crate::limits::Limits;
use crate::runtime::{Bindings, Context, Parameter, Scratch};
use crate::value::{Kinds, Value};
use bumpalo::Bump;
use smallvec::SmallVec;

/// With more fields than this, finding all in one walk is faster.
const MOST_QUESTIONS: usize = 8;

#[derive(Default)]
pub(super) struct Decision {
    /// Each leads only to earlier ones, so the last is asked first. With none, all is left to the machine.
    questions: Box<[Question]>,
}

struct Question {
    field: Field,
    comparison: Option<(Comparison, Other)>,
    /// After the comparison has failed, and after it has held.
    by_truth: [Next; 2],
    /// By the kind of the field, if there is no comparison or it does not decide.
    by_kind: [Next; Kinds::COUNT],
}

/// What a field is compared with.
enum Other {
    Text(Box<str>),
    /// A number or a boolean.
    Scalar(Value<'static>),
    /// The graph holds only for a string or a number.
    Parameter(Parameter),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Ask(u8),
    Verdict(bool),
    Machine,
}

impl Decision {
    /// For code whose result `passes` if it is of these kinds. It is empty if most records would need the machine.
    pub(super) fn of(code: &Code, passes: Kinds, plan: &Plan, limits: &Limits) -> Self {
        let mut planner =
            Planner { code, passes, plan, limits, arena: Bump::new(), questions: Vec::new(), seen: SmallVec::new() };
        let Next::Ask(first) = planner.follow(0, None) else { return Self::default() };
        planner.questions.truncate(usize::from(first) + 1);
        Self { questions: planner.questions.into() }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.questions.is_empty()
    }

    #[inline(always)]
    pub(super) fn verdict(&self, record: &Document<'_>, bindings: Option<&Bindings>) -> Option<bool> {
        if self.is_empty() { None } else { record.answer(&BoundDecision { decision: self, bindings }) }
    }
}

struct BoundDecision<'a> {
    decision: &'a Decision,
    bindings: Option<&'a Bindings>,
}

impl Probe for BoundDecision<'_> {
    #[inline(always)]
    fn answer<'a>(&'a self, record: &mut impl FieldLookup<'a>) -> Option<bool> {
        let questions = &self.decision.questions;
        let mut question = questions.last()?;
        let mut value = Value::Missing;
        loop {
            record.find(&question.field, &mut value)?;
            let truth = match &question.comparison {
                None => None,
                Some((comparison, Other::Text(text))) => comparison.decide(&value, &Value::Str(text)),
                Some((comparison, Other::Scalar(scalar))) => comparison.decide(&value, scalar),
                Some((comparison, Other::Parameter(parameter))) => match self.bindings?.get(parameter)? {
                    other @ (Value::Str(_) | Value::Int(_) | Value::Float(_)) => comparison.decide(&value, &other),
                    _ => return None,
                },
            };
            let next = match truth {
                Some(truth) => question.by_truth[usize::from(truth)],
                None => question.by_kind[value.kind().number()],
            };
            match next {
                Next::Ask(next) => question = questions.get(usize::from(next))?,
                Next::Verdict(verdict) => return Some(verdict),
                Next::Machine => return None,
            }
        }
    }
}

struct Planner<'c> {
    code: &'c Code,
    passes: Kinds,
    plan: &'c Plan,
    limits: &'c Limits,
    arena: Bump,
    questions: Vec<Question>,
    /// What came of each instruction that reads a field.
    seen: SmallVec<[(usize, Next); MOST_QUESTIONS]>,
}

impl Planner<'_> {
    /// Runs the code from `at`, with at most one operand, of which only the kind is known.
    fn follow(&mut self, mut at: usize, mut operand: Option<Kinds>) -> Next {
        loop {
            let jump = |is_taken: bool, target: u32| if is_taken { target as usize } else { at + 1 };
            (at, operand) = match (self.code.ops[at], operand) {
                (Op::Jump(target), _) => (target as usize, operand),
                (Op::Const(constant), None) => (at + 1, Some(self.constant(constant).kind())),
                (Op::Is(kinds), Some(kind)) => (at + 1, Some(Value::Bool(kind.meets(kinds)).kind())),
                (Op::KeepIf(kinds, target), Some(kind)) if kind.meets(kinds) => (target as usize, operand),
                (Op::JumpIf(kinds, target) | Op::KeepIf(kinds, target), Some(kind)) => {
                    (jump(kind.meets(kinds), target), None)
                }
                (Op::Return, Some(kind)) => return Next::Verdict(kind.meets(self.passes)),
                (_, None) => return self.ask_once(at),
                _ => return Next::Machine,
            };
        }
    }

    fn ask_once(&mut self, at: usize) -> Next {
        if let Some((_, next)) = self.seen.iter().find(|(seen, _)| *seen == at) {
            return *next;
        } else if self.seen.len() == MOST_QUESTIONS {
            return Next::Machine;
        }
        let index = self.seen.len();
        self.seen.push((at, Next::Machine));
        if let Some(question) = self.question(at) {
            self.seen[index].1 = Next::Ask(self.questions.len() as u8);
            self.questions.push(question);
        }
        self.seen[index].1
    }

    /// What the instructions from `at` on ask of a field, if the likely answer spares the machine.
    fn question(&mut self, at: usize) -> Option<Question> {
        let code = self.code;
        let (address, comparison, other, site, last) = match code.ops[at..] {
            [Op::Test(test) | Op::JumpIfTest(test, ..), ..] => {
                let test = &code.tests[test as usize];
                let constant = match self.constant(test.constant) {
                    Value::Str(text) => Other::Text(text.into()),
                    Value::Int(integer) => Other::Scalar(Value::Int(integer)),
                    Value::Float(float) => Other::Scalar(Value::Float(float)),
                    Value::Bool(truth) => Other::Scalar(Value::Bool(truth)),
                    _ => return None,
                };
                (test.address, test.comparison, constant, test.site, at)
            }
            [Op::Load(address), Op::Parameter(parameter), Op::Compare(comparison, site), ..] => {
                (address, comparison, Other::Parameter(code.parameters[parameter as usize].clone()), site, at + 2)
            }
            [Op::Load(address) | Op::LoadOrNull(address) | Op::JumpIfAt(address, ..), ..] => {
                return self.question_of_kind(at, address);
            }
            _ => return None,
        };
        let field = self.field(address)?;
        let by_truth = [Kinds::FALSE, Kinds::TRUE].map(|truth| self.follow_from(last, truth));
        let [if_false, if_true] = by_truth.map(|next| next != Next::Machine);
        let is_worthwhile = match comparison {
            Comparison::Equal => if_false,
            Comparison::NotEqual => if_true,
            _ => if_false || if_true,
        };
        if !is_worthwhile {
            return None;
        }
        let mut by_kind = [Next::Machine; _];
        // Each of these is the only value of its kind.
        for value in [Value::Missing, Value::Null, Value::Bool(false), Value::Bool(true)] {
            if let Some(result) = self.result_of(site, value, &other) {
                by_kind[value.kind().number()] = self.follow_from(last, result);
            }
        }
        Some(Question { field, comparison: Some((comparison, other)), by_truth, by_kind })
    }

    fn question_of_kind(&mut self, at: usize, address: Address) -> Option<Question> {
        let field = self.field(address)?;
        let mut by_kind = [Next::Machine; _];
        Kinds::JSON.each().for_each(|kind| by_kind[kind.number()] = self.follow_from(at, kind));
        let is_worthwhile = by_kind.iter().any(|next| *next != Next::Machine);
        is_worthwhile.then_some(Question { field, comparison: None, by_truth: [Next::Machine; 2], by_kind })
    }

    /// Follows the code after the instruction at `at` has loaded or worked out a value of this kind.
    fn follow_from(&mut self, at: usize, kind: Kinds) -> Next {
        match self.code.ops[at] {
            Op::JumpIfAt(_, kinds, target) | Op::JumpIfTest(_, kinds, target) => {
                self.follow(if kind.meets(kinds) { target as usize } else { at + 1 }, None)
            }
            Op::LoadOrNull(_) if kind == Kinds::MISSING => self.follow(at + 1, Some(Kinds::NULL)),
            _ => self.follow(at + 1, Some(kind)),
        }
    }

    /// The kind of result of comparing `field` with `other`, unless that fails or depends on a parameter's value.
    ///
    /// Languages differ on `null < 5`, so this asks the language's own function.
    fn result_of(&self, site: u32, field: Value<'static>, other: &Other) -> Option<Kinds> {
        // A parameter's value is not known yet, so a sample of strings and numbers stands in for it. That is enough
        // for a field that is null or missing, which no language compares differently with `"a"` than with `"b"`.
        const SAMPLES: [Value<'_>; 5] =
            [Value::Str(""), Value::Str("a"), Value::Int(0), Value::Int(-1), Value::Float(1.5)];
        let others: &[_] = match other {
            Other::Text(text) => &[Value::Str(text)],
            Other::Scalar(scalar) => &[*scalar],
            Other::Parameter(_) if field.is(Kinds::ABSENT) => &SAMPLES,
            Other::Parameter(_) => return None,
        };
        let mut scratch = Scratch::default();
        let mut context = Context::new(&self.arena, self.limits, &mut scratch, &Value::Null);
        let function = &self.code.sites[site as usize].function;
        let mut kinds = Kinds::NONE;
        for other in others {
            kinds = kinds.or(function.call(&mut context, &[field, *other]).ok()?.kind());
        }
        kinds.is_single().then_some(kinds)
    }

    fn field(&self, address: Address) -> Option<Field> {
        let Storage::PathSlot(slot) = address.storage() else { return None };
        let (keys, parent) = self.code.paths.keys_to(slot)?;
        Field::new(&keys, parent, self.plan)
    }

    fn constant(&self, constant: u32) -> Value<'_> {
        self.code.constants.values()[constant as usize]
    }
}
