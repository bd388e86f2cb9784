//! The bodies of Data Prepper's functions.

use super::text::step;
use crate::error::Error;
use crate::ir::{Check, Semantics};
use crate::json;
use crate::runtime::{Context, Outcome};
use crate::syntax::printable;
use crate::value::{Array, Kinds, Value};
use ipnet::IpNet;
use std::net::IpAddr;

pub(super) type Body = for<'a> fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a>;

/// A function of a value and some strings, where the strings are worth reading only once.
pub(super) trait Prepared: Sized + Send + Sync + 'static {
    fn prepare(strings: &[&str]) -> Result<Self, Error>;

    fn apply<'a>(&self, context: &mut Context<'a>, value: Value<'a>) -> Outcome<'a>;

    fn semantics(&self) -> Option<Semantics> {
        None
    }
}

pub(super) fn wrong_type(name: &str, wanted: &str, found: Value<'_>) -> Error {
    Error::new(format!("`{name}` needs {wanted}, not {}", found.or_null().kind()))
}

pub(super) fn string<'a>(name: &str, value: Value<'a>) -> Result<&'a str, Error> {
    value.bare().as_str().ok_or_else(|| wrong_type(name, "a string", value))
}

fn string_or_null<'a>(name: &str, value: Value<'a>) -> Result<Option<&'a str>, Error> {
    if value.is(Kinds::ABSENT) { Ok(None) } else { string(name, value).map(Some) }
}

/// Java counts a string in UTF-16 units.
pub(super) fn length<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let value = arguments[0];
    let length = value.as_str().map(|text| if text.is_ascii() { text.len() } else { text.encode_utf16().count() });
    match length.or_else(|| value.as_array().map(Array::len)).or_else(|| value.as_object().map(|object| object.len())) {
        None if !value.is(Kinds::ABSENT) => Err(wrong_type("length", "a string, an array or an object", value)),
        length => Ok(length.map(Value::count).into()),
    }
}

/// The arguments are checked from left to right, and a null returns false at once.
fn search<'a>(name: &str, arguments: &[Value<'a>], holds: fn(&str, &str) -> bool) -> Outcome<'a> {
    let Some(text) = string_or_null(name, arguments[0])? else { return Ok(Value::Bool(false)) };
    Ok(Value::Bool(string_or_null(name, arguments[1])?.is_some_and(|part| holds(text, part))))
}

pub(super) fn contains<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    search("contains", arguments, |text, part| text.contains(part))
}

pub(super) fn starts_with<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    search("startsWith", arguments, |text, part| text.starts_with(part))
}

pub(super) fn substring<'a, const AFTER: bool, const LAST: bool>(
    _: &mut Context<'a>,
    arguments: &[Value<'a>],
) -> Outcome<'a> {
    let text = string_or_null("substring", arguments[0])?;
    let delimiter = string_or_null("substring", arguments[1])?;
    let Some(text) = text else { return Ok(Value::Null) };
    let delimiter = delimiter.filter(|delimiter| !delimiter.is_empty());
    let halves =
        delimiter.and_then(|delimiter| if LAST { text.rsplit_once(delimiter) } else { text.split_once(delimiter) });
    Ok(Value::Str(halves.map_or(text, |(before, after)| if AFTER { after } else { before })))
}

pub(super) fn join<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let value = arguments[arguments.len() - 1];
    let glue = match arguments {
        // In Data Prepper a comma in an argument is escaped.
        [Value::Str(glue), _] if glue.contains("\\,") => &*context.arena.alloc_str(&glue.replace("\\,", ",")),
        [Value::Str(glue), _] => *glue,
        _ => ",",
    };
    let joinable = |value: Value<'a>| value.as_array().filter(|items| !items.iter().any(|item| item.is(Kinds::NULL)));
    let Some(object) = value.as_object() else {
        let items = joinable(value).ok_or_else(|| wrong_type("join", "an object, or an array without nulls", value))?;
        return joined(context, items, glue);
    };
    let members = context.arena.alloc_slice_fill_iter(object.iter());
    for (_, member) in members.iter_mut() {
        *member = joinable(*member).map_or(Ok(*member), |items| joined(context, items, glue))?;
    }
    Ok(Value::object(members))
}

