//! The parts of a record that a program can observe, as a trie.

use crate::value::Verbatim;
use hashbrown::HashMap;

/// What lies deeper is needed whole, which bounds every recursion over a selection.
const DEEPEST: usize = 32;

/// One node of a [`Selection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Part(u32);

impl Part {
    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Selection {
    parts: Vec<Needs>,
}

/// Something that a program does with a value, beyond taking its members and elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Use {
    /// It may look at all of it.
    Whole,
    WholeIfArray,
    /// It asks what kind of value it is.
    Classified,
    /// It needs the keys of an object, or the length of an array.
    Listed,
    /// It takes elements out of an array. A null among them has the type of the others, so then all are needed whole.
    Traversed,
    /// It writes it out as JSON.
    Copied,
    /// It looks for text in it, in a way that can start from its JSON.
    Searched,
    /// It needs its Zed type, which can likewise be had from its JSON.
    Typed,
    /// It reads it later, from its JSON.
    Reread,
    /// It sets, drops or renames some of the members that it names.
    Edited,
    /// It does so, and needs to know what is left.
    Opened,
}

/// Which elements of an array are needed: so many from its start, and so many from its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(super) first: usize,
    pub(super) last: usize,
}

impl Extent {
    pub(crate) const ALL: Self = Self { first: usize::MAX, last: 0 };

    /// Enough for an index, which counts from the end if it is negative.
    pub(crate) fn up_to(index: i64) -> Self {
        let distance = usize::try_from(index.unsigned_abs()).unwrap_or(usize::MAX);
        if index < 0 { Self { first: 0, last: distance } } else { Self { first: distance.saturating_add(1), last: 0 } }
    }

    fn or(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), last: self.last.max(other.last) }
    }
}

/// What is needed of one value. A scalar is always needed; of a container, at least that it is there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Needs {
    /// A bit for each [`Use`].
    uses: u16,
    pub(super) members: HashMap<Box<str>, Part>,
    /// What is needed of every member, whatever its key.
    pub(super) values: Option<Part>,
    pub(super) elements: Option<Part>,
    pub(super) extent: Extent,
    /// How many containers it lies in.
    depth: usize,
}

impl Needs {
    pub(super) fn has(&self, usage: Use) -> bool {
        self.uses >> usage as u8 & 1 == 1
    }

    /// Whether a function will start from its JSON text.
    pub(super) fn is_inspected(&self) -> bool {
        self.has(Use::Searched) || self.has(Use::Typed) || self.has(Use::Reread)
    }

    /// Whether an object needs all its keys.
    pub(super) fn lists_members(&self) -> bool {
        self.has(Use::Listed) || self.values.is_some()
    }

    pub(super) fn is_whole(&self) -> bool {
        // An edit makes an object that has no text of its own, and may have a stand-in for some of its members.
        self.has(Use::Whole)
            || self.has(Use::Edited) && (self.is_inspected() || self.lists_members())
            || self.has(Use::Opened) && self.members.contains_key(Verbatim::OTHERS_KEY)
    }

    fn children(&self) -> impl Iterator<Item = Part> {
        self.members.values().copied().chain(self.values).chain(self.elements)
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self { parts: vec![Needs::default()] }
    }
}

impl Selection {
    pub(crate) const ROOT: Part = Part(0);

    pub(super) fn needs(&self, part: Part) -> &Needs {
        &self.parts[part.index()]
    }

    pub(crate) fn member(&mut self, object: Part, key: &str) -> Part {
        self.parts[object.index()]
            .members
            .get(key)
            .copied()
            .unwrap_or_else(|| self.child(object, |needs, member| _ = needs.members.insert(key.into(), member)))
    }

    pub(crate) fn values(&mut self, object: Part) -> Part {
        self.parts[object.index()]
            .values
            .unwrap_or_else(|| self.child(object, |needs, values| needs.values = Some(values)))
    }

    pub(crate) fn elements(&mut self, array: Part, extent: Extent) -> Part {
        self.parts[array.index()].extent = self.needs(array).extent.or(extent);
        self.parts[array.index()]
            .elements
            .unwrap_or_else(|| self.child(array, |needs, elements| needs.elements = Some(elements)))
    }

    pub(crate) fn need(&mut self, part: Part, usage: Use) {
        self.parts[part.index()].uses |= 1 << usage as u8;
    }

    /// Also selects all that `other` does.
    pub(crate) fn add(&mut self, other: &Self) {
        self.add_part(Self::ROOT, other, Self::ROOT);
    }

    /// The same, for a writer that takes what is copied apart: its members and elements can be copied one by one.
    pub(crate) fn with_copies_opened(&self) -> Self {
        self.for_each_copy(|selection, part| {
            for item in [selection.values(part), selection.elements(part, Extent::ALL)] {
                selection.need(item, Use::Copied);
            }
        })
    }

