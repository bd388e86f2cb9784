//! Writes ZSON. A decorator follows whatever the text does not imply, and each value defines its type names afresh.

use super::cursor::{is_name_start, is_type_name_part};
use super::implied::{describes_itself, is_empty_container, needs_decorator, null_is_decorated};
use super::scalar::{write_name, write_scalar};
use crate::platform::stack::deep;
use crate::quote::write_string;
use crate::value::{Primitive, Type, Value};
use bumpalo::Bump;
use hashbrown::HashMap;

const INDENT: usize = 4;

pub(crate) fn write(out: &mut Vec<u8>, value: Value<'_>, pretty: bool) {
    let arena = Bump::new();
    let mut writer = Writer::new(out, &arena, pretty);
    if is_empty_container(value.bare()) && !matches!(value, Value::Typed(_, Type::Named(..) | Type::Union(_), _)) {
        writer.body(value, Known::No);
    } else {
        writer.value(value, Known::No);
    }
}

/// Writes a value without its own decorator.
pub(crate) fn write_leaf(out: &mut Vec<u8>, value: Value<'_>) {
    Writer::new(out, &Bump::new(), false).body(value, Known::No);
}

pub(crate) fn text(value: Value<'_>) -> String {
    let mut out = Vec::new();
    write(&mut out, value, false);
    String::from_utf8_lossy(&out).into_owned()
}

/// A type without the angle brackets of a type value.
pub(crate) fn type_text(ty: &Type<'_>) -> String {
    let text = text(Value::Type(ty));
    text[1..text.len() - 1].to_owned()
}

/// Whether the decorator of an enclosing value will state this one's type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Yes,
    No,
}

/// How the items, keys or values of one container are written.
#[derive(Clone, Copy)]
struct Items<'a> {
    known: Known,
    /// What is written for a stored null.
    null: Value<'a>,
}

struct Writer<'o, 'a> {
    out: &'o mut Vec<u8>,
    arena: &'a Bump,
    /// How far lines are indented, unless the text is compact.
    level: Option<usize>,
    /// What a reader takes each name for at this point.
    names: HashMap<&'a str, &'a Type<'a>>,
}

impl<'o, 'a> Writer<'o, 'a> {
    fn new(out: &'o mut Vec<u8>, arena: &'a Bump, pretty: bool) -> Self {
        Self { out, arena, level: pretty.then_some(0), names: HashMap::new() }
    }

    #[inline(always)]
    fn value(&mut self, value: Value<'a>, known: Known) {
        match value {
            Value::Str(text) => write_string(self.out, text),
            Value::Int(_) | Value::Float(_) | Value::Bool(_) | Value::Null => write_scalar(self.out, value),
            _ => self.other_value(value, known),
        }
    }

    #[inline(never)]
    fn other_value(&mut self, value: Value<'a>, known: Known) {
        match value {
            _ if known == Known::Yes => self.body(value, known),
            Value::Typed(_, ty @ Type::Named(name, _), inner)
                if !self.is_defined(ty) && !matches!(inner, Value::Null) && describes_itself(*inner) =>
            {
                self.value_before_name(*inner);
                self.decorator(|this| {
                    this.raw("=");
                    this.type_name(name);
                });
                self.names.insert(name, ty);
            }
            _ => {
                self.body(value, known);
                if needs_decorator(value) {
                    self.decorator(|this| this.ty(value.type_of(this.arena), true));
                }
            }
        }
    }

    /// `(=name)` takes the type that the text implies, so an empty container of nulls needs no decorator before it.
    fn value_before_name(&mut self, value: Value<'a>) {
        if is_empty_container(value) { self.body(value, Known::No) } else { self.value(value, Known::No) }
    }

    fn body(&mut self, value: Value<'a>, known: Known) {
        deep(|| match value {
            Value::Typed(_, _, Value::Null) => self.raw("null"),
            Value::Typed(_, ty @ Type::Named(..), inner) => {
                self.body(*inner, if self.is_defined(ty) { Known::Yes } else { known });
            }
            Value::Typed(_, Type::Union(_), member) => self.value(*member, Known::No),
            Value::Typed(_, Type::Enum(_), Value::Str(symbol)) => {
                self.raw("%");
                write_name(self.out, symbol);
            }
            Value::Type(ty) => {
                self.raw("<");
                self.lone_type(ty);
                self.raw(">");
            }
            _ if value.primitive().is_some() => write_scalar(self.out, value),
            _ => self.complex(value, known),
        });
    }

    fn complex(&mut self, value: Value<'a>, known: Known) {
        if let Some(object) = value.as_object() {
            self.list(["{", "}"], object.iter(), |this, (name, field)| {
                write_name(this.out, name);
                this.colon();
                this.value(field, known);
            });
        } else if let Some(stored) = value.stored_items() {
            let [items, _] = self.items(value, stored.iter(), known);
            let brackets = if value.as_array().is_some() { ["[", "]"] } else { ["|[", "]|"] };
            self.list(brackets, stored.iter(), |this, item| this.item(item, items));
        } else if let Value::Map(_, entries) = value.bare() {
            let [keys, values] = self.items(value, entries.iter().flat_map(|entry| [entry.0, entry.1]), known);
            self.list(["|{", "}|"], entries.iter(), |this, &(key, value)| {
                let start = this.out.len();
                this.item(key, keys);
                this.key_colon(start, key, value);
                this.item(value, values);
            });
        } else {
            self.raw("error(");
            self.body(value.payload().into(), known);
            self.raw(")");
        }
    }

