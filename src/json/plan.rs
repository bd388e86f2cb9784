//! A selection, made ready for reading records.

use super::index::SoughtKey;
use super::selection::{Part, Selection, Use};
use crate::value::KeyTable;

/// How to read records for one program or rule set.
pub(crate) struct Plan {
    pub(crate) selection: Selection,
    /// Whether a JSON record is seen through [`Value::normalise`](crate::value::Value::normalise).
    pub(crate) normalises: bool,
    pub(super) root: Wanted,
}

/// What is wanted of one value.
pub(super) struct Wanted {
    pub(super) whole: bool,
    pub(super) whole_if_array: bool,
    pub(super) is_traversed: bool,
    /// Which values keep their text.
    pub(super) verbatim: Keeping,
    /// An object comes as its wanted members, with the text of the others between them.
    pub(super) is_opened: bool,
    pub(super) members: Box<[WantedMember]>,
    /// The keys of `members`, in their order.
    pub(super) keys: KeyTable,
    pub(super) elements: Option<Box<Wanted>>,
    /// If the value is an object, nothing needs it made: its members go straight to their slots.
    pub(super) is_passed_through: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Keeping {
    Nothing,
    UnreadContainers,
    /// Numbers too.
    Unread,
    /// Even those that are read whole, as the object that they are in is written out.
    All,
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
        let is_opened = needs.has(Use::Opened) && !whole;
        let mut keys = Vec::from_iter(needs.members.iter().filter(|_| !whole));
        keys.sort_unstable_by_key(|(_, part)| **part);
        let slots: Option<Vec<_>> = slot
            .filter(|slot| slot.is_passed_through && !whole)
            .and_then(|slot| keys.iter().map(|(key, _)| slot_of(slot.index, key)).collect());
        let members = keys.iter().enumerate().map(|(position, (key, part))| {
            let slot = slots.as_ref().map(|slots| slots[position]);
            let mut value = Self::new(selection, **part, slot, slot_of);
            if is_opened {
                value.verbatim = Keeping::All;
            }
            WantedMember { key: SoughtKey::new(key), value, slot: slot.map_or(0, |slot| slot.index) }
        });
        let mut table = KeyTable::default();
        keys.iter().for_each(|(key, _)| _ = table.insert(key));
        Self {
            whole,
            whole_if_array: needs.has(Use::WholeIfArray),
            is_traversed: needs.has(Use::Traversed),
            verbatim: match (needs.has(Use::Copied), needs.has(Use::Searched)) {
                (true, _) if !whole => Keeping::Unread,
                (_, true) if !whole => Keeping::UnreadContainers,
                _ => Keeping::Nothing,
            },
            is_opened,
            members: members.collect(),
            keys: table,
            elements: needs.elements.map(|part| Box::new(Self::new(selection, part, None, slot_of))),
            is_passed_through: slots.is_some(),
        }
    }
}
