//! Parses, lowers, optimises, analyses and emits.

use super::compiled::{Compiled, Execution, Usage};
use super::needle;
use crate::bytecode::Code;
use crate::codegen::{self, Emitted};
use crate::ir::{Builder, Demand, Expr, Lowered, LoweredStage, Node, Requirement, Results};
use crate::json::{self, Plan};
use crate::lang::{Language, Options};
use crate::limits::{Limit, Limits};
use crate::pipeline::Stage;
use crate::pipeline::operators::Slurp;
use crate::rules::Rule;
use crate::syntax::{Span, SyntaxError, printable};
use crate::value::{Kinds, Owned};
use crate::vm::Filter;
use bumpalo::Bump;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Default)]
pub(crate) struct Config {
    pub(crate) language: Language,
    pub(crate) options: Options,
    pub(crate) limits: Limits,
    pub(crate) assume_valid: bool,
    pub(crate) keeps_text: bool,
    /// Only tests turn the optimiser off, to compare answers.
    pub(crate) is_unoptimised: bool,
}

/// A program's test, before it is known how records will be read for it.
struct Test<'c> {
    expr: Expr<'c>,
    /// Without code of its own, it shares that of the one stage.
    code: Option<Arc<Code>>,
    passes: Kinds,
}

impl Config {
    pub(crate) fn program(&self, source: &str) -> Result<Compiled, SyntaxError> {
        self.build(source, |ir, lowered| self.assemble(source, ir, lowered))
    }

    /// A rule, and its warnings.
    pub(crate) fn rule(&self, name: &str, source: &str) -> Result<(Rule, Vec<SyntaxError>), SyntaxError> {
        let stateful = || {
            SyntaxError::new(0..source.len(), "a rule cannot keep state between records")
                .with_hint("aggregates, `sort`, `head`, `tail` and `uniq` need the whole stream")
        };
        self.build(source, |ir, lowered| {
            if !lowered.sources.names.is_empty() {
                return Err(SyntaxError::new(0..source.len(), "a rule cannot read a file"));
            }
            let has_operator = lowered.stages.iter().any(|stage| stage.operator.is_some());
            let test = lowered.test.filter(|_| !has_operator).ok_or_else(stateful)?;
            let test = self.prepare(ir, test);
            let (tested, passes) = operand_of(test);
            let Emitted { code, is_stateful: false } = self.emit(ir, tested)? else { return Err(stateful()) };
            // A set reads each record once for all its rules, so this plan needs no slots.
            let plan = Plan::new(Demand::of_test(ir, test, Kinds::TRUE)).normalising(lowered.normalises);
            let filters = [self.filter(code.into(), passes, plan)].into();
            let rule = Rule { name: name.into(), filters, is_fallback: false, requirement: Requirement::of(ir, test) };
            Ok((rule, ir.take_warnings()))
        })
    }

