//! Sets, which at run time are arrays.

use super::operators::predicate;
use crate::ir::{Builder, Builtin, Expr, Hint, Node};
use crate::syntax::Span;
use crate::value::codec::Encoder;
use crate::value::{Array, Kinds, Value};
use hashbrown::HashSet;

/// Members that are equal as JSON have the same bytes.
fn identity(member: Value<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    Encoder(&mut bytes).json_value(member);
    bytes
}

fn elements<'a>(set: &Value<'a>) -> impl Iterator<Item = Value<'a>> + use<'a> {
    set.as_array().into_iter().flat_map(Array::iter)
}

/// Drops repeated members, keeping the written order.
pub(super) fn distinct() -> Builtin {
    let builtin = Builtin::new("set", |context, sets| {
        let mut seen = HashSet::new();
        Ok(Value::array_from(elements(&sets[0]).filter(|member| seen.insert(identity(*member))), context.arena))
    });
    builtin.gives(Kinds::ARRAY).infallible()
}

pub(super) fn same_members() -> Builtin {
    predicate("same members", |_, sides| {
        let members =
            |side: &Value<'_>| side.as_array().map(|array| array.iter().map(identity).collect::<HashSet<_>>());
        Ok(members(&sides[0]) == members(&sides[1]))
    })
}

/// `item in set`. A set of constants is hashed now.
pub(super) fn membership<'c>(ir: &Builder<'c>, item: Expr<'c>, set: Expr<'c>, span: Span) -> Expr<'c> {
    let constants = match set.node {
        Node::Array(members) => members.iter().map(|member| member.as_const()).collect::<Option<Vec<_>>>(),
        _ => None,
    };
    let Some(constants) = constants else {
        let search = predicate("in", |_, sides| Ok(elements(&sides[1]).any(|member| member.json_equals(sides[0]))));
        return ir.call(search, &[item, set], span);
    };
    let identities: HashSet<_> = constants.iter().copied().map(identity).collect();
    let lookup = predicate("in", move |context, items| {
        Ok(context.with_buffer(|_, bytes| {
            Encoder(bytes).json_value(items[0]);
            identities.contains(bytes)
        }))
    });
    ir.call(lookup.hint(Hint::one_of(0, constants)), &[item], span)
}
