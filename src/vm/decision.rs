//! The jumps of a predicate, worked out beforehand.
//!
//! Most filters only compare a few fields with constants or parameters. Starting the machine and filling all its slots
//! then costs more than the comparisons do. So the compiler runs such code once for each answer that a comparison can
//! have, and notes where it ends up: at the next comparison, at the verdict, or at something that only the machine can
//! do. A record then follows those notes, and a field is looked for only when its turn comes.

use crate::bytecode::{Address, Code, Comparison, Op, Storage};
use crate::json::{Document, Fields, Inquiry, Leaf};
use crate::limits::Limits;
use crate::runtime::{Bindings, Context, Parameter, Scratch};
use crate::value::{Kinds, Value};
use bumpalo::Bump;
use smallvec::SmallVec;

/// With more fields than this, finding all in one walk is faster.
const MOST_QUESTIONS: usize = 8;

#[derive(Default)]
pub(crate) struct Decision {
    /// Each leads only to earlier ones, so the last is asked first. With none, all is left to the machine.
    questions: Box<[Question]>,
    normalises: bool,
}

struct Question {
    leaf: Leaf,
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
    /// The notes hold only for a string or a number.
    Parameter(Parameter),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Ask(u8),
    Verdict(bool),
    Machine,
}

impl Decision {
    /// For code whose result `passes` if it is of these kinds. It asks nothing if most records would need the machine.
    pub(crate) fn of(code: &Code, passes: Kinds, normalises: bool, limits: &Limits) -> Self {
        let mut planner = Planner { code, passes, limits, questions: Vec::new(), seen: SmallVec::new() };
        let Next::Ask(first) = planner.follow(0, None) else { return Self::default() };
        planner.questions.truncate(usize::from(first) + 1);
        Self { questions: planner.questions.into(), normalises }
    }

    #[inline(always)]
    pub(crate) fn asks(&self) -> bool {
        !self.questions.is_empty()
    }

    /// Whether the record passes, unless it takes the machine to tell.
    #[inline(always)]
    pub(crate) fn verdict(&self, record: &Document<'_>, bindings: Option<&Bindings>) -> Option<bool> {
        if self.asks() { record.answer(&Asking { decision: self, bindings }) } else { None }
    }
}

struct Asking<'a> {
    decision: &'a Decision,
    bindings: Option<&'a Bindings>,
}

impl Inquiry for Asking<'_> {
    #[inline(always)]
    fn answer<'a>(&'a self, record: &mut impl Fields<'a>) -> Option<bool> {
        let Decision { questions, normalises } = self.decision;
        let mut question = questions.last()?;
        let mut value = Value::Missing;
        loop {
            record.find(&question.leaf, *normalises, &mut value)?;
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
    limits: &'c Limits,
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
        let place = self.seen.len();
        self.seen.push((at, Next::Machine));
        if let Some(question) = self.question(at) {
            self.seen[place].1 = Next::Ask(self.questions.len() as u8);
            self.questions.push(question);
        }
        self.seen[place].1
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
        let leaf = self.leaf(address)?;
        let by_truth = [Kinds::FALSE, Kinds::TRUE].map(|truth| self.go_on(last, truth));
        let [if_false, if_true] = by_truth.map(|next| next != Next::Machine);
        let is_worthwhile = match comparison {
            Comparison::Equal => if_false,
            Comparison::NotEqual => if_true,
            _ => if_false || if_true,
        };
        is_worthwhile.then_some(())?;
        let mut by_kind = [Next::Machine; _];
        for (kind, result) in self.results_for_words(site, &other) {
            by_kind[kind.number()] = self.go_on(last, result);
        }
        Some(Question { leaf, comparison: Some((comparison, other)), by_truth, by_kind })
    }

    fn question_of_kind(&mut self, at: usize, address: Address) -> Option<Question> {
        let leaf = self.leaf(address)?;
        let mut by_kind = [Next::Machine; _];
        Kinds::JSON.each().for_each(|kind| by_kind[kind.number()] = self.go_on(at, kind));
        let is_worthwhile = by_kind.iter().any(|next| *next != Next::Machine);
        is_worthwhile.then_some(Question { leaf, comparison: None, by_truth: [Next::Machine; 2], by_kind })
    }

    /// Goes on after the instruction at `at` has loaded or worked out a value of this kind.
    fn go_on(&mut self, at: usize, kind: Kinds) -> Next {
        match self.code.ops[at] {
            Op::JumpIfAt(_, kinds, target) | Op::JumpIfTest(_, kinds, target) => {
                self.follow(if kind.meets(kinds) { target as usize } else { at + 1 }, None)
            }
            Op::LoadOrNull(_) if kind == Kinds::MISSING => self.follow(at + 1, Some(Kinds::NULL)),
            _ => self.follow(at + 1, Some(kind)),
        }
    }

    /// The kind of a comparison's result for each value that its kind alone gives, unless it fails on that.
    fn results_for_words(&self, site: u32, other: &Other) -> SmallVec<[(Kinds, Kinds); 4]> {
        const WORDS: [Value<'_>; 4] = [Value::Missing, Value::Null, Value::Bool(false), Value::Bool(true)];
        const SPECIMENS: [Value<'_>; 5] =
            [Value::Str(""), Value::Str("a"), Value::Int(0), Value::Int(-1), Value::Float(1.5)];
        let (others, words): (&[_], &[_]) = match other {
            Other::Text(text) => (&[Value::Str(text)], &WORDS),
            Other::Scalar(scalar) => (&[*scalar], &WORDS),
            // No language tells one string or number from another, where it compares them with an absent value.
            Other::Parameter(_) => (&SPECIMENS, &WORDS[..2]),
        };
        let arena = Bump::new();
        let mut scratch = Scratch::default();
        let mut context = Context::new(&arena, self.limits, &mut scratch, &Value::Null);
        let function = &self.code.sites[site as usize].function;
        let result = |word: &Value<'static>| {
            let mut kinds = others.iter().map(|other| Some(function.call(&mut context, &[*word, *other]).ok()?.kind()));
            let first = kinds.next()??;
            kinds.all(|kind| kind == Some(first)).then_some((word.kind(), first))
        };
        words.iter().filter_map(result).collect()
    }

    fn leaf(&self, address: Address) -> Option<Leaf> {
        let Storage::PathSlot(slot) = address.storage() else { return None };
        let (keys, parent) = self.code.paths.keys_to(slot)?;
        Leaf::new(&keys, parent)
    }

    fn constant(&self, constant: u32) -> Value<'_> {
        self.code.constants.values()[constant as usize]
    }
}
