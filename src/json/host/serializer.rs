//! A serde serializer that makes a tape of the wanted parts of a value, in the shape that serde_json would produce.

use super::key_serializer::KeySerializer;
use crate::error::Error;
use crate::json::digits::{KeptNumber, with_kept_numbers};
use crate::json::plan::{OtherMembers, Wanted};
use crate::json::validate::TapeParser;
use crate::limits::{Limit, Limits};
use crate::platform::stack::deep;
use crate::value::{ArenaVec, Quirks, Role, Value, Verbatim};
use bumpalo::Bump;
use serde::ser::{self, Serialize, Serializer};
use simd_json::{Node, StaticNode};

/// serde_json passes a number of any precision, or raw JSON, as a struct of such a name with the text in it.
const TEXT_OF_SERDE_JSON: &str = "$serde_json::private::";

/// Without `wanted`, it reads all of the value.
pub(super) fn read<'a>(
    value: &(impl Serialize + ?Sized),
    wanted: Option<&'a Wanted>,
    limits: &Limits,
    arena: &'a Bump,
) -> Result<Value<'a>, Error> {
    let nodes = ArenaVec::with_capacity_in(16, arena);
    let kept = wanted.is_some_and(|wanted| wanted.keeps_digits).then(|| ArenaVec::new_in(arena));
    let mut tape = PartialTape { nodes, kept, arena, limits, depth: 0, has_enough: false, failure: None };
    match tape.add(value, wanted) {
        Ok(()) => {
            Ok(with_kept_numbers(tape.nodes.into_bump_slice(), 0, &mut tape.kept.as_deref().unwrap_or_default(), arena))
        }
        Err(Halt(reason)) => Err(tape.failure.or(reason).unwrap_or_else(|| Error::input(0, "the value is cut off"))),
    }
}

/// Ends serializing. Without a reason, the tape knows why.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.as_ref().map_or("no more is needed", Error::message))]
struct Halt(Option<Error>);

impl ser::Error for Halt {
    fn custom<T: std::fmt::Display>(reason: T) -> Self {
        Self(Some(Error::input(0, reason.to_string())))
    }
}

struct PartialTape<'a, 'l> {
    nodes: ArenaVec<'a, Node<'a>>,
    /// The integers past `i64`, if they may be written out.
    kept: Option<ArenaVec<'a, KeptNumber<'a>>>,
    arena: &'a Bump,
    limits: &'l Limits,
    depth: usize,
    /// No element of the innermost array is wanted. An error is the only way out of the host's loop.
    has_enough: bool,
    failure: Option<Error>,
}

impl<'a> PartialTape<'a, '_> {
    #[inline(never)]
    fn add(&mut self, value: &(impl Serialize + ?Sized), wanted: Option<&'a Wanted>) -> Result<(), Halt> {
        let wanted = wanted.filter(|wanted| !wanted.whole && !wanted.keeps_text);
        let start = self.nodes.len();
        let depth = self.depth;
        // Only what is wanted whole can nest deeply.
        let outcome = match wanted {
            Some(_) => value.serialize(TapeWriter { tape: self, wanted }),
            None => deep(|| value.serialize(TapeWriter { tape: self, wanted })),
        };
        self.depth = depth;
        outcome.or_else(|halt| if std::mem::take(&mut self.has_enough) { Ok(()) } else { Err(halt) })?;
        // A null that is traversed takes its type from all of the other elements.
        if wanted.is_some_and(|wanted| wanted.whole_if_null_element)
            && self.nodes[start..].contains(&Node::Static(StaticNode::Null))
        {
            self.nodes.truncate(start);
            if let Some(kept) = &mut self.kept {
                kept.truncate(kept.partition_point(|(position, _)| *position < start));
            }
            return self.add(value, None);
        }
        Ok(())
    }

    #[cold]
    fn fail(&mut self, error: Error) -> Halt {
        self.failure = Some(error);
        Halt(None)
    }

    /// A value that shares its parts can be endless, so what is made of it is bounded as a record's values are.
    #[inline]
    fn push(&mut self, node: Node<'a>) -> Result<(), Halt> {
        if self.nodes.len() == self.nodes.capacity() {
            self.make_room(2 * size_of_val(&self.nodes[..]))?;
        }
        self.nodes.push(node);
        Ok(())
    }

    fn make_room(&mut self, bytes: usize) -> Result<(), Halt> {
        let limit = self.limits.record_memory;
        if self.arena.allocated_bytes().saturating_add(bytes) > limit {
            return Err(
                self.fail(Error::past(Limit::RecordMemory, format!("the record takes more than {limit} bytes")))
            );
        }
        crate::platform::memory::ensure(self.arena.allocated_bytes().saturating_add(bytes))
            .map_err(|error| self.fail(error))
    }

    #[inline]
    fn string(&mut self, text: &str) -> Result<(), Halt> {
        if text.len() > self.arena.chunk_capacity() {
            self.make_room(text.len())?;
        }
        self.push(Node::String(self.arena.alloc_str(text)))
    }

    /// Starts a container, and returns the index of its node.
    #[inline]
    fn open(&mut self, empty: Node<'a>) -> Result<usize, Halt> {
        let limit = self.limits.json_depth;
        self.depth += 1;
        if self.depth > limit {
            return Err(
                self.fail(Error::past(Limit::JsonDepth, format!("the record is nested more than {limit} deep")))
            );
        }
        self.push(empty).map(|()| self.nodes.len() - 1)
    }

    /// Counts the item that has just been added to the container at `start`.
    #[inline]
    fn count(&mut self, start: usize) {
        let nodes = self.nodes.len() - start - 1;
        if let Node::Object { len, count } | Node::Array { len, count } = &mut self.nodes[start] {
            *len += 1;
            *count = nodes;
        }
    }
}

