//! Hashes long lists of constants.

use super::{Builder, Builtin, Expr, Local, Node, Semantics};
use crate::bytecode::{Comparison, Step};
use crate::syntax::Span;
use crate::value::codec::Encoder;
use crate::value::{Kinds, Value};
use hashbrown::{HashMap, HashSet};

/// Fewer equalities than this for each value are as fast one by one.
const FEWEST: usize = 6;

/// A function that says whether its argument is equal, as JSON, to one of `members`.
pub(crate) fn membership(members: &[Value<'_>]) -> Builtin {
    let identity = |member: &Value<'_>| {
        let mut bytes = Vec::new();
        Encoder(&mut bytes).json_value(*member);
        bytes
    };
    let identities: HashSet<_> = members.iter().map(identity).collect();
    let builtin = Builtin::new("in", move |context, items| {
        Ok(Value::Bool(context.with_buffer(|_, bytes| {
            Encoder(bytes).json_value(items[0]);
            identities.contains(bytes)
        })))
    });
    builtin.returns(Kinds::BOOL).infallible().semantics(Semantics::one_of(0, members.iter().copied()))
}

/// What tells the values that can be had for free from each other.
#[derive(PartialEq, Eq, Hash)]
enum Name<'c> {
    Path(Vec<Step<&'c str>>),
    Variable(Local, Vec<Step<&'c str>>),
}

struct Equality<'c> {
    name: Name<'c>,
    subject: Expr<'c>,
    constant: Value<'c>,
}

impl<'c> Builder<'c> {
    /// The items of an `or`, with each long sequence of equalities as one item that looks them up.
    pub(super) fn with_lookups(&self, items: &[Expr<'c>], stop: Kinds) -> Vec<Expr<'c>> {
        let found: Vec<_> = items.iter().map(|item| (*item, equality(item, stop))).collect();
        let groups = found.chunk_by(|left, right| left.1.is_some() && right.1.is_some());
        groups
            .flat_map(|group| {
                let items = Vec::from_iter(group.iter().map(|(item, _)| *item));
                let equalities = group.iter().filter_map(|(_, equality)| equality.as_ref());
                self.looked_up(equalities, &items, stop).map_or(items, |lookup| vec![lookup])
            })
            .collect()
    }

    /// All languages agree on when JSON's values are equal. If none is, the code returns what its last item does.
    fn looked_up<'e>(
        &self,
        equalities: impl Iterator<Item = &'e Equality<'c>>,
        items: &[Expr<'c>],
        stop: Kinds,
    ) -> Option<Expr<'c>>
    where
        'c: 'e,
    {
        let last = *items.get(FEWEST - 1..)?.last()?;
        let mut positions = HashMap::new();
        let mut lists = Vec::<(Expr<'c>, Vec<Value<'c>>)>::new();
        for Equality { name, subject, constant } in equalities {
            let position = *positions.entry(name).or_insert_with(|| {
                lists.push((subject, Vec::new()));
                lists.len() - 1
            });
            lists[position].1.push(*constant);
        }
        if items.len() < FEWEST * lists.len() {
            return None;
        }
        let span = Span::default();
        let subjects = Vec::from_iter(lists.iter().map(|(subject, _)| *subject));
        let lookups = lists.iter().map(|(subject, constants)| self.call(membership(constants), &[subject], span));
        let hashed = self.first(&Vec::from_iter(lookups.chain([last])), stop);
        Some(self.if_is(self.call(are_json(), &subjects, span), Kinds::TRUE, hashed, self.first(items, stop)))
    }
}

/// The sides of a test for equality with a string or a number, if the `or` ends at it only when it holds.
fn equality(item: Expr<'_>, stop: Kinds) -> Option<Equality<'_>> {
    let Node::Compare(Comparison::Equal, [left, right], _) = item.node else { return None };
    let (subject, constant) =
        right.as_const().map(|constant| (left, constant)).or(left.as_const().map(|constant| (right, constant)))?;
    let is_plain = matches!(constant, Value::Str(_) | Value::Int(_))
        || matches!(constant, Value::Float(float) if float.is_finite());
    let is_or = stop.meets(Kinds::TRUE) && !stop.meets(item.kinds.and(Kinds::FALSE.or(Kinds::MISSING)));
    if !(is_plain && is_or && item.is_inert) {
        return None;
    }
    Some(Equality { name: name(subject)?, subject, constant })
}

fn name(mut value: Expr<'_>) -> Option<Name<'_>> {
    let mut steps = Vec::new();
    loop {
        value = match value.node {
            Node::Input => return Some(Name::Path(steps)),
            Node::Local(local) => return Some(Name::Variable(local, steps)),
            Node::OrNull(inner) => inner,
            Node::Step(from, step) => {
                steps.push(step);
                from
            }
            _ => return None,
        };
    }
}

/// Whether each argument is one of JSON's values, or missing.
fn are_json() -> Builtin {
    let is_json = |value: &Value<'_>| {
        let is_other = value.is(Kinds::ERROR.or(Kinds::OTHER));
        !is_other && !matches!(value, Value::Typed(..) | Value::NarrowInt(..) | Value::NarrowFloat(..))
    };
    let builtin = Builtin::new("is JSON", move |_, values| Ok(Value::Bool(values.iter().all(is_json))));
    builtin.returns(Kinds::BOOL).infallible().constant_time()
}