    /// The parse of an expression, as one line of JSON.
    pub(crate) fn syntax_tree(&self, source: &str) -> Result<String, SyntaxError> {
        self.check_size(source)?;
        let arena = Bump::new();
        let tree = (self.language.front_end().syntax_tree)(source, &arena, &self.options)?;
        let mut text = Vec::new();
        json::write(&mut text, tree, false).map_err(|error| SyntaxError::from_error(Span::default(), &error))?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// Another language in which the text compiles.
    pub(crate) fn other_language(&self, source: &str) -> Option<Language> {
        // The most particular grammars come first: Zed reads almost any words as a search.
        const BY_PARTICULARITY: [Language; 5] =
            [Language::Prepper, Language::Jmespath, Language::Qest, Language::Carbon, Language::Zed];
        let is_candidate = |language: &Language| {
            *language != self.language && (self.options.dialect.lateness.is_none() || *language == Language::Zed)
        };
        BY_PARTICULARITY.into_iter().filter(is_candidate).find(|language| {
            let arena = Bump::new();
            (language.front_end().lower)(source, &Builder::new(&arena, &self.limits), &self.options).is_ok()
        })
    }

    fn build<T>(
        &self,
        source: &str,
        finish: impl for<'c> FnOnce(&Builder<'c>, Lowered<'c>) -> Result<T, SyntaxError>,
    ) -> Result<T, SyntaxError> {
        self.check_size(source)?;
        self.options.parameters.iter().try_for_each(|(name, _)| check_parameter_name(name))?;
        let arena = Bump::with_capacity(4096);
        let ir = Builder::new(&arena, &self.limits);
        finish(&ir, self.lower(source, &ir)?)
    }

    fn check_size(&self, source: &str) -> Result<(), SyntaxError> {
        let limit = self.limits.expression_bytes;
        if source.len() > limit {
            let message = format!("the expression is longer than {limit} bytes");
            return Err(SyntaxError::past(Limit::ExpressionBytes, 0..0, message));
        }
        Ok(())
    }

    fn lower<'c>(&self, source: &'c str, ir: &Builder<'c>) -> Result<Lowered<'c>, SyntaxError> {
        let front_end = self.language.front_end();
        let mut lowered = (front_end.lower)(source, ir, &self.options)?;
        if lowered.test.is_none()
            && let [LoweredStage { body, operator: None }] = &lowered.stages[..]
        {
            lowered.test = Some(ir.is(ir.collect(body), Kinds::TRUTHY));
        }
        if self.options.dialect.slurp && !front_end.slurps {
            if !lowered.sources.names.is_empty() {
                return Err(SyntaxError::new(0..source.len(), "a query that reads a file cannot slurp"));
            }
            let operator = Some(Arc::new(Slurp) as _);
            lowered.stages.insert(0, LoweredStage { body: ir.emit(ir.input()), operator });
        }
        Ok(lowered)
    }

    fn prepare<'c>(&self, ir: &Builder<'c>, expr: Expr<'c>) -> Expr<'c> {
        if self.is_unoptimised { expr } else { ir.optimise_finally(expr) }
    }

    fn emit<'c>(&self, ir: &Builder<'c>, expr: Expr<'c>) -> Result<Emitted, SyntaxError> {
        codegen::emit(ir, expr, |routine| self.prepare(ir, routine))
    }

