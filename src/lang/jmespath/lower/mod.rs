//! Lowers JMESPath's operators, variables and calls. `chain` lowers its paths and projections.
//!
//! A path that finds nothing stays `Missing` while it is only tested or stepped into, and becomes null where it is
//! stored or passed on.

mod chain;

use super::ast::{Binary, Binding, Call, Chain, Expr, Primary};
use super::{arithmetic, functions};
use crate::bytecode::Step;
use crate::ir::{self, Builder, Builtin, Lowered, Node, Semantics};
use crate::lang::Options;
use crate::lang::json_operators::json_sign;
use crate::lang::tree::run_of;
use crate::platform::stack::deep;
use crate::syntax::{Sign, Span, SyntaxError, printable};
use crate::value::{Kinds, Value};
use hashbrown::HashMap;

type Lowering<'c> = Result<ir::Expr<'c>, SyntaxError>;

pub(super) fn lower<'c>(
    expr: &'c Expr<'c>,
    source: &'c str,
    ir: &Builder<'c>,
    options: &Options,
) -> Result<Lowered<'c>, SyntaxError> {
    let result = Lowerer { ir, source, options, variables: HashMap::new() }.value(expr, ir.input())?;
    Ok(ir.single_result(result, Kinds::TRUTHY))
}

/// Each method takes `current`, the value of `@`, as an expression that is free to repeat.
struct Lowerer<'b, 'c> {
    ir: &'b Builder<'c>,
    source: &'c str,
    options: &'b Options,
    variables: HashMap<&'c str, ir::Expr<'c>>,
}

