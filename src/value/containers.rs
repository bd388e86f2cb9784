//! Arrays, sets and maps whose items have a type.
//!
//! They are stored as JSON would have them: items carry no union tag, and a null of the item type is a plain `Null`.
//! Only where the items then imply another type is the container wrapped in its own.

use super::{ArenaVec, Array, Rank, Type, Value, binary, codec};
use bumpalo::Bump;

pub(crate) type Entry<'a> = (Value<'a>, Value<'a>);

impl<'a> Type<'a> {
    /// The item type that `items` imply.
    pub(crate) fn common(items: impl Iterator<Item = Value<'a>>, arena: &'a Bump) -> &'a Self {
        Self::union(items.filter(|item| !matches!(item, Value::Null)).map(|item| item.type_of(arena)), arena)
    }

    /// What a stored `Null` of this item type is once it is taken out.
    pub(crate) fn null_item(&'a self) -> Value<'a> {
        if self.members().is_some() { Value::Null } else { Value::null_of(self) }
    }
}

impl<'a> Value<'a> {
    /// An array of the `declared` item type, which the items must be of, or else of the type that they have in common.
    pub(crate) fn array_of(items: &'a mut [Self], declared: Option<&'a Type<'a>>, arena: &'a Bump) -> Self {
        let unimplied = store(items, declared, arena);
        Self::array(items).declared(unimplied.map(Type::Array), arena)
    }

    /// Like [`Self::array_of`], but sorted, and without repeats.
    pub(crate) fn set_of(items: &'a mut [Self], declared: Option<&'a Type<'a>>, arena: &'a Bump) -> Self {
        let unimplied = store(items, declared, arena);
        let identity = |item: Self| ((!matches!(item, Self::Null)).then(|| item.type_of(arena)), codec::to_bytes(item));
        let order = |left: &(Rank<'a>, Self), right: &(Rank<'a>, Self)| {
            left.0.compare(&right.0, false).then_with(|| identity(left.1).cmp(&identity(right.1)))
        };
        let mut ranked = ArenaVec::from_iter_in(items.iter().map(|item| (Rank::of(*item, arena), *item)), arena);
        ranked.sort_unstable_by(order);
        ranked.dedup_by(|left, right| order(left, right).is_eq());
        let items = arena.alloc_slice_fill_iter(ranked.iter().map(|ranked| ranked.1));
        Self::set(items).declared(unimplied.map(Type::Set), arena)
    }

    /// A map in the order of its keys' binary encoding. Of a repeated key, the last value wins.
    pub(crate) fn map_of(entries: &[Entry<'a>], declared: Option<[&'a Type<'a>; 2]>, arena: &'a Bump) -> Self {
        let keys = arena.alloc_slice_fill_iter(entries.iter().map(|entry| entry.0));
        let unimplied_key = store(keys, declared.map(|types| types[0]), arena);
        let key_type = unimplied_key.unwrap_or_else(|| Type::common(keys.iter().copied(), arena));
        let encoded = keys.iter().enumerate().map(|(at, key)| (binary::item(*key, key_type, arena), at));
        let mut order = ArenaVec::from_iter_in(encoded, arena);
        order.sort_unstable_by_key(|&(encoding, at)| (encoding, std::cmp::Reverse(at)));
        order.dedup_by_key(|key| key.0);

        let values = arena.alloc_slice_fill_iter(order.iter().map(|key| entries[key.1].1));
        let unimplied_value = store(values, declared.map(|types| types[1]), arena);
        let ty = unimplied_key.or(unimplied_value).map(|_| {
            Type::Map(key_type, unimplied_value.unwrap_or_else(|| Type::common(values.iter().copied(), arena)))
        });
        let entries = order.iter().zip(values).map(|(key, value)| (keys[key.1], *value));
        Self::map(arena.alloc_slice_fill_iter(entries)).declared(ty, arena)
    }

    fn declared(self, ty: Option<Type<'a>>, arena: &'a Bump) -> Self {
        ty.map_or(self, |ty| Self::typed(arena.alloc(ty), self, arena))
    }

    /// The items of an array or a set, as they are stored.
    pub(crate) fn stored_items(self) -> Option<Array<'a>> {
        if let Self::Set(_, items) = self.bare() { Some(Array::Built(items)) } else { self.as_array() }
    }

    /// The items of an array or a set, each with its type but no union tag.
    pub(crate) fn items(self, arena: &'a Bump) -> Option<impl ExactSizeIterator<Item = Self>> {
        let mut null = None;
        Some(self.stored_items()?.iter().map(move |item| match item {
            Self::Null => *null.get_or_insert_with(|| self.null_item(arena)),
            _ => item,
        }))
    }

    /// What a stored `Null` of this array or set is once it is taken out.
    pub(crate) fn null_item(self, arena: &'a Bump) -> Self {
        self.underlying().type_of(arena).item().map_or(Self::Null, Type::null_item)
    }

    /// Like [`Self::items`], for a map.
    pub(crate) fn entries(self, arena: &'a Bump) -> Option<impl ExactSizeIterator<Item = Entry<'a>>> {
        let Self::Map(_, entries) = self.bare() else { return None };
        let has_null = entries.iter().any(|entry| matches!(entry, (Self::Null, _) | (_, Self::Null)));
        let nulls = match has_null.then(|| self.underlying().type_of(arena)) {
            Some(Type::Map(key, value)) => (key.null_item(), value.null_item()),
            _ => (Self::Null, Self::Null),
        };
        let typed = |item, null| if let Self::Null = item { null } else { item };
        Some(entries.iter().map(move |&(key, value)| (typed(key, nulls.0), typed(value, nulls.1))))
    }

    /// Whether this is a map with keys of several types.
    pub(crate) fn has_mixed_keys(self) -> bool {
        let Self::Map(_, entries) = self else { return false };
        Type::common(entries.iter().map(|entry| entry.0), &Bump::new()).members().is_some()
    }
}

/// Puts items in their stored form, and returns their type if they then do not imply it.
fn store<'a>(items: &mut [Value<'a>], declared: Option<&'a Type<'a>>, arena: &'a Bump) -> Option<&'a Type<'a>> {
    if declared.is_none() && !items.iter().any(|item| matches!(item, Value::Typed(..))) {
        return None;
    }
    let ty = declared.unwrap_or_else(|| Type::common(items.iter().copied(), arena));
    for item in items.iter_mut().filter(|item| matches!(item, Value::Typed(_, own, _) if *own == ty)) {
        *item = if item.null_type().is_some() { Value::Null } else { item.untagged() };
    }
    (Type::common(items.iter().copied(), arena) != ty).then_some(ty)
}