    fn assemble<'c>(&self, source: &str, ir: &Builder<'c>, mut lowered: Lowered<'c>) -> Result<Compiled, SyntaxError> {
        let has_windows = lowered
            .stages
            .iter()
            .filter_map(|stage| stage.operator.as_ref())
            .any(|operator| operator.properties().has_windows);
        if self.options.dialect.lateness.is_some() && !has_windows {
            let error =
                SyntaxError::new(0..source.len(), "there is a lateness, but nothing is grouped by a span of time");
            return Err(error.with_hint("in zed, group by `every(1m)` or by `bucket(time, 1m)`"));
        }
        // This compares nodes by address, so it must come before they are rebuilt.
        let test_of_result = lowered.test_of_result();
        for stage in &mut lowered.stages {
            stage.body = self.prepare(ir, stage.body);
        }
        let normalises = lowered.normalises;
        let test = self.test(ir, &lowered, test_of_result)?;
        let shares_code = test.as_ref().is_some_and(|test| test.code.is_none());
        let opening_filter = if shares_code { None } else { self.take_opening_filter(ir, &mut lowered)? };
        let traversed_array = ir.traversed_array(lowered.stages[0].body).filter(|_| opening_filter.is_none());
        let [read, copied] =
            [Results::Read, Results::Copied].map(|results| Demand::of_stages(ir, &lowered.stages, results));
        let mut stages =
            lowered.stages.into_iter().map(|stage| self.stage(ir, stage)).collect::<Result<Vec<_>, _>>()?;
        if opening_filter.is_some() && stages[0].is_stateful {
            // Threads can then share the filter, and hand over what passes.
            stages.insert(0, self.stage(ir, LoweredStage { body: ir.emit(ir.input()), operator: None })?);
        }
        // Skipping a record must not hide a failure on it.
        let skippable = test.as_ref().filter(|test| self.assume_valid && test.expr.is_inert);
        let needle = skippable.and_then(|test| needle::find(&Requirement::of(ir, test.expr)));
        let test = test.map(|Test { expr, code, passes }| {
            let code = code.unwrap_or_else(|| Arc::clone(&stages[0].code));
            let plan = code.plan(Demand::of_test(ir, expr, Kinds::TRUE), normalises);
            self.filter(code, passes, plan)
        });
        Ok(Compiled {
            language: self.language,
            source: source.into(),
            dialect: self.options.dialect,
            limits: self.limits,
            execution: Execution::of(&stages),
            divisible_array: traversed_array.filter(|_| !stages[0].is_stateful),
            can_end_early: stages.iter().any(|stage| stage.has(|operator| operator.can_end_early)),
            opening_filter,
            plan: stages[0].code.plan(read, normalises),
            copying_plan: stages[0].code.plan(copied, normalises),
            cells_plan: OnceLock::new(),
            digits_plan: OnceLock::new(),
            usage: if self.keeps_text { Usage::Json } else { Usage::Values },
            test,
            needle,
            stages: stages.into(),
            has_windows,
            parameters: ir.take_parameters(),
            constants: self.mentioned_constants(source),
            fingerprint: OnceLock::new(),
            sources: lowered.sources,
            notes: lowered.notes,
            lints: ir.take_lints(),
            warnings: ir.take_warnings(),
        })
    }

    fn mentioned_constants(&self, source: &str) -> BTreeMap<Box<str>, Arc<Owned>> {
        // A later declaration hides an earlier one, even if it has no value.
        let mentioned = self.options.parameters.iter().filter(|(name, _)| source.contains(&**name));
        let declared = BTreeMap::from_iter(mentioned.cloned());
        declared.into_iter().filter_map(|(name, constant)| Some((name, constant?))).collect()
    }

    /// Takes the filter that opens the first stage out of it, so that the rest is read only of the records that pass.
    fn take_opening_filter<'c>(
        &self,
        ir: &Builder<'c>,
        lowered: &mut Lowered<'c>,
    ) -> Result<Option<Filter>, SyntaxError> {
        let stage = &mut lowered.stages[0];
        let Some((test, passes, rest)) = stage.body.filtered().filter(|_| !self.is_unoptimised) else {
            return Ok(None);
        };
        let Emitted { code, is_stateful: false } = self.emit(ir, test)? else { return Ok(None) };
        stage.body = rest;
        let plan = code.plan(Demand::of_test(ir, test, passes), lowered.normalises);
        Ok(Some(self.filter(code.into(), passes, plan)))
    }

    fn stage<'c>(&self, ir: &Builder<'c>, stage: LoweredStage<'c>) -> Result<Stage, SyntaxError> {
        let only_emitted = stage.body.only_emitted();
        let main = only_emitted.map_or_else(|| ir.sequence(&[stage.body]), |(value, _)| value);
        let Emitted { code, is_stateful } = self.emit(ir, main)?;
        Ok(Stage {
            code: code.into(),
            is_stateful,
            returns: only_emitted.map(|(_, kinds)| kinds),
            operator: stage.operator,
        })
    }

    fn test<'c>(
        &self,
        ir: &Builder<'c>,
        lowered: &Lowered<'c>,
        test_of_result: Option<Kinds>,
    ) -> Result<Option<Test<'c>>, SyntaxError> {
        // Code of its own speeds up a simple test. Beside loops and calls it would gain nothing.
        if let Some(passes) = test_of_result
            && let Some((result, _)) = lowered.stages[0].body.only_emitted()
            && !result.is_inert
        {
            return Ok(Some(Test { expr: ir.is(result, passes), code: None, passes }));
        }
        let Some(expr) = lowered.test.map(|test| self.prepare(ir, test)) else { return Ok(None) };
        let (tested, passes) = operand_of(expr);
        Ok(Some(Test { expr, code: Some(self.emit(ir, tested)?.code.into()), passes }))
    }

    fn filter(&self, code: Arc<Code>, passes: Kinds, plan: Plan) -> Filter {
        let filter = Filter::new(code, passes, plan);
        if self.is_unoptimised { filter } else { filter.optimised(&self.limits) }
    }
}

/// What a filter must compute for a test, and the kinds of that which pass. For `a || b`, the test itself is cheaper,
/// as its code can jump and need not keep either value.
fn operand_of(test: Expr<'_>) -> (Expr<'_>, Kinds) {
    match test.node {
        Node::Is(operand, kinds) if !matches!(operand.node, Node::First { .. }) => (operand, kinds),
        _ => (test, Kinds::TRUE),
    }
}

/// One that no expression could spell would silently never apply.
fn check_parameter_name(name: &str) -> Result<(), SyntaxError> {
    let is_name = name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if is_name && name.starts_with(|first: char| !first.is_ascii_digit()) {
        return Ok(());
    }
    let error = SyntaxError::new(0..0, format!("`{}` cannot name a parameter", printable(name)));
    Err(error.with_hint("a name is letters, digits and `_`, without the `$`"))
}