impl<'c> Lowerer<'_, 'c> {
    /// An expression inside another.
    fn nested(&mut self, expr: &'c Expr<'c>, current: ir::Expr<'c>) -> Lowering<'c> {
        self.ir.nested(expr.span(), || self.expr(expr, current))
    }

    /// Like [`Self::nested`], but never `Missing`.
    fn value(&mut self, expr: &'c Expr<'c>, current: ir::Expr<'c>) -> Lowering<'c> {
        Ok(self.ir.or_null(self.nested(expr, current)?))
    }

    fn expr(&mut self, expr: &'c Expr<'c>, current: ir::Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        deep(|| match *expr {
            Expr::Chain(chain) => self.chain(chain, current),
            Expr::Binary(Binary::Pipe, _, left, right) => {
                ir.try_bind(self.expr(left, current)?, |left| self.expr(right, left))
            }
            Expr::Binary(Binary::Or, ..) => Ok(ir.first(&self.operands(expr, Binary::Or, current)?, Kinds::TRUTHY)),
            Expr::Binary(Binary::And, ..) => {
                Ok(ir.first(&self.operands(expr, Binary::And, current)?, Kinds::TRUTHY.others()))
            }
            Expr::Binary(operator, span, left, right) => {
                self.lint(operator, right);
                Ok(arithmetic::binary(ir, operator, [self.expr(left, current)?, self.expr(right, current)?], span))
            }
            Expr::Signed(sign, span, operand) => {
                Ok(ir.call(json_sign(sign == Binary::Subtract), &[self.nested(operand, current)?], span))
            }
            Expr::Conditional(test, then, otherwise) => Ok(ir.if_is(
                self.expr(test, current)?,
                Kinds::TRUTHY,
                self.nested(then, current)?,
                self.expr(otherwise, current)?,
            )),
            Expr::Let(bindings, body) => self.with_bindings(bindings, body, current),
        })
    }

    /// Notes `host=="web"`, which compares two fields, and `content-type`, which subtracts them.
    fn lint(&self, operator: Binary, right: &Expr<'c>) {
        let &Expr::Chain(Chain { head: Some(Primary::Field(key)), steps, span, .. }) = right else { return };
        let key_shown = printable(key);
        let lacks_key = || Sign::LacksKey(key.to_owned());
        match operator {
            // A missing field is null, so `a==null` does what was meant.
            Binary::Compare(_) if steps.is_empty() && key != "null" => self.ir.lint(lacks_key(), || {
                let literal = if matches!(key, "true" | "false") { format!("`{key}`") } else { format!("'{key_shown}'") };
                let written = printable(&self.source[span.range()]);
                format!("{written} reads a field that no record has; the value is written {literal}")
            }),
            Binary::Subtract if !self.source[..span.start].ends_with(' ') => self.ir.lint(lacks_key(), || {
                let is_part = |character: char| character.is_ascii_alphanumeric() || "_-".contains(character);
                let start = self.source[..span.start].trim_end_matches(is_part).len();
                let end = self.source.len() - self.source[span.start..].trim_start_matches(is_part).len();
                let word = printable(&self.source[start..end]);
                format!("{word} is a subtraction; a key with a hyphen goes in double quotes, \"{word}\", and text in single ones")
            }),
            _ => {}
        }
    }

    /// The operands of a chain of one operator.
    fn operands(
        &mut self,
        expr: &'c Expr<'c>,
        operator: Binary,
        current: ir::Expr<'c>,
    ) -> Result<Vec<ir::Expr<'c>>, SyntaxError> {
        let operands = run_of(expr, |expr| match *expr {
            Expr::Binary(found, _, left, right) if found == operator => Some((left, right)),
            _ => None,
        });
        operands.into_iter().map(|operand| self.expr(operand, current)).collect()
    }

    /// The values are evaluated in the outer scope, so they do not see each other.
    fn with_bindings(
        &mut self,
        bindings: &'c [Binding<'c>],
        body: &'c Expr<'c>,
        current: ir::Expr<'c>,
    ) -> Lowering<'c> {
        let ir = self.ir;
        let bound =
            bindings.iter().map(|binding| Ok((binding.name.text, ir.variable(), self.nested(binding.value, current)?)));
        let bound = bound.collect::<Result<Vec<_>, SyntaxError>>()?;
        let hidden: Vec<_> = bound.iter().map(|(name, variable, _)| self.variables.insert(name, variable)).collect();
        let mut lowered = self.nested(body, current)?;
        for ((name, variable, value), hidden) in bound.into_iter().zip(hidden).rev() {
            lowered = ir.let_in(variable, value, lowered);
            match hidden {
                Some(outer) => self.variables.insert(name, outer),
                None => self.variables.remove(name),
            };
        }
        Ok(lowered)
    }

    /// With `after_dot`, `current` is the left side of a dot. The editions differ on what a null there returns.
    fn primary(&mut self, primary: Primary<'c>, current: ir::Expr<'c>, after_dot: bool) -> Lowering<'c> {
        let ir = self.ir;
        let community = self.options.dialect.community;
        let (lowered, null_gives_null) = match primary {
            Primary::Current => return Ok(current),
            Primary::Root => return Ok(ir.input()),
            Primary::Field(name) => return Ok(ir.step(current, Step::Key(name))),
            Primary::Literal(value) => return Ok(ir.constant(value)),
            Primary::Group(inner) => return self.nested(inner, current),
            Primary::Variable(name) => {
                let unknown = || SyntaxError::unknown(name.span, "variable", name.text, self.variables.keys().copied());
                let parameter = || self.options.parameter(&name.text[1..], ir, false);
                return self.variables.get(name.text).copied().or_else(parameter).ok_or_else(unknown);
            }
            Primary::Call(call) => (self.call(call, current)?, community && after_dot),
            Primary::List(items) => {
                let items = items.iter().map(|item| self.value(item, current)).collect::<Result<Vec<_>, _>>()?;
                (ir.array(&items), !community || after_dot)
            }
            Primary::Hash(members) => {
                let members = members.iter().map(|(key, value)| Ok((*key, self.value(value, current)?)));
                (ir.object(&members.collect::<Result<Vec<_>, SyntaxError>>()?), !community || after_dot)
            }
        };
        Ok(if null_gives_null { ir.if_is(current, Kinds::ABSENT, ir.null(), lowered) } else { lowered })
    }

    /// A function that takes `&expression` gets, in its place, an array of its value for each element.
    fn call(&mut self, call: Call<'c>, current: ir::Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let Call { name, arguments } = call;
        let host = self.options.host_function(name.text, arguments.len(), name.span)?;
        let definition = functions::find(name.text).filter(|_| host.is_none());
        if let Some(definition) = definition {
            SyntaxError::check_arity(name.span, name.text, definition.arity, arguments.len())?;
        }
        let unknown = || self.options.unknown("function", name.text, name.span, functions::names());
        let builtin = host.or_else(|| definition.map(|definition| definition.builtin())).ok_or_else(unknown)?;
        let reference = definition.and_then(|definition| definition.reference());
        check_references(call, reference)?;

        let Some(reference) = reference else {
            let arguments = arguments.iter().map(|argument| self.value(argument.value, current));
            let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
            let semantics = definition
                .and_then(|definition| definition.semantics(arguments.get(1).and_then(|second| second.as_const())));
            let builtin = builtin.semantics(semantics);
            return Ok(match (definition.map(|_| name.text), &arguments[..]) {
                (Some("contains"), [list, item]) => self.contains(builtin, list, item, name.span),
                _ => ir.call(builtin, &arguments, name.span),
            });
        };
        ir.try_bind(self.value(arguments[1 - reference].value, current)?, |array| {
            let element = ir.variable();
            let mut operands = [array; 2];
            operands[reference] =
                ir.collect(ir.each(element, array, ir.emit(self.value(arguments[reference].value, element)?)));
            if name.text == "map" {
                // The call only checks that there is an array.
                let check = ir.call(builtin.semantics(Semantics::Classifies), &[ir.array(&[]), array], name.span);
                return Ok(ir.bind(operands[0], |mapped| ir.if_is(check, Kinds::ARRAY, mapped, ir.null())));
            }
            let semantics = definition.and_then(|definition| definition.semantics(None));
            Ok(ir.call(builtin.semantics(semantics), &operands, name.span))
        })
    }

    /// A list of constants is hashed now. Written without backticks, it is null where `@` is, which `search` refuses.
    fn contains(&self, search: Builtin, list: ir::Expr<'c>, item: ir::Expr<'c>, span: Span) -> ir::Expr<'c> {
        let ir = self.ir;
        let look_up = |elements: Vec<Value<'c>>| ir.call(ir::membership(&elements), &[item], span);
        match list.node {
            _ if let Some(elements) = list.constant_elements() => look_up(elements),
            Node::If { test, kinds, then, otherwise }
                if then.kinds == Kinds::NULL
                    && let Some(elements) = otherwise.constant_elements() =>
            {
                let refusal = ir.call(search.semantics(Semantics::Implies(0, vec![Vec::new()])), &[then, then], span);
                ir.if_is(test, kinds, refusal, look_up(elements))
            }
            _ => ir.call(search, &[list, item], span),
        }
    }
}

fn check_references(call: Call<'_>, reference: Option<usize>) -> Result<(), SyntaxError> {
    let misplaced =
        call.arguments.iter().enumerate().find(|(at, argument)| argument.is_reference != (reference == Some(*at)));
    let Some((at, argument)) = misplaced else { return Ok(()) };
    let span = argument.value.span();
    let name = call.name.text;
    let wanted = if argument.is_reference { "a value, written without `&`" } else { "an expression, written with `&`" };
    Err(SyntaxError::new(span, format!("argument {} of `{name}` must be {wanted}", at + 1)))
}