    /// The same, but only the digits of numbers are copied.
    pub(crate) fn with_copies_read(&self) -> Self {
        self.for_each_copy(|selection, part| selection.need(part, Use::Whole))
    }

    fn for_each_copy(&self, change: impl Fn(&mut Self, Part)) -> Self {
        let mut selection = self.clone();
        let parts = (0..).map(Part).zip(&self.parts);
        parts.filter(|(_, needs)| needs.has(Use::Copied)).for_each(|(part, _)| change(&mut selection, part));
        selection
    }

    /// The path of each needed value, in the order in which they were first needed. `None` stands for all elements.
    pub(crate) fn paths(&self) -> Vec<Vec<Option<&str>>> {
        let mut found = Vec::new();
        let mut pending = vec![(Self::ROOT, Vec::new())];
        while let Some((part, path)) = pending.pop() {
            let needs = &self.parts[part.index()];
            let is_leaf = needs.members.is_empty() && needs.elements.is_none() && part != Self::ROOT;
            let is_looked_at = needs.is_inspected() || needs.lists_members() || needs.has(Use::Classified);
            if is_leaf || is_looked_at || needs.is_whole() || needs.has(Use::Traversed) {
                found.push((part.0, path));
            } else {
                let members = needs.members.iter().map(|(key, member)| (Some(&**key), *member));
                let children = members.chain(needs.elements.map(|elements| (None, elements)));
                pending.extend(children.map(|(step, child)| (child, [&path[..], &[step]].concat())));
            }
        }
        found.sort_unstable();
        found.into_iter().map(|(_, path)| path).collect()
    }

    /// The keys of the path to each member that has none of its own, whatever else is needed of the objects.
    pub(crate) fn key_paths(&self) -> Vec<Vec<&str>> {
        let mut found = Vec::new();
        let mut pending = vec![(Self::ROOT, Vec::new())];
        while let Some((part, keys)) = pending.pop() {
            let needs = self.needs(part);
            pending.extend(needs.members.iter().map(|(key, member)| (*member, [&keys[..], &[&**key]].concat())));
            pending.extend(needs.elements.map(|elements| (elements, keys.clone())));
            found.extend((needs.members.is_empty() && !keys.is_empty()).then_some(keys));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    pub(crate) fn has_any(&self, usage: Use) -> bool {
        self.parts.iter().any(|needs| needs.has(usage) && !needs.is_whole())
    }

    /// Whether a part, or anything in it, is written out.
    pub(super) fn is_copied_in_part(&self, part: Part) -> bool {
        let needs = self.needs(part);
        needs.has(Use::Copied) || needs.children().any(|child| self.is_copied_in_part(child))
    }

    /// All that is needed of any member of an object, as a selection of its own. In `[*.id, a.b]`, that is `id` and
    /// `b`.
    pub(super) fn of_any_member(&self, object: Part) -> Self {
        let needs = self.needs(object);
        let mut members = Vec::from_iter(needs.members.values().copied().chain(needs.values));
        members.sort_unstable();
        let mut selection = Self::default();
        members.into_iter().for_each(|member| selection.add_part(Self::ROOT, self, member));
        selection
    }

    /// Whether the record is taken for an array.
    pub(crate) fn takes_elements(&self) -> bool {
        let record = self.needs(Self::ROOT);
        record.elements.is_some() || record.has(Use::Traversed)
    }

    fn child(&mut self, parent: Part, link: impl FnOnce(&mut Needs, Part)) -> Part {
        let child = Part(self.parts.len() as u32);
        if self.needs(parent).depth == DEEPEST {
            self.need(parent, Use::Whole);
        }
        let needs = &mut self.parts[parent.index()];
        if needs.has(Use::Whole) {
            return parent;
        }
        link(needs, child);
        let depth = needs.depth + 1;
        self.parts.push(Needs { depth, ..Needs::default() });
        child
    }

    fn add_part(&mut self, ours: Part, other: &Self, theirs: Part) {
        let needs = &other.parts[theirs.index()];
        let mut members = Vec::from_iter(&needs.members);
        members.sort_unstable_by_key(|(_, member)| **member);
        for (key, member) in members {
            let ours = self.member(ours, key);
            self.add_part(ours, other, *member);
        }
        if let Some(elements) = needs.elements {
            let ours = self.elements(ours, needs.extent);
            self.add_part(ours, other, elements);
        }
        if let Some(values) = needs.values {
            let ours = self.values(ours);
            self.add_part(ours, other, values);
        }
        // This comes last, as what is needed whole takes no more members, and hints are about those.
        self.parts[ours.index()].uses |= needs.uses;
    }
}
