//! From text to a [`Program`], with options.

use super::program::{Compiled, Test};
use super::rule_set::Rule;
use super::{CompileError, Execution, Language, OwnedValue, Program, ValueRef, needle};
use crate::error::Error;
use crate::ir::{Builder, Demand, Emitted, Expr, Lowered, Requirement, Stage};
use crate::json::{self, Plan, Selection};
use crate::lang::carbon::{Position, Selector};
use crate::lang::{HostFunction, Options};
use crate::limits::{Limit, Limits};
use crate::pipeline::{self, Hold, Keep, Operator};
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Value};
use crate::vm::{Code, Function};
use bumpalo::Bump;
use smallvec::SmallVec;
use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

/// Compiles expressions with options, limits and the host's own functions. For none of those,
/// [`Program::compile`] is shorter.
///
/// ```
/// use tapevm::{Compiler, Error, Language, Vm};
///
/// let compiler = Compiler::new(Language::Jmespath).function("shout", 1..=1, |arguments| {
///     let text = arguments[0].as_str().ok_or_else(|| Error::new("`shout` needs a string"))?;
///     Ok(text.to_uppercase().into())
/// });
/// let program = compiler.compile("shout(name)")?;
/// assert_eq!(Vm::new().eval(&program, r#"{"name": "ada"}"#)?.as_str(), Some("ADA"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler {
    pub(super) language: Language,
    options: Options,
    pub(super) limits: Limits,
    pub(super) assume_valid: bool,
    /// Only tests turn the optimiser off, to compare answers.
    pub(crate) is_literal: bool,
}

impl Compiler {
    /// A compiler with the default options.
    pub fn new(language: Language) -> Self {
        Self { language, ..Self::default() }
    }

    /// Changes the language, keeping all else.
    pub fn language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// Sets the limits for compiling, and for running what is compiled.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Lets programs skip what they do not need of a record without checking it. On valid JSON the answers are the
    /// same. On anything else they are unspecified, but safe.
    pub fn assume_valid(self, assume_valid: bool) -> Self {
        Self { assume_valid, ..self }
    }

    /// Makes a [`Run`](crate::Run) treat all its records as one array.
    pub fn slurp(mut self, slurp: bool) -> Self {
        self.options.slurp = slurp;
        self
    }

    /// In JMESPath, takes the Community edition's answer where it differs from the original's.
    pub fn community(mut self, community: bool) -> Self {
        self.options.community = community;
        self
    }

    /// In qest, applies transforms from right to left, as its later releases do.
    pub fn right_to_left(mut self, right_to_left: bool) -> Self {
        self.options.right_to_left = right_to_left;
        self
    }