fn joined<'a>(context: &mut Context<'a>, items: Array<'a>, glue: &str) -> Outcome<'a> {
    context.reserve(items.len().saturating_mul(glue.len()))?;
    context.text(|out| {
        for (at, item) in items.iter().enumerate() {
            out.extend_from_slice(if at == 0 { b"" } else { glue.as_bytes() });
            match item.as_str() {
                Some(text) => out.extend_from_slice(text.as_bytes()),
                None => json::write(out, item, false)?,
            }
        }
        Ok(())
    })
}

pub(super) fn to_json_string<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    context.text(|out| json::write(out, arguments[0], false))
}

pub(super) fn now<'a>(_: &mut Context<'a>, _: &[Value<'a>]) -> Outcome<'a> {
    Ok(Value::Int(jiff::Timestamp::now().as_millisecond()))
}

pub(super) fn generate_uuid<'a>(context: &mut Context<'a>, _: &[Value<'a>]) -> Outcome<'a> {
    let mut buffer = uuid::Uuid::encode_buffer();
    let text = uuid::Uuid::new_v4().hyphenated().encode_lower(&mut buffer);
    Ok(Value::Str(context.arena.alloc_str(text)))
}

pub(super) fn event_type<'a>(context: &mut Context<'a>, _: &[Value<'a>]) -> Outcome<'a> {
    Ok(context.extras.attributes.and_then(|attributes| attributes.event_type.as_deref()).map(Value::Str).into())
}

pub(super) fn metadata<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    let path = string("getMetadata", arguments[0])?.trim();
    let mut keys = path.strip_prefix('/').unwrap_or(path).split('/');
    let first = keys.next();
    let values = context.extras.attributes.map_or(&[][..], |attributes| &attributes.values);
    let attribute = values.iter().find(|(key, _)| Some(key.as_str()) == first).map(|(_, value)| value.get());
    Ok(keys.fold(attribute.into(), |value, key| step(key).apply(&value, context.arena)))
}

pub(super) fn has_tags<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Outcome<'a> {
    if arguments.iter().any(|tag| tag.is(Kinds::EMPTY_STRING)) {
        return Err(Error::new("`hasTags` cannot take an empty tag"));
    }
    let tags = context.extras.attributes.map_or(&[][..], |attributes| &attributes.tags);
    Ok(Value::Bool(arguments.iter().all(|wanted| tags.iter().any(|tag| wanted.as_str() == Some(tag)))))
}

/// `cidrContains`
pub(super) struct CidrBlocks(Vec<IpNet>);

impl Prepared for CidrBlocks {
    fn prepare(blocks: &[&str]) -> Result<Self, Error> {
        let network = |block: &&str| {
            let bad = |_| Error::new(format!("`{}` is not an address or a CIDR block", printable(block)));
            let block = block.trim();
            block.parse().or_else(|_| block.parse::<IpAddr>().map(IpNet::from)).map_err(bad)
        };
        blocks.iter().map(network).collect::<Result<_, _>>().map(Self)
    }

    fn apply<'a>(&self, context: &mut Context<'a>, value: Value<'a>) -> Outcome<'a> {
        context.charge(self.0.len())?;
        let address = string_or_null("cidrContains", value)?.and_then(|text| text.trim().parse::<IpAddr>().ok());
        Ok(Value::Bool(address.is_some_and(|address| self.0.iter().any(|network| network.contains(&address)))))
    }

    fn semantics(&self) -> Option<Semantics> {
        Some(Semantics::Implies(0, vec![self.0.iter().copied().map(Check::Network).collect()]))
    }
}
