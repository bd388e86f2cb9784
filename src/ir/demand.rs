//! Works out which parts of a record a program can observe, so that the parser may leave out the rest.
//!
//! The analysis follows where each value may have come from, through the arrays and objects that the program makes. A
//! value that reaches anything it does not understand, such as a function without `Semantics`, is needed whole.

use super::{Builder, Edit, Expr, KeyPath, LoweredStage, Node, Semantics, Site};
use crate::bytecode::Step;
use crate::json::{Extent, Part, Selection, Use};
use crate::pipeline::Passes;
use crate::platform::stack::deep;
use crate::value::Kinds;
use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

/// A value with more possible origins than this is needed whole, which keeps the analysis linear.
const MOST_ORIGINS: usize = 32;

/// What becomes of a program's results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Results {
    /// A host may do anything with them.
    Read,
    /// They are only written as JSON.
    Copied,
}

/// Where a value is from, inside so many levels of arrays that the program made.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Origin {
    source: Provenance,
    wrapped: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Provenance {
    Record(Part),
    /// An object that the program made, by its position in [`Demand::objects`].
    Made(usize),
    /// A value with any parts of such an object's members anywhere in it, as `flatten` makes of a record.
    Carried(usize),
}

impl Origin {
    fn of(source: Provenance) -> Self {
        Self { source, wrapped: 0 }
    }

    /// The part of the record that the value is, if it is one.
    fn part(self) -> Option<Part> {
        if let Self { source: Provenance::Record(part), wrapped: 0 } = self { Some(part) } else { None }
    }
}

type Origins = SmallVec<[Origin; 2]>;

pub(crate) struct Demand<'b, 'c> {
    ir: &'b Builder<'c>,
    results: Results,
    selection: Selection,
    input: Origins,
    locals: HashMap<usize, Origins>,
    /// The origins of each member.
    objects: Vec<HashMap<Box<str>, Origins>>,
    /// For an object that stands for the renamed members of a splice, the origins of both its sides.
    splices: HashMap<usize, Origins>,
    /// The uses that have been noted of all that is in an object.
    used: HashSet<(usize, Use)>,
    emitted: Origins,
}

impl<'b, 'c> Demand<'b, 'c> {
    pub(crate) fn of_test(ir: &'b Builder<'c>, test: Expr<'c>, passes: Kinds) -> Selection {
        let mut demand = Self::new(ir, Results::Read);
        demand.test(test, passes);
        demand.selection
    }

