//! The order of the compiler's passes, from text to a program or a rule.

use super::program::{Compiled, Test};
use super::rule_set::Rule;
use super::{CompileError, Compiler, Execution, Language, needle};
use crate::ir::{Builder, Demand, Emitted, Expr, Lowered, Node, Requirement, Stage};
use crate::json::{Plan, Selection};
use crate::lang::Options;
use crate::limits::Limit;
use crate::pipeline::{self, Hold, Keep, Operator};
use crate::syntax::SyntaxError;
use crate::value::Kinds;
use crate::vm::Code;
use bumpalo::Bump;

impl Compiler {
    pub(super) fn compile_program(&self, source: &str) -> Result<Compiled, CompileError> {
        self.build(source, |ir, lowered| self.assemble(source, ir, lowered))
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

    pub(super) fn check_size(&self, source: &str) -> Result<(), SyntaxError> {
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
            (Some((passes, (result, _))), _) if !result.is_inert => Some((ir.is(result, passes), None, passes)),
            (_, Some(test)) => {
                let test = self.prepare(ir, test);
                let (tested, passes) = match test.node {
                    Node::Is(tested, kinds) if !matches!(tested.node, Node::First { .. }) => (tested, kinds),
                    _ => (test, Kinds::TRUE),
                };
                Some((test, Some(self.emit(ir, tested)?.code), passes))
            }
            (_, None) => None,
        };
        let selection = Demand::of_stages(ir, &lowered.stages);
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
            plan: self.plan(selection, &stages[0].code),
            test: test.map(|(test, code, passes)| Test {
                // Skipping a record must not hide a failure on it.
                needle: (self.assume_valid && test.is_inert)
                    .then(|| needle::find(&Requirement::of(ir, test)))
                    .flatten(),
                plan: self.plan(Demand::of_test(ir, test), code.as_ref().unwrap_or(&stages[0].code)),
                code,
                passes,
            }),
            stages,
            normalises: lowered.normalises,
            notes: lowered.notes,
        })
    }

    /// How to read records for `code`, which can observe only `selection` of them.
    fn plan(&self, selection: Selection, code: &Code) -> Plan {
        let plan = Plan::new(selection, self.assume_valid, &self.limits);
        if code.reads_only_members() { plan.with_slots(|key| code.paths.place_of_member(key)) } else { plan }
    }

    pub(super) fn report(&self, error: SyntaxError, source: &str) -> CompileError {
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
