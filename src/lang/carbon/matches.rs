//! The built-ins that carry values along with their paths. A match is an array of a value and the text of its path.

use super::lexer::{continues_name, starts_name};
use super::selectors::{Position, Selector};
use crate::error::Error;
use crate::ir::{Builtin, Semantics};
use crate::platform::stack::deep;
use crate::quote::write_string;
use crate::runtime::{Context, Outcome};
use crate::value::{ArenaVec, Kinds, Value};
use hashbrown::HashSet;

/// Appends one step to the text of a path, quoting a key only if it needs it.
pub(super) fn write_step(path: &mut Vec<u8>, position: Position<'_>) {
    path.extend((!path.is_empty()).then_some(b'.'));
    match position {
        Position::Key(key) if key.starts_with(starts_name) && key.chars().all(continues_name) => {
            path.extend(key.bytes())
        }
        Position::Key(key) => write_string(path, key),
        Position::Index { index, .. } => path.extend(itoa::Buffer::new().format(index).bytes()),
    }
}

fn path_of<'a>(found: Value<'a>) -> &'a str {
    found.element(1).as_str().unwrap_or_default()
}

fn longer<'a>(context: &mut Context<'a>, path: &str, write: impl FnOnce(&mut Vec<u8>)) -> Outcome<'a> {
    context.charge(path.len())?;
    context.reserve(path.len())?;
    context.text(|out| {
        out.extend(path.bytes());
        write(out);
        Ok(())
    })
}

/// From a path to that path followed by `steps`.
pub(super) fn extend(steps: Vec<u8>) -> Builtin {
    let builtin = Builtin::new("extend path", move |context, paths| {
        let path = paths[0].as_str().unwrap_or_default();
        longer(context, path, |out| out.extend((!path.is_empty()).then_some(&b'.').into_iter().chain(&steps)))
    });
    builtin.infallible().semantics(Semantics::Classifies)
}

/// From a match to an array of those of its children that `selector` wants, each before its own if it is `recursive`.
pub(super) fn children(name: &str, selector: Selector, recursive: bool) -> Builtin {
    Builtin::new(format!("${name}"), move |context, parents| {
        let mut found = ArenaVec::new_in(context.arena);
        gather(context, parents[0], &selector, recursive, &mut found)?;
        Ok(Value::array(found.into_bump_slice()))
    })
    .semantics(if recursive { Semantics::CARRIES_ALL } else { Semantics::ListsChildren })
}

pub(super) fn everything() -> Selector {
    Box::new(|_, _| Ok(true))
}

fn gather<'a>(
    context: &mut Context<'a>,
    parent: Value<'a>,
    selector: &Selector,
    recursive: bool,
    found: &mut ArenaVec<'a, Value<'a>>,
) -> Result<(), Error> {
    let container = parent.element(0);
    let members = container
        .as_object()
        .into_iter()
        .flat_map(|object| object.iter().map(|(key, value)| (Position::Key(key), value)));
    let elements = container.as_array().into_iter().flat_map(|array| {
        array.iter().enumerate().map(move |(index, value)| (Position::Index { index, len: array.len() }, value))
    });
    for (position, value) in members.chain(elements) {
        if selector(position, context)? {
            let child = Value::array_from(
                [value, longer(context, path_of(parent), |out| write_step(out, position))?],
                context.arena,
            );
            found.push(child);
            if recursive {
                deep(|| gather(context, child, selector, recursive, found))?;
            }
        }
    }
    Ok(())
}

/// From the record's own match and an array of matches below it, to those in document order, each once.
pub(super) fn in_document_order() -> Builtin {
    Builtin::new("document order", |context, arguments| {
        let wanted: HashSet<_> = arguments[1].elements().map(path_of).collect();
        let mut all = ArenaVec::from_iter_in([arguments[0]], context.arena);
        gather(context, arguments[0], &everything(), true, &mut all)?;
        all.retain(|found| wanted.contains(path_of(*found)));
        Ok(Value::array(all.into_bump_slice()))
    })
    .semantics(Semantics::CARRIES_ALL)
}

/// From the value and the path of a match to the object that reports it.
pub(super) fn report() -> Builtin {
    let builtin = Builtin::new("report", |context, found| {
        let value = found[0];
        let path = found[1].as_str().unwrap_or_default();
        // `0` is the record itself, unless that is an array, which no path selects.
        let path = if path.is_empty() && !value.is(Kinds::ARRAY) { "0" } else { path };
        let members = [("value", value), ("type", Value::Str(value.json_type())), ("path", Value::Str(path))];
        Ok(Value::object(context.arena.alloc(members)))
    });
    builtin.constant_time().infallible().semantics(Semantics::Builds(vec![(vec!["value".into()], 0)]))
}