    pub(crate) fn of_stages(ir: &'b Builder<'c>, stages: &[LoweredStage<'c>], results: Results) -> Selection {
        let mut demand = Self::new(ir, results);
        for stage in stages {
            let emitted = demand.emitted_by(stage.body);
            demand.input = match stage.operator.as_ref().map_or(Passes::Values, |operator| operator.properties().passes)
            {
                Passes::Values => emitted,
                Passes::InArrays(depths) => {
                    let wrapped = depths.map(|depth| (0..depth).fold(emitted.clone(), |origins, _| wrap(origins)));
                    wrapped.fold(Origins::new(), |all, origins| demand.either(all, origins))
                }
                Passes::Compared => demand.carried(emitted),
                Passes::Nothing => demand.need_whole(emitted),
            };
        }
        demand.need_all(demand.input.clone(), if results == Results::Copied { Use::Copied } else { Use::Whole });
        demand.selection
    }

    fn new(ir: &'b Builder<'c>, results: Results) -> Self {
        Self {
            ir,
            results,
            selection: Selection::default(),
            input: smallvec![Origin::of(Provenance::Record(Selection::ROOT))],
            locals: HashMap::new(),
            objects: Vec::new(),
            splices: HashMap::new(),
            used: HashSet::new(),
            emitted: Origins::new(),
        }
    }

    fn origins(&mut self, expr: Expr<'c>) -> Origins {
        deep(|| match expr.node {
            Node::Const(_) | Node::Parameter { .. } => Origins::new(),
            Node::Input => Origins::from_slice(&self.input),
            Node::Local(local) => Origins::from_slice(self.locals.get(&local.0).map_or(&[], |origins| origins)),
            Node::Step(from, step) => {
                let from = self.origins(from);
                self.step(from, step)
            }
            Node::OrNull(value) => self.origins(value),
            Node::Is(value, kinds) => {
                self.test(value, kinds);
                Origins::new()
            }
            Node::First { items, stop } => items.iter().fold(Origins::new(), |all, item| {
                let origins = self.test(item, stop);
                self.either(all, origins)
            }),
            Node::If { test, kinds, then, otherwise } => {
                self.test(test, kinds);
                self.any_of(&[then, otherwise])
            }
            Node::Let { local, value, body } => {
                let value = self.origins(value);
                self.locals.insert(local.0, value);
                self.origins(body)
            }
            Node::Call(site, arguments) => self.call(site, arguments),
            Node::Compare(_, sides, _) | Node::Compute(_, sides, _) => self.consume(&sides),
            Node::Invoke(_, operands) => self.carry(operands),
            Node::Object(keys, values) => {
                let members =
                    keys.iter().zip(values).map(|(key, value)| ((*key).into(), self.origins(value))).collect();
                self.made(members)
            }
            Node::Array(items) => wrap(self.any_of(items)),
            Node::Collect(body) => wrap(self.emitted_by(body)),
            Node::Emit(row) => {
                let (value, keys) = row.split_at(row.len().min(1));
                let value = self.any_of(value);
                let before = std::mem::take(&mut self.emitted);
                self.emitted = self.either(before, value);
                self.consume(keys)
            }
            Node::Each { array, local, body } => {
                let array = self.origins(array);
                let elements = self.elements(array, Extent::ALL);
                self.locals.insert(local.0, elements);
                self.origins(body);
                Origins::new()
            }
            Node::Select(position, actions) => {
                self.origins(position);
                self.any_of(actions);
                Origins::new()
            }
            Node::Sequence(actions) => {
                self.any_of(actions);
                Origins::new()
            }
        })
    }

    fn call(&mut self, site: Site, arguments: &[Expr<'c>]) -> Origins {
        let ir = self.ir;
        match (&ir.builtin(site).semantics, arguments) {
            (Some(Semantics::Searches(_)), [searched]) => self.inspect(searched, Use::Searched),
            (Some(Semantics::Types), [typed, others @ ..]) => {
                self.consume(others);
                self.inspect(typed, Use::Typed)
            }
            (Some(Semantics::Rereads), [read, ..]) => {
                let read = self.origins(read);
                if self.results == Results::Copied {
                    self.need_all(read.clone(), Use::Copied);
                }
                self.parts_and_carried(read, Use::Reread);
                Origins::new()
            }
            (Some(Semantics::ListsChildren), [parents]) => {
                let parents = self.picked(parents, &[]);
                let elements = self.elements(parents.clone(), Extent::ALL);
                let values = self.values(parents);
                wrap(wrap(self.either(elements, values)))
            }
            (Some(Semantics::Counts | Semantics::ListsKeys), [listed]) => {
                let listed = self.origins(listed);
                self.need_top_level(&listed, Use::Listed);
                Origins::new()
            }
            (Some(Semantics::ListsValues), [object]) => {
                let object = self.origins(object);
                wrap(self.values(object))
            }
            (Some(Semantics::Classifies), _) => {
                self.chosen(arguments);
                Origins::new()
            }
            (Some(Semantics::Chooses), _) => self.chosen(arguments),
            (Some(Semantics::Traverses), [source]) => wrap(self.traversed(source)),
            (Some(Semantics::Indexes(index)), [array, _]) => {
                let array = self.origins(array);
                let (parts, others) = self.parts_and_carried(array, Use::Traversed);
                let element = self.elements(parts, Extent::up_to(*index));
                self.either(element, others)
            }
            (Some(Semantics::Rearranges), [array, others @ ..]) => wrap(self.picked(array, others)),
            (Some(Semantics::Picks), [array, others @ ..]) => self.picked(array, others),
            (Some(Semantics::Carries(count)), _) => {
                let (carried, others) = arguments.split_at(arguments.len().min(*count));
                self.consume(others);
                self.carry(carried)
            }
            (Some(Semantics::Traverses), _) => self.carry(arguments),
            (Some(Semantics::Lists), _) => wrap(self.any_of(arguments)),
            (Some(Semantics::Builds(members)), _) => {
                let members = Vec::from_iter(members.iter().map(|(path, at)| (path, self.origins(arguments[*at]))));
                self.made_along(members)
            }
            (Some(Semantics::Edits(edits)), _) => self.edited(edits, arguments),
            (Some(Semantics::Merges), _) => self.merged(arguments),
            (Some(Semantics::Splices(keys)), [left, right]) => self.spliced(keys, left, right),
            _ => self.consume(arguments),
        }
    }

    /// For a function that can start from a value's text.
    fn inspect(&mut self, value: Expr<'c>, usage: Use) -> Origins {
        let origins = self.origins(value);
        self.parts_and_carried(origins, usage);
        Origins::new()
    }

    fn chosen(&mut self, values: &[Expr<'c>]) -> Origins {
        let origins = self.any_of(values);
        origins.iter().filter_map(|origin| origin.part()).for_each(|part| self.selection.need(part, Use::Classified));
        origins
    }

    fn picked(&mut self, array: Expr<'c>, others: &[Expr<'c>]) -> Origins {
        self.consume(others);
        let array = self.origins(array);
        self.elements(array, Extent::ALL)
    }

    /// The origins of each value that `over` takes from `source`.
    fn traversed(&mut self, source: Expr<'c>) -> Origins {
        let source = self.origins(source);
        let (parts, others) = self.parts_and_carried(source, Use::Traversed);
        let elements = self.elements(parts.clone(), Extent::ALL);
        let values = self.values(parts);
        let pairs = self.made([("value".into(), values)].into());
        let known = self.either(elements, pairs);
        self.either(known, others)
    }

    /// Notes a use of the origins that are parts of the record, and returns those. The others are needed
    /// whole, and come back as [carried](Self::carry).
    fn parts_and_carried(&mut self, origins: Origins, usage: Use) -> (Origins, Origins) {
        let (parts, others): (Origins, _) = origins.into_iter().partition(|origin| origin.part().is_some());
        self.need_all(parts.clone(), usage);
        (parts, self.carried(others))
    }

    /// For operands that are needed whole, and of which any part may be anywhere in the result.
    fn carry(&mut self, operands: &[Expr<'c>]) -> Origins {
        let origins = self.any_of(operands);
        self.carried(origins)
    }

    /// What is needed whole is followed further only to learn whether its numbers must keep their digits.
    fn carried(&mut self, origins: Origins) -> Origins {
        self.need_whole(origins.clone());
        if self.results == Results::Read || origins.is_empty() {
            return Origins::new();
        }
        self.objects.push([("".into(), origins)].into());
        smallvec![Origin::of(Provenance::Carried(self.objects.len() - 1))]
    }

    fn edited(&mut self, edits: &[Edit], arguments: &[Expr<'c>]) -> Origins {
        let target = self.origins(arguments[0]);
        let mut moved = Vec::new();
        // Whether an object is left empty, and so dropped, depends on all its members.
        let needs_rest = edits.iter().any(|edit| matches!(edit, Edit::Drop(_)));
        if renames_twice(edits) || needs_rest && self.results == Results::Read {
            let values = self.any_of(&arguments[1..]);
            let all = self.either(target, values);
            return self.carried(all);
        }
        // An array goes into an error, where no step can follow it.
        let may_be_array = |origin: &Origin| origin.wrapped > 0 || origin.part().is_some();
        if matches!(edits, [Edit::Set(..), ..]) {
            self.parts_and_carried(target.iter().copied().filter(may_be_array).collect(), Use::WholeIfArray);
        }
        for edit in edits {
            match edit {
                Edit::Set(path, value) => {
                    self.overwrite(&target, path);
                    moved.push((path, self.origins(arguments[*value])));
                }
                Edit::Drop(path) => _ = self.touch(&target, path),
                Edit::Rename { old, new } => {
                    self.touch(&target, new);
                    moved.push((new, self.touch(&target, old)));
                }
            }
        }
        let moved = self.made_along(moved);
        self.either(target, moved)
    }

    /// The members that one argument leaves untouched can stay text only if the keys of all the others are known.
    fn merged(&mut self, arguments: &[Expr<'c>]) -> Origins {
        let mut keys = Vec::new();
        let unknown = Vec::from_iter(arguments.iter().map(|argument| !add_keys(argument, &mut keys)));
        if unknown.iter().filter(|is_unknown| **is_unknown).count() > 1 {
            return self.carry(arguments);
        }
        arguments.iter().zip(unknown).fold(Origins::new(), |all, (argument, is_unknown)| {
            let origins = self.origins(argument);
            if is_unknown {
                self.open(&origins);
                keys.iter().for_each(|key| self.overwrite(&origins, &[(*key).into()]));
            }
            self.either(all, origins)
        })
    }

    /// A join splices `{"id":1}` and `{"id":2}` into `{"id":1,"id_2":2}`. Which member ends up as `id_2` depends on all
    /// keys of both sides. So the result gets one more origin, an empty object that stands for the numbered members,
    /// and only a program that reaches into that needs both sides whole.
    fn spliced(&mut self, keys: &[Box<str>], left: Expr<'c>, right: Expr<'c>) -> Origins {
        let left = self.origins(left);
        left.iter().filter_map(|origin| origin.part()).for_each(|part| self.selection.need(part, Use::Edited));
        for key in keys {
            let taken = self.step(left.clone(), Step::Key(key));
            self.need_whole(taken);
        }
        let right = self.origins(right);
        let both = self.either(left, right);
        self.objects.push(HashMap::new());
        self.splices.insert(self.objects.len() - 1, both.clone());
        self.either(both, smallvec![Origin::of(Provenance::Made(self.objects.len() - 1))])
    }

    fn need_spliced(&mut self, object: usize) {
        if let Some(both) = self.splices.remove(&object) {
            deep(|| self.need_whole(both));
        }
    }

    /// Notes an edit at the end of a path, and returns the origins of what was there.
    fn touch(&mut self, target: &Origins, path: &[Box<str>]) -> Origins {
        path.iter().fold(target.clone(), |object, key| {
            self.open(&object);
            self.step(object, Step::Key(key))
        })
    }

    /// The same for a value that is replaced. It needs to be found only so that it is not copied.
    fn overwrite(&mut self, target: &Origins, path: &[Box<str>]) {
        let found = if self.results == Results::Copied { path } else { &path[..path.len() - 1] };
        let object = self.touch(target, found);
        if self.results == Results::Read {
            self.open(&object);
        }
    }

    fn open(&mut self, objects: &Origins) {
        for part in objects.iter().filter_map(|origin| origin.part()) {
            self.selection.need(part, Use::Edited);
            if self.results == Results::Copied {
                self.selection.need(part, Use::Opened);
            }
        }
    }

    fn made(&mut self, mut members: HashMap<Box<str>, Origins>) -> Origins {
        members.retain(|_, origins| !origins.is_empty());
        if members.is_empty() {
            return Origins::new();
        }
        self.objects.push(members);
        smallvec![Origin::of(Provenance::Made(self.objects.len() - 1))]
    }

    /// An object with values at the ends of paths.
    fn made_along(&mut self, values: Vec<(&KeyPath, Origins)>) -> Origins {
        let mut members = HashMap::<Box<str>, Origins>::new();
        for (path, value) in values {
            let inner = path[1..].iter().rev().fold(value, |value, key| self.made([(key.clone(), value)].into()));
            let member = members.entry(path[0].clone()).or_default();
            *member = self.either(std::mem::take(member), inner);
        }
        self.made(members)
    }

    fn emitted_by(&mut self, body: Expr<'c>) -> Origins {
        let outer = std::mem::take(&mut self.emitted);
        self.origins(body);
        std::mem::replace(&mut self.emitted, outer)
    }

    fn step(&mut self, from: Origins, step: Step<&str>) -> Origins {
        let (here, elements) = match step {
            Step::Key(_) => (from, Origins::new()),
            Step::Index(index) => (Origins::new(), self.elements(from, Extent::up_to(index))),
            Step::KeyOrIndex(_, index) => (from.clone(), self.elements(from, Extent::up_to(index))),
            Step::KeyAcross(_) => self.parts_and_carried(from, Use::WholeIfArray),
            Step::FirstOrSelf => {
                let (parts, others) = self.parts_and_carried(from, Use::WholeIfArray);
                return self.either(parts, others);
            }
        };
        let key = step.key().unwrap_or_default();
        here.iter().filter(|origin| origin.wrapped == 0).fold(elements, |all, origin| {
            let member = match origin.source {
                Provenance::Record(part) => smallvec![Origin::of(Provenance::Record(self.selection.member(part, key)))],
                Provenance::Made(object) => {
                    if may_be_numbered(key) {
                        self.need_spliced(object);
                    }
                    self.objects[object].get(key).cloned().unwrap_or_default()
                }
                Provenance::Carried(_) => smallvec![*origin],
            };
            self.either(all, member)
        })
    }

    fn elements(&mut self, arrays: Origins, extent: Extent) -> Origins {
        let element = |Origin { source, wrapped }| match (source, wrapped) {
            (Provenance::Record(part), 0) => {
                Some(Origin::of(Provenance::Record(self.selection.elements(part, extent))))
            }
            (Provenance::Carried(_), 0) => Some(Origin::of(source)),
            _ => Some(Origin { source, wrapped: wrapped.checked_sub(1)? }),
        };
        arrays.into_iter().filter_map(element).collect()
    }

    /// The origins of the value of any member.
    fn values(&mut self, objects: Origins) -> Origins {
        objects.into_iter().filter(|origin| origin.wrapped == 0).fold(Origins::new(), |all, origin| {
            let values = match origin.source {
                Provenance::Record(part) => smallvec![Origin::of(Provenance::Record(self.selection.values(part)))],
                Provenance::Made(object) => {
                    self.need_spliced(object);
                    self.objects[object].values().flatten().copied().collect()
                }
                Provenance::Carried(_) => smallvec![origin],
            };
            self.either(all, values)
        })
    }

    /// Notes a use of a value that looks at none of its items. What the program made has all its own already.
    fn need_top_level(&mut self, origins: &Origins, usage: Use) {
        for origin in origins.iter().filter(|origin| origin.wrapped == 0) {
            match origin.source {
                Provenance::Record(part) => self.selection.need(part, usage),
                Provenance::Made(object) => self.need_spliced(object),
                Provenance::Carried(_) => {}
            }
        }
    }

    /// A pruned container may be empty where the whole one is not, which matters only to a test that can tell.
    fn test(&mut self, value: Expr<'c>, kinds: Kinds) -> Origins {
        let origins = self.origins(value);
        let splits = |containers: Kinds| kinds.meets(containers) && !containers.within(kinds);
        if splits(Kinds::ARRAY) || splits(Kinds::OBJECT) {
            origins.iter().filter_map(|origin| origin.part()).for_each(|part| self.selection.need(part, Use::Listed));
        }
        origins
    }

    fn any_of(&mut self, values: &[Expr<'c>]) -> Origins {
        values.iter().fold(Origins::new(), |all, value| {
            let origins = self.origins(value);
            self.either(all, origins)
        })
    }

    fn either(&mut self, mut all: Origins, more: Origins) -> Origins {
        if all.is_empty() {
            return more;
        }
        for origin in more {
            if !all.contains(&origin) {
                all.push(origin);
            }
        }
        if all.len() > MOST_ORIGINS { self.carried(all) } else { all }
    }

    fn consume(&mut self, operands: &[Expr<'c>]) -> Origins {
        for operand in operands {
            let origins = self.origins(operand);
            self.need_whole(origins);
        }
        Origins::new()
    }

    /// What is needed whole need not be followed further, so this returns no origins.
    fn need_whole(&mut self, origins: Origins) -> Origins {
        self.need_all(origins, Use::Whole);
        Origins::new()
    }

    /// Notes a use of every part of the record that may be in a value.
    fn need_all(&mut self, mut origins: Origins, usage: Use) {
        while let Some(origin) = origins.pop() {
            match origin.source {
                Provenance::Record(part) => self.selection.need(part, usage),
                Provenance::Made(object) | Provenance::Carried(object) if self.used.insert((object, usage)) => {
                    self.need_spliced(object);
                    origins.extend(self.objects[object].values().flatten().copied());
                }
                _ => {}
            }
        }
    }
}

fn wrap(origins: Origins) -> Origins {
    origins.into_iter().map(|origin| Origin { wrapped: origin.wrapped + 1, ..origin }).collect()
}

/// Whether a splice may have made the key, as it makes `id_2`.
fn may_be_numbered(key: &str) -> bool {
    key.rsplit_once('_').is_some_and(|(_, number)| number.parse::<usize>().is_ok())
}

/// Whether a rename may move what an earlier one has named.
fn renames_twice(edits: &[Edit]) -> bool {
    let mut new_keys = HashSet::<&Box<str>>::new();
    edits.iter().any(|edit| {
        let Edit::Rename { old, new } = edit else { return false };
        let is_named = old.iter().any(|key| new_keys.contains(key));
        new_keys.extend(new.last());
        is_named
    })
}

/// Adds the keys that a value has if it is an object, and says whether they are known.
fn add_keys<'c>(value: Expr<'c>, keys: &mut Vec<&'c str>) -> bool {
    match value.node {
        Node::Const(constant) => {
            keys.extend(constant.as_object().into_iter().flat_map(|object| object.iter().map(|(key, _)| key)))
        }
        Node::Object(known, _) => keys.extend(known),
        Node::OrNull(inner) => return add_keys(inner, keys),
        Node::If { then, otherwise, .. } => return deep(|| add_keys(then, keys) && add_keys(otherwise, keys)),
        _ => return false,
    }
    true
}
