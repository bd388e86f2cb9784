//! `parse_uri`. It takes a reference apart as it was written, with none of a browser's repairs.

use super::strings::{STRINGS, null_string, string, strings};
use crate::lang::zed::runtime::{Answer, ErrorValue};
use crate::runtime::Context;
use crate::value::{Primitive, Type, Value};
use crate::zson;
use bumpalo::Bump;

const QUERY: &Type<'static> = &Type::Map(Primitive::String.ty(), STRINGS);

/// Parts that are absent are empty, but for those that may be present and empty.
#[derive(Default)]
struct Uri<'a> {
    scheme: &'a str,
    opaque: &'a str,
    user: Option<&'a str>,
    password: Option<&'a str>,
    host: &'a str,
    port: &'a str,
    path: &'a str,
    query: &'a str,
    fragment: &'a str,
}

pub(super) fn parse_uri<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    const COMPLAINT: &str = "parse_uri: non-empty string arg required";
    let argument = arguments[0];
    let arena = context.arena;
    let text = string(argument, COMPLAINT)?.ok_or(ErrorValue::on(COMPLAINT, argument))?;
    let uri = parse(text, arena)
        .map_err(|reason| ErrorValue::on(format!("parse_uri: parse {}: {reason}", quoted(text)), argument))?;
    let port = match uri.port.parse::<u16>() {
        Ok(port) => Value::NarrowInt(Primitive::Uint16, port.into()),
        Err(_) if uri.port.is_empty() => Value::null_of(Primitive::Uint16.ty()),
        Err(_) => return Err(ErrorValue::on(format!("parse_uri: invalid port: {}", uri.port), argument)),
    };
    let part = |text: &'a str| if text.is_empty() { null_string() } else { Value::Str(text) };
    Ok(Value::object(arena.alloc([
        ("scheme", part(uri.scheme)),
        ("opaque", part(uri.opaque)),
        ("user", uri.user.map_or_else(null_string, Value::Str)),
        ("password", uri.password.map_or_else(null_string, Value::Str)),
        ("host", part(uri.host)),
        ("port", port),
        ("path", part(uri.path)),
        ("query", query(uri.query, arena)),
        ("fragment", part(uri.fragment)),
    ])))
}

fn quoted(text: &str) -> String {
    zson::text(Value::Str(text))
}

fn parse<'a>(text: &'a str, arena: &'a Bump) -> Result<Uri<'a>, String> {
    let (text, fragment) = text.split_once('#').unwrap_or((text, ""));
    if text.contains(|character: char| character.is_ascii_control()) {
        return Err("net/url: invalid control character in URL".to_owned());
    }
    let is_scheme = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let (scheme, rest) = match text.split_once(':') {
        Some(("", _)) => return Err("missing protocol scheme".to_owned()),
        Some((scheme, rest)) if is_scheme(scheme) => (crate::value::lowercase(scheme, arena), rest),
        _ => ("", text),
    };
    let (mut path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let mut uri = Uri { scheme, query, fragment: unescape(fragment, arena)?, ..Uri::default() };
    if !scheme.is_empty() && !path.starts_with('/') {
        return Ok(Uri { opaque: path, ..uri });
    } else if path.split('/').next().is_some_and(|first| first.contains(':')) {
        return Err("first path segment in URL cannot contain colon".to_owned());
    }
    if let Some(rest) = path.strip_prefix("//").filter(|rest| !scheme.is_empty() || !rest.starts_with('/')) {
        let authority;
        (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        uri.read_authority(authority, arena)?;
    }
    Ok(Uri { path: unescape(path, arena)?, ..uri })
}

impl<'a> Uri<'a> {
    fn read_authority(&mut self, mut authority: &'a str, arena: &'a Bump) -> Result<(), String> {
        if let Some((credentials, rest)) = authority.rsplit_once('@') {
            let mut parts = credentials.splitn(2, ':').map(|part| unescape(part, arena));
            self.user = parts.next().transpose()?;
            self.password = parts.next().transpose()?;
            authority = rest;
        }
        let (host, port) = match authority.strip_prefix('[') {
            Some(rest) => rest.split_once(']').ok_or("missing ']' in host")?,
            None => authority.split_at(authority.rfind(':').unwrap_or(authority.len())),
        };
        let digits = port.strip_prefix(':').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        if digits.is_none() && !port.is_empty() {
            return Err(format!("invalid port {} after host", quoted(port)));
        } else if let Some(odd) = host.matches([' ', '\\', '^', '`', '{', '|', '}']).next() {
            return Err(format!("invalid character {} in host name", quoted(odd)));
        }
        self.host = unescape(host, arena)?;
        self.port = digits.unwrap_or_default();
        Ok(())
    }
}

/// A map from each name to all its values. Malformed pairs are passed over.
fn query<'a>(text: &'a str, arena: &'a Bump) -> Value<'a> {
    let decode = |part: &str| unescape(arena.alloc_str(&part.replace('+', " ")), arena).ok();
    let pairs = text.split('&').filter(|pair| !pair.is_empty() && !pair.contains(';'));
    let pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    let mut pairs: Vec<_> = pairs.filter_map(|(name, value)| decode(name).zip(decode(value))).collect();
    pairs.sort_by_key(|pair| pair.0);
    let entry = |group: &[(&'a str, &'a str)]| {
        (Value::Str(group[0].0), strings(group.iter().map(|pair| Value::Str(pair.1)), arena))
    };
    let entries: Vec<_> = pairs.chunk_by(|left, right| left.0 == right.0).map(entry).collect();
    if entries.is_empty() { Value::null_of(QUERY) } else { Value::map_of(&entries, None, arena) }
}

fn unescape<'a>(text: &'a str, arena: &'a Bump) -> Result<&'a str, String> {
    let Some((plain, escapes)) = text.split_once('%') else { return Ok(text) };
    let mut bytes = plain.as_bytes().to_vec();
    for piece in escapes.split('%') {
        let bad =
            || format!("invalid URL escape {}", quoted(&"%".chars().chain(piece.chars().take(2)).collect::<String>()));
        bytes.extend(piece.get(..2).and_then(|digits| zson::from_hex(digits, arena)).ok_or_else(bad)?);
        bytes.extend(piece[2..].bytes());
    }
    Ok(arena.alloc_str(&String::from_utf8_lossy(&bytes)))
}
