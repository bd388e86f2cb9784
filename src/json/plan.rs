//! A selection, made ready for reading records.

use super::index::SoughtKey;
use super::selection::{Extent, Needs, Part, Selection, Use};
use crate::value::KeyTable;

/// How to read records for one program or rule set.
pub(crate) struct Plan {
    pub(crate) selection: Selection,
    /// Whether a JSON record is seen through [`Value::normalise`](crate::value::Value::normalise).
    pub(crate) normalises: bool,
    pub(super) root: Wanted,
}

/// What is wanted of one value, for each kind that it may turn out to be.
pub(super) struct Wanted {
    pub(super) whole: bool,
    pub(super) whole_if_array: bool,
    pub(super) whole_if_null_element: bool,
    /// An array needs its length.
    pub(super) is_counted: bool,
    pub(super) numbers: Numbers,
    /// Whether what is read whole keeps the digits of its numbers, as some of them may be written out.
    pub(super) keeps_digits: bool,
    /// Whether a container that is not read whole comes with its text.
    pub(super) keeps_text: bool,
    /// Whether even one that is read whole does, as the object that it is in is written out.
    pub(super) always_keeps_text: bool,
    pub(super) others: OtherMembers,
    pub(super) members: Box<[WantedMember]>,
    /// The keys of `members`, in their order.
    pub(super) keys: KeyTable,
    pub(super) elements: Option<Box<Wanted>>,
    pub(super) extent: Extent,
    /// If the value is an object, nothing needs it made: its members go straight to their slots.
    pub(super) is_passed_through: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Numbers {
    Parsed,
    /// Parsed, and with its text if the value would be written otherwise, as that of `19.90` would.
    WithDigits,
    /// Only written out.
    Unread,
}

/// What becomes of the members of an object that the program does not name.
pub(super) enum OtherMembers {
    LeftOut,
    /// They stay text, between the named ones: `drop b` on `{"a":1,"b":2,"c":3}` parses only `b`.
    Copied,
    /// Their keys are read, and their values are null.
    Listed,
    /// All members are read, and in this way.
    Read(Box<Wanted>),
}

pub(super) struct WantedMember {
    pub(super) key: SoughtKey,
    pub(super) value: Wanted,
    /// Its index among the slots, if its object is passed through.
    pub(super) slot: usize,
}

/// Where some code keeps what it finds at a path.
#[derive(Clone, Copy)]
pub(crate) struct PathSlot {
    pub(crate) index: usize,
    /// Whether the code does nothing with it but take members.
    pub(crate) is_passed_through: bool,
}

/// Returns the slot for a member of what is in the slot at an index, if there is just one.
type SlotOfMember<'f> = &'f dyn Fn(usize, &str) -> Option<PathSlot>;

impl Plan {
    /// A plan that returns the record as one value.
    pub(crate) fn new(selection: Selection) -> Self {
        Self::with_slots(selection, PathSlot { index: 0, is_passed_through: false }, &|_, _| None)
    }

    pub(crate) fn with_slots(selection: Selection, record: PathSlot, slot_of: SlotOfMember<'_>) -> Self {
        Self { root: Wanted::new(&selection, Selection::ROOT, Some(record), slot_of), normalises: false, selection }
    }

    pub(crate) fn normalising(self, normalises: bool) -> Self {
        Self { normalises, ..self }
    }
}

impl Wanted {
    fn new(selection: &Selection, part: Part, slot: Option<PathSlot>, slot_of: SlotOfMember<'_>) -> Self {
        let needs = selection.needs(part);
        let whole = needs.is_whole();
        let others = match needs.values {
            _ if whole => OtherMembers::LeftOut,
            Some(_) => {
                OtherMembers::Read(Self::new(&selection.of_any_member(part), Selection::ROOT, None, slot_of).into())
            }
            None if needs.has(Use::Listed) => OtherMembers::Listed,
            None if needs.has(Use::Opened) => OtherMembers::Copied,
            None => OtherMembers::LeftOut,
        };
        let mut named = Vec::from_iter(needs.members.iter().filter(|_| !whole && needs.values.is_none()));
        named.sort_unstable_by_key(|(_, part)| **part);
        let slots: Option<Vec<_>> = slot
            .filter(|slot| slot.is_passed_through && !whole && !needs.lists_members())
            .and_then(|slot| named.iter().map(|(key, _)| slot_of(slot.index, key)).collect());
        let mut keys = KeyTable::default();
        let members = named.iter().map(|(key, part)| {
            let position = keys.insert(key);
            let slot = slots.as_ref().map(|slots| slots[position]);
            let mut value = Self::new(selection, **part, slot, slot_of);
            if let OtherMembers::Copied = others {
                value.keeps_text = true;
                value.always_keeps_text = true;
                value.keeps_digits = true;
                value.numbers = Numbers::of_copied(selection.needs(**part));
            }
            WantedMember { key: SoughtKey::new(key), value, slot: slot.map_or(0, |slot| slot.index) }
        });
        let keeps_digits = selection.is_copied_in_part(part);
        // As in zq, `[this, typeof(this)]` shows a float beside `<float64>`.
        let is_shown_as_typed = needs.has(Use::Typed) && !needs.has(Use::Reread);
        let elements = needs.elements.filter(|_| !whole);
        Self {
            whole,
            whole_if_array: needs.has(Use::WholeIfArray),
            whole_if_null_element: needs.has(Use::Traversed),
            is_counted: needs.has(Use::Listed),
            // `over` passes a number on as if it were an element.
            numbers: if is_shown_as_typed {
                Numbers::Parsed
            } else if needs.has(Use::Copied) || needs.has(Use::Traversed) && keeps_digits {
                Numbers::of_copied(needs)
            } else {
                Numbers::Parsed
            },
            keeps_digits,
            keeps_text: !whole && (needs.has(Use::Copied) || needs.is_inspected()),
            always_keeps_text: false,
            members: members.collect(),
            others,
            keys,
            elements: elements.map(|part| Box::new(Self::new(selection, part, None, slot_of))),
            extent: needs.extent,
            is_passed_through: slots.is_some(),
        }
    }
}

impl Numbers {
    fn of_copied(needs: &Needs) -> Self {
        // `len(5)` is an error that holds the 5.
        let is_looked_at = needs.is_whole() || needs.has(Use::Traversed) || needs.has(Use::Listed);
        if is_looked_at { Self::WithDigits } else { Self::Unread }
    }
}
