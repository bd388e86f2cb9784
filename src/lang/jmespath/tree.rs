//! The parse as JSON.

use super::ast::{Expr, Primary, Step};
use crate::lang::tree::{branch, leaf};
use crate::platform::stack::deep;
use crate::value::Value;
use bumpalo::Bump;

pub(super) fn expr<'c>(tree: &'c Expr<'c>, arena: &'c Bump) -> Value<'c> {
    let of = |kind, parts: &[&'c Expr<'c>]| branch(arena, kind, parts.iter().map(|part| expr(part, arena)));
    deep(|| match *tree {
        Expr::Binary(operator, _, left, right) => of(operator.symbol(), &[left, right]),
        Expr::Signed(sign, _, operand) => of(sign.symbol(), &[operand]),
        Expr::Conditional(test, then, otherwise) => of("?:", &[test, then, otherwise]),
        Expr::Let(bindings, body) => {
            let bindings = bindings.iter().map(|binding| leaf(arena, binding.name.text, expr(binding.value, arena)));
            branch(arena, "let", bindings.chain([expr(body, arena)]))
        }
        Expr::Chain(chain) => {
            let negations = std::iter::repeat_n(Value::Str("!"), chain.negations);
            let head = chain.head.map(|head| primary(head, arena));
            branch(arena, "chain", negations.chain(head).chain(chain.steps.iter().map(|each| step(*each, arena))))
        }
    })
}

fn primary<'c>(tree: Primary<'c>, arena: &'c Bump) -> Value<'c> {
    match tree {
        Primary::Current => Value::Str("@"),
        Primary::Root => Value::Str("$"),
        Primary::Field(name) => leaf(arena, "field", Value::Str(name)),
        Primary::Variable(name) => leaf(arena, "variable", Value::Str(name.text)),
        Primary::Literal(value) => leaf(arena, "literal", value),
        Primary::Group(inner) => expr(inner, arena),
        Primary::List(items) => branch(arena, "list", items.iter().map(|item| expr(item, arena))),
        Primary::Hash(members) => {
            branch(arena, "hash", members.iter().map(|(key, value)| leaf(arena, key, expr(value, arena))))
        }
        Primary::Call(call) => {
            let arguments = call.arguments.iter().map(|argument| {
                let value = expr(argument.value, arena);
                if argument.is_reference { leaf(arena, "&", value) } else { value }
            });
            branch(arena, "call", [Value::Str(call.name.text)].into_iter().chain(arguments))
        }
    }
}

fn step<'c>(tree: Step<'c>, arena: &'c Bump) -> Value<'c> {
    match tree {
        Step::Member(member) => primary(member, arena),
        Step::List(items, _) => primary(Primary::List(items), arena),
        Step::Index(index) => leaf(arena, "index", Value::Int(index)),
        Step::Elements => Value::Str("[*]"),
        Step::Values => Value::Str("*"),
        Step::Flatten => Value::Str("[]"),
        Step::Filter(condition) => leaf(arena, "filter", expr(condition, arena)),
        Step::Slice(slice) => branch(
            arena,
            "slice",
            [slice.start, slice.stop, Some(slice.step)].map(|bound| bound.map(Value::Int).into()),
        ),
    }
}