    /// How to write the items of `container`, or its keys and its values. Most need no type worked out.
    fn items(&self, container: Value<'a>, mut stored: impl Iterator<Item = Value<'a>>, known: Known) -> [Items<'a>; 2] {
        if known == Known::No && !stored.any(|item| matches!(item, Value::Null)) {
            return [Items { known, null: Value::Null }; 2];
        }
        let scratch = Bump::new();
        let types = match *container.type_of(&scratch) {
            Type::Map(key, value) => [key, value],
            ty => [ty.item().unwrap_or(Primitive::Null.ty()); 2],
        };
        types.map(|ty| match known {
            _ if !null_is_decorated(ty) => {
                Items { known: if ty.members().is_some() { Known::No } else { known }, null: Value::Null }
            }
            Known::Yes => Items { known, null: Value::Null },
            Known::No => Items { known, null: Value::null_of(ty).copy_into(self.arena) },
        })
    }

    fn item(&mut self, item: Value<'a>, items: Items<'a>) {
        self.value(if let Value::Null = item { items.null } else { item }, items.known);
    }

    /// Spaces keep the colon after the key at `start` from reading as a part of an IPv6 address.
    fn key_colon(&mut self, start: usize, key: Value<'a>, value: Value<'a>) {
        let is_group = self.out[start..].iter().all(u8::is_ascii_hexdigit);
        if matches!(key.bare(), Value::Ip(address) if address.is_ipv6()) && self.out.last() != Some(&b')') {
            self.raw(" ");
        }
        self.colon();
        let is_six = match value.bare() {
            Value::Ip(address) => address.is_ipv6(),
            Value::Net(net) => net.addr().is_ipv6(),
            _ => false,
        };
        if is_group && is_six && self.level.is_none() {
            self.raw(" ");
        }
    }

    fn decorator(&mut self, write: impl FnOnce(&mut Self)) {
        self.raw(if self.level.is_some() { " (" } else { "(" });
        write(self);
        self.raw(")");
    }

    fn is_defined(&self, ty: &Type<'a>) -> bool {
        matches!(ty, Type::Named(name, _) if self.names.get(name).is_some_and(|known| *known == ty))
    }

    /// Writes a type that defines all its names itself.
    fn lone_type(&mut self, ty: &'a Type<'a>) {
        let outer = std::mem::take(&mut self.names);
        self.ty(ty, false);
        for (name, ty) in std::mem::replace(&mut self.names, outer) {
            self.names.entry(name).and_modify(|known| *known = ty);
        }
    }

    /// In a decorator, the type inside an error stands alone.
    fn ty(&mut self, ty: &'a Type<'a>, in_decorator: bool) {
        let inner = |this: &mut Self, ty: &'a Type<'a>| this.ty(ty, in_decorator);
        let level = self.level.take();
        deep(|| match *ty {
            Type::Primitive(primitive) => self.raw(primitive.name()),
            Type::Record(fields) => self.list(["{", "}"], fields.iter(), |this, (name, ty)| {
                write_name(this.out, name);
                this.colon();
                inner(this, ty);
            }),
            Type::Array(item) => self.list(["[", "]"], [item], inner),
            Type::Set(item) => self.list(["|[", "]|"], [item], inner),
            Type::Map(key, value) => self.list(["|{", "}|"], [()], |this, ()| {
                inner(this, key);
                this.colon();
                inner(this, value);
            }),
            Type::Union(members) => self.list(["(", ")"], members.iter().copied(), inner),
            Type::Enum(symbols) => self.list(["enum(", ")"], symbols, |this, symbol| write_name(this.out, symbol)),
            Type::Error(payload) if in_decorator => self.list(["error(", ")"], [payload], Self::lone_type),
            Type::Error(payload) => self.list(["error(", ")"], [payload], inner),
            Type::Named(name, named) => {
                self.type_name(name);
                if !self.is_defined(ty) {
                    self.raw("=");
                    inner(self, named);
                    self.names.insert(name, ty);
                }
            }
        });
        self.level = level;
    }

    fn type_name(&mut self, name: &str) {
        if name.starts_with(is_name_start) && name.chars().all(is_type_name_part) && Primitive::named(name).is_none() {
            self.raw(name);
        } else {
            write_string(self.out, name);
        }
    }

    #[inline(always)]
    fn list<T>(&mut self, [open, close]: [&str; 2], items: impl IntoIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        let outer = self.level;
        let mut is_empty = true;
        self.raw(open);
        self.level = outer.map(|level| level + 1);
        for item in items {
            if !std::mem::replace(&mut is_empty, false) {
                self.out.push(b',');
            }
            self.new_line();
            write(self, item);
        }
        self.level = outer;
        if !is_empty {
            self.new_line();
        }
        self.raw(close);
    }

    #[inline(always)]
    fn colon(&mut self) {
        self.out.push(b':');
        if self.level.is_some() {
            self.out.push(b' ');
        }
    }

    #[inline(always)]
    fn new_line(&mut self) {
        if let Some(level) = self.level {
            self.out.push(b'\n');
            self.out.resize(self.out.len() + INDENT * level, b' ');
        }
    }

    #[inline(always)]
    fn raw(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }
}