struct TapeWriter<'t, 'a, 'l> {
    tape: &'t mut PartialTape<'a, 'l>,
    wanted: Option<&'a Wanted>,
}

struct OpenContainer<'t, 'a, 'l> {
    tape: &'t mut PartialTape<'a, 'l>,
    wanted: Option<&'a Wanted>,
    start: usize,
    /// The object around it that names its variant.
    variant: Option<usize>,
    /// What is wanted of the value after the last key, unless that is passed over.
    member: Option<Option<&'a Wanted>>,
    is_json_text: bool,
}

impl<'t, 'a, 'l> TapeWriter<'t, 'a, 'l> {
    #[inline]
    fn scalar(self, scalar: impl Into<StaticNode>) -> Result<(), Halt> {
        self.tape.push(Node::Static(scalar.into()))
    }

    #[cold]
    fn long_integer(self, integer: impl itoa::Integer, nearest: impl Into<StaticNode>) -> Result<(), Halt> {
        let PartialTape { nodes, kept, arena, .. } = &mut *self.tape;
        let nearest = nearest.into();
        if let Some(kept) = kept {
            let json = arena.alloc_str(itoa::Buffer::new().format(integer)).as_bytes();
            let text =
                Verbatim { json, seen: Value::from_static(nearest), role: Role::Unread, quirks: Quirks::default() };
            kept.push((nodes.len(), Value::Verbatim(arena.alloc(text))));
        }
        self.scalar(nearest)
    }

    #[inline]
    fn container(self, empty: Node<'a>, is_whole: fn(&Wanted) -> bool) -> Result<OpenContainer<'t, 'a, 'l>, Halt> {
        let wanted = self.wanted.filter(|wanted| !is_whole(wanted));
        let start = self.tape.open(empty)?;
        Ok(OpenContainer { tape: self.tape, wanted, start, variant: None, member: None, is_json_text: false })
    }

    fn variant(self, name: &str) -> Result<(usize, Self), Halt> {
        let start = self.tape.open(Node::Object { len: 0, count: 0 })?;
        self.tape.string(name)?;
        Ok((start, Self { tape: self.tape, wanted: None }))
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty as $wide:ty))*) => {$(
        #[inline]
        fn $method(self, scalar: $type) -> Result<(), Halt> {
            self.scalar(<$wide>::from(scalar))
        }
    )*};
}

impl<'t, 'a, 'l> Serializer for TapeWriter<'t, 'a, 'l> {
    type Ok = ();
    type Error = Halt;
    type SerializeSeq = OpenContainer<'t, 'a, 'l>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Self::SerializeSeq;
    type SerializeStruct = Self::SerializeSeq;
    type SerializeStructVariant = Self::SerializeSeq;

    scalars! {
        serialize_bool(bool as bool)
        serialize_i8(i8 as i64) serialize_i16(i16 as i64) serialize_i32(i32 as i64) serialize_i64(i64 as i64)
        serialize_u8(u8 as u64) serialize_u16(u16 as u64) serialize_u32(u32 as u64)
    }

    #[inline]
    fn serialize_u64(self, integer: u64) -> Result<(), Halt> {
        if i64::try_from(integer).is_ok() { self.scalar(integer) } else { self.long_integer(integer, integer) }
    }

    fn serialize_i128(self, integer: i128) -> Result<(), Halt> {
        match (i64::try_from(integer), u64::try_from(integer)) {
            (Ok(signed), _) => self.scalar(signed),
            (_, Ok(unsigned)) => self.serialize_u64(unsigned),
            _ => self.long_integer(integer, integer as f64),
        }
    }

    fn serialize_u128(self, integer: u128) -> Result<(), Halt> {
        if let Ok(narrow) = u64::try_from(integer) {
            self.serialize_u64(narrow)
        } else {
            self.long_integer(integer, integer as f64)
        }
    }

    /// It is read as its shortest digits are, so that 0.1 stays 0.1.
    fn serialize_f32(self, float: f32) -> Result<(), Halt> {
        self.serialize_f64(zmij::Buffer::new().format(float).parse().unwrap_or(f64::NAN))
    }