    /// Adds a function, or in qest a transform of one argument. It takes the place of a built-in of the same name.
    ///
    /// A call with a number of arguments outside `arity` does not compile. The function never runs when compiling.
    pub fn function(
        mut self,
        name: &str,
        arity: impl RangeBounds<usize>,
        body: impl Fn(&[ValueRef<'_>]) -> Result<OwnedValue, Error> + Send + Sync + 'static,
    ) -> Self {
        let least = match arity.start_bound() {
            Bound::Included(least) => *least,
            Bound::Excluded(below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let most = match arity.end_bound() {
            Bound::Included(most) => *most,
            Bound::Excluded(above) => above.saturating_sub(1),
            Bound::Unbounded => usize::MAX,
        };
        let function = Function::new(name.to_owned(), move |context, arguments| {
            let arguments: SmallVec<[_; 8]> = arguments.iter().copied().map(ValueRef).collect();
            Ok(body(&arguments)?.as_ref().0.copy_into(context.arena))
        });
        self.options.functions.push(HostFunction { function, arity: (least, most) });
        self
    }

    /// Adds a Carbon function `$name(..)` that chooses among members or elements by their key or index.
    ///
    /// `make` runs when compiling. It gets the call's arguments as an object, and gives the test, or an error that
    /// becomes the compile error.
    ///
    /// ```
    /// use tapevm::{Compiler, Error, Language, Position, Vm};
    ///
    /// let compiler = Compiler::new(Language::Carbon).selector("longer", |arguments| {
    ///     let than = arguments.get("than").and_then(|than| than.as_u64()).ok_or(Error::new("`than` is needed"))?;
    ///     Ok(move |position: Position<'_>| matches!(position, Position::Key(key) if key.len() as u64 > than))
    /// });
    /// let program = compiler.compile("$longer(than: 2)")?;
    /// let found = Vm::new().eval(&program, r#"{"id": 1, "name": 2}"#)?.to_string();
    /// assert_eq!(found, r#"[{"value":2,"type":"number","path":"name"}]"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn selector<S>(
        mut self,
        name: &str,
        make: impl Fn(ValueRef<'_>) -> Result<S, Error> + Send + Sync + 'static,
    ) -> Self
    where
        S: Fn(Position<'_>) -> bool + Send + Sync + 'static,
    {
        let make = move |arguments: Value<'_>| -> Result<Selector, Error> {
            let selects = make(ValueRef(arguments))?;
            Ok(Box::new(move |position, _| Ok(selects(position))))
        };
        self.options.selectors.push((name.to_owned(), Arc::new(make)));
        self
    }

    /// Compiles an expression.
    ///
    /// # Errors
    /// When the expression is malformed, misuses a function or is past a limit.
    pub fn compile(&self, source: &str) -> Result<Program, CompileError> {
        self.build(source, |ir, lowered| self.assemble(source, ir, lowered).map(Program::new))
    }

    /// The parse of an expression, as one line of JSON. Only qest's shape is promised to stay.
    ///
    /// # Errors
    /// When the expression is malformed or is past a limit.
    pub fn syntax_tree(&self, source: &str) -> Result<String, CompileError> {
        let (arena, mut text) = (Bump::new(), Vec::new());
        self.check_size(source)
            .and_then(|()| (self.language.front_end().syntax_tree)(source, &arena, &self.options))
            .and_then(|tree| {
                json::write(&mut text, tree, false).map_err(|error| SyntaxError::from_error(Span::default(), &error))
            })
            .map_err(|error| self.report(error, source))?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// Compiles only what decides a match, with what a match requires and what it reads.
    pub(super) fn compile_rule(&self, source: &str) -> Result<(Rule, Requirement, Selection), CompileError> {
        self.build(source, |ir, lowered| {
            let stateful = || {
                SyntaxError::new(0..source.len(), "a rule cannot keep state between records")
                    .with_hint("aggregates, `sort`, `head`, `tail` and `uniq` need the whole stream")
            };
            let test = lowered
                .test
                .filter(|_| lowered.stages.iter().all(|stage| stage.operator.is_none()))
                .ok_or_else(stateful)?;
            let test = self.prepare(ir, test);
            let code = Some(self.emit(ir, test)?).filter(|emitted| !emitted.is_stateful).ok_or_else(stateful)?.code;
            Ok((Rule { code, normalises: lowered.normalises }, Requirement::of(ir, test), Demand::of_test(ir, test)))
        })
    }

    fn build<T>(
        &self,
        source: &str,
        finish: impl for<'c> FnOnce(&Builder<'c>, Lowered<'c>) -> Result<T, SyntaxError>,
    ) -> Result<T, CompileError> {
        let arena = Bump::with_capacity(4096);
        let ir = Builder::new(&arena, &self.limits);
        let built = self.check_size(source).and_then(|()| finish(&ir, self.lower(source, &ir)?));
        built.map_err(|error| self.report(error, source))
    }

    fn check_size(&self, source: &str) -> Result<(), SyntaxError> {
        let limit = self.limits.expression_bytes;
        if source.len() > limit {
            return Err(SyntaxError::past(
                Limit::ExpressionBytes,
                0..0,
                format!("the expression is longer than {limit} bytes"),
            ));
        }
        Ok(())
    }

    fn lower<'c>(&self, source: &'c str, ir: &Builder<'c>) -> Result<Lowered<'c>, SyntaxError> {
        let front_end = self.language.front_end();
        let mut lowered = (front_end.lower)(source, ir, &self.options)?;
        if let (None, [Stage { body, operator: None }]) = (lowered.test, &lowered.stages[..]) {
            lowered.test = Some(ir.is(ir.collect(body), Kinds::TRUTHY));
        }
        if self.options.slurp && !front_end.slurps {
            let operator = Some(Operator::Hold(Hold { order: None, keep: Keep::OneArray }));
            lowered.stages.insert(0, Stage { body: ir.emit(ir.input()), operator });
        }
        Ok(lowered)
    }

    fn prepare<'c>(&self, ir: &Builder<'c>, expr: Expr<'c>) -> Expr<'c> {
        if self.is_literal { expr } else { ir.optimise(expr) }
    }

    fn emit<'c>(&self, ir: &Builder<'c>, expr: Expr<'c>) -> Result<Emitted, SyntaxError> {
        ir.assemble(expr, |routine| self.prepare(ir, routine))
    }

    fn assemble<'c>(&self, source: &str, ir: &Builder<'c>, mut lowered: Lowered<'c>) -> Result<Compiled, SyntaxError> {
        let shared_test = lowered.test_of_result();
        lowered.stages.iter_mut().for_each(|stage| stage.body = self.prepare(ir, stage.body));
        let test = match (shared_test.zip(lowered.stages[0].body.only_emitted()), lowered.test) {
            // Code of its own speeds up a simple test. Beside loops and calls it would gain nothing.
            (Some((passes, (result, _))), _) if !result.is_inert => {
                Some(self.test(ir, ir.is(result, passes), None, passes))
            }
            (_, Some(test)) => {
                let test = self.prepare(ir, test);
                Some(self.test(ir, test, Some(self.emit(ir, test)?.code), Kinds::TRUE))
            }
            (_, None) => None,
        };
        let plan = Plan::new(Demand::of_stages(ir, &lowered.stages), self.assume_valid);
        let stage = |Stage { body, operator }: Stage<'c>| {
            let only_emitted = body.only_emitted();
            let main = only_emitted.map_or_else(|| ir.sequence(&[body]), |(value, _)| value);
            let Emitted { code, is_stateful } = self.emit(ir, main)?;
            Ok(pipeline::Stage { code, is_stateful, returns: only_emitted.map(|(_, kinds)| kinds), operator })
        };
        let stages: Box<[_]> = lowered.stages.into_iter().map(stage).collect::<Result<_, SyntaxError>>()?;
        let Options { community, right_to_left, slurp, .. } = self.options;
        Ok(Compiled {
            language: self.language,
            source: source.into(),
            flags: [community, right_to_left, slurp],
            limits: self.limits,
            execution: Execution::of(&stages),
            stages,
            plan,
            test,
            normalises: lowered.normalises,
            notes: lowered.notes,
        })
    }

    fn test<'c>(&self, ir: &Builder<'c>, test: Expr<'c>, code: Option<Code>, passes: Kinds) -> Test {
        // Skipping a record must not hide a failure on it.
        let needle = (self.assume_valid && test.is_inert).then(|| needle::find(&Requirement::of(ir, test))).flatten();
        Test { code, passes, plan: Plan::new(Demand::of_test(ir, test), self.assume_valid), needle }
    }

    fn report(&self, error: SyntaxError, source: &str) -> CompileError {
        // The most particular grammars come first: Zed reads almost any words as a search.
        const BY_PARTICULARITY: [Language; 5] =
            [Language::Prepper, Language::Jmespath, Language::Qest, Language::Carbon, Language::Zed];
        let compiles_in = |language: &Language| {
            let arena = Bump::new();
            *language != self.language
                && (language.front_end().lower)(source, &Builder::new(&arena, &self.limits), &self.options).is_ok()
        };
        let other_language = error.limit.is_none().then(|| BY_PARTICULARITY.into_iter().find(compiles_in)).flatten();
        CompileError::new(error, source, other_language)
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler")
            .field("language", &self.language)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