    fn serialize_f64(self, float: f64) -> Result<(), Halt> {
        if float.is_finite() { self.scalar(float) } else { self.serialize_unit() }
    }

    fn serialize_char(self, character: char) -> Result<(), Halt> {
        self.tape.string(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result<(), Halt> {
        self.tape.string(text)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<(), Halt> {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Result<(), Halt> {
        self.serialize_unit()
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Halt> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<(), Halt> {
        self.scalar(StaticNode::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<(), Halt> {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<(), Halt> {
        self.tape.string(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Result<(), Halt> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<(), Halt> {
        self.collect_map([(variant, value)])
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Result<Self::SerializeSeq, Halt> {
        self.container(Node::Array { len: 0, count: 0 }, |wanted| wanted.whole_if_array || wanted.is_counted)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self::SerializeSeq, Halt> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Self::SerializeSeq, Halt> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Self::SerializeSeq, Halt> {
        let (start, inner) = self.variant(name)?;
        Ok(OpenContainer { variant: Some(start), ..inner.serialize_seq(None)? })
    }

    /// All its keys are gone through, as any may come again, and the last value counts.
    #[inline]
    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeSeq, Halt> {
        self.container(Node::Object { len: 0, count: 0 }, |wanted| !matches!(wanted.others, OtherMembers::LeftOut))
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Self::SerializeSeq, Halt> {
        Ok(OpenContainer { is_json_text: name.starts_with(TEXT_OF_SERDE_JSON), ..self.serialize_map(None)? })
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Self::SerializeSeq, Halt> {
        let (start, inner) = self.variant(name)?;
        Ok(OpenContainer { variant: Some(start), ..inner.serialize_map(None)? })
    }
}

impl OpenContainer<'_, '_, '_> {
    #[inline]
    fn element(&mut self, value: &(impl Serialize + ?Sized)) -> Result<(), Halt> {
        match self.wanted.map(|wanted| wanted.elements.as_deref()) {
            Some(None) => {
                self.tape.has_enough = true;
                Err(Halt(None))
            }
            wanted => self.tape.add(value, wanted.flatten()).map(|()| self.tape.count(self.start)),
        }
    }

    #[inline(always)]
    fn key(&mut self, key: &str) -> Result<(), Halt> {
        let Some(wanted) = self.wanted else {
            self.member = Some(None);
            return self.tape.string(key);
        };
        let Some(member) = wanted.keys.position(key).map(|index| &wanted.members[index]) else { return Ok(()) };
        self.member = Some(Some(&member.value));
        self.tape.push(Node::String(member.key.as_str()))
    }

    #[inline(always)]
    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> Result<(), Halt> {
        if let Some(wanted) = self.member.take() {
            self.tape.add(value, wanted)?;
            self.tape.count(self.start);
        }
        Ok(())
    }

    #[inline]
    fn field(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> Result<(), Halt> {
        if !self.is_json_text {
            return self.key(key).and_then(|()| self.value(value));
        }
        let tape = &mut *self.tape;
        tape.nodes.truncate(self.start);
        value.serialize(KeySerializer(|text: &str| {
            let nodes = TapeParser::default().parse(text.as_bytes(), tape.limits.json_depth, tape.arena);
            nodes.map_err(|error| tape.fail(error))?.iter().try_for_each(|node| tape.push(*node))
        }))
    }

    fn finish(self) -> Result<(), Halt> {
        self.variant.inspect(|start| self.tape.count(*start));
        Ok(())
    }
}

macro_rules! containers {
    ($($kind:ident::$method:ident($($key:ident)?) => $add:ident;)*) => {$(
        impl ser::$kind for OpenContainer<'_, '_, '_> {
            type Ok = ();
            type Error = Halt;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Result<(), Halt> {
                self.$add($($key,)? value)
            }

            fn end(self) -> Result<(), Halt> {
                self.finish()
            }
        }
    )*};
}

containers! {
    SerializeSeq::serialize_element() => element;
    SerializeTuple::serialize_element() => element;
    SerializeTupleStruct::serialize_field() => element;
    SerializeTupleVariant::serialize_field() => element;
    SerializeStruct::serialize_field(key) => field;
    SerializeStructVariant::serialize_field(key) => field;
}

impl ser::SerializeMap for OpenContainer<'_, '_, '_> {
    type Ok = ();
    type Error = Halt;

    #[inline(always)]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Halt> {
        key.serialize(KeySerializer(|key: &str| self.key(key)))
    }

    #[inline(always)]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Halt> {
        self.value(value)
    }

    /// Most entries are passed over, which should not cost a call.
    #[inline(always)]
    fn serialize_entry<K: Serialize + ?Sized, V: Serialize + ?Sized>(
        &mut self,
        key: &K,
        value: &V,
    ) -> Result<(), Halt> {
        self.serialize_key(key)?;
        self.value(value)
    }

    fn end(self) -> Result<(), Halt> {
        self.finish()
    }
}
