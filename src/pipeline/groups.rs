//! Groups laid out flat: all their keys in one buffer, and the states of each aggregate in one column.

use super::accumulator::{Accumulator, Aggregate, Column};
use super::buffered::{BufferedResults, SLICE, Sink};
use crate::error::Error;
use crate::platform::memory;
use crate::value::codec::{DECODED_GROWTH, Decoder};
use crate::value::{ArenaVec, Value, same_bytes};
use bumpalo::Bump;
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

/// Threads divide their groups among this many shards. With a million groups, one still fits a core's cache.
pub(super) const SHARDS: usize = 64;

/// One for all tables, so that a group's hash holds wherever it goes.
static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

/// Groups in order of first appearance.
pub(super) struct GroupList {
    /// For each group its identity, and then its first spelling if that may differ.
    keys: Vec<u8>,
    groups: Vec<Group>,
    columns: Vec<Box<dyn Column>>,
    /// What one group takes beside its keys, and what all accumulators hold on the heap.
    width: usize,
    heap_bytes: usize,
}

#[derive(Clone, Copy)]
struct Group {
    hash: u64,
    /// It rises with the position of the group's first row in the input.
    ordinal: usize,
    /// Places in the keys. The identity starts where the group before ends.
    identity_end: usize,
    end: usize,
}

impl GroupList {
    fn new(columns: Vec<Box<dyn Column>>) -> Self {
        const IN_TABLE: usize = 2 * size_of::<usize>();
        let width = size_of::<Group>() + IN_TABLE + columns.iter().map(|column| column.width()).sum::<usize>();
        Self { keys: Vec::new(), groups: Vec::new(), columns, width, heap_bytes: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.groups.len() * self.width + self.keys.len() + self.heap_bytes
    }

    #[inline(always)]
    pub(super) fn identity(&self, group: usize) -> &[u8] {
        let start = group.checked_sub(1).map_or(0, |before| self.groups[before].end);
        &self.keys[start..self.groups[group].identity_end]
    }

    pub(super) fn spelling(&self, group: usize) -> &[u8] {
        let Group { identity_end, end, .. } = self.groups[group];
        &self.keys[identity_end..end]
    }

    pub(super) fn accumulators(&self, group: usize) -> impl Iterator<Item = &dyn Accumulator> {
        self.columns.iter().map(move |column| column.get(group))
    }

    /// The groups whose ordinals are not below `least`, each with its ordinal.
    pub(super) fn ordinals_from(&self, least: usize) -> impl Iterator<Item = (usize, usize)> {
        let first = self.groups.partition_point(|group| group.ordinal < least);
        (first..).zip(self.groups[first..].iter().map(|group| group.ordinal))
    }

    #[inline]
    pub(super) fn add<'a>(&mut self, group: usize, arguments: &[Value<'a>], arena: &'a Bump) -> Result<(), Error> {
        for (column, argument) in self.columns.iter_mut().zip(arguments) {
            if !argument.is_missing() {
                column.add(group, argument, arena, &mut self.heap_bytes)?;
            }
        }
        Ok(())
    }

    pub(super) fn merge<'a>(&mut self, group: usize, partials: &[Value<'a>], arena: &'a Bump) -> Result<(), Error> {
        let mut pairs = self.columns.iter_mut().zip(partials);
        pairs.try_for_each(|(column, partial)| column.merge(group, *partial, arena, &mut self.heap_bytes))
    }

    /// An array of the group's keys and results.
    pub(super) fn result<'a>(&'a self, group: usize, arena: &'a Bump) -> Result<Value<'a>, Error> {
        let spelling = Some(self.spelling(group)).filter(|spelling| !spelling.is_empty());
        let keys = Decoder::new(spelling.unwrap_or_else(|| self.identity(group)), arena);
        let mut row = ArenaVec::with_capacity_in(self.columns.len() + 2, arena);
        row.extend(keys.values());
        for accumulator in self.accumulators(group) {
            memory::ensure(accumulator.bytes().saturating_mul(DECODED_GROWTH))?;
            row.push(accumulator.result(arena)?);
        }
        Ok(Value::array(row.into_bump_slice()))
    }

    /// Adds a group without its states.
    #[inline]
    fn push(&mut self, hash: u64, ordinal: usize, identity: Halves<'_>, spell: impl FnOnce(&mut Vec<u8>)) {
        identity.iter().for_each(|half| self.keys.extend_from_slice(half));
        let identity_end = self.keys.len();
        spell(&mut self.keys);
        self.groups.push(Group { hash, ordinal, identity_end, end: self.keys.len() });
    }

    #[inline(always)]
    fn has_identity(&self, group: usize, [head, rest]: Halves<'_>) -> bool {
        let [its_head, its_rest] = halves(self.identity(group));
        same_bytes(its_head, head) && same_bytes(its_rest, rest)
    }
}

impl BufferedResults for GroupList {
    fn slices(&self) -> usize {
        self.len().div_ceil(SLICE)
    }

    fn drain(&self, slice: usize, sink: &mut Sink<'_>) -> bool {
        let mut arena = Bump::new();
        (slice * SLICE..self.len()).take(SLICE).all(|group| {
            arena.reset();
            sink(self.result(group, &arena))
        })
    }
}

/// A list in which groups can be looked up.
pub(super) struct GroupTable {
    pub(super) list: GroupList,
    positions: HashTable<usize>,
    hasher: &'static DefaultHashBuilder,
    /// The rows since the last [partition](Self::partition).
    rows: usize,
    /// For how many more partitions each row starts a group of its own, as lookups have merged next to nothing.
    bypassed: usize,
}

impl GroupTable {
    pub(super) fn new(aggregates: &[Aggregate]) -> Self {
        let columns = aggregates.iter().map(|aggregate| (aggregate.column)()).collect();
        Self { list: GroupList::new(columns), positions: HashTable::new(), hasher: &HASHER, rows: 0, bypassed: 0 }
    }

    /// Finds or starts the group of a lone string, where that lies. In logs, a record often has the key of the
    /// `latest`.
    #[inline(always)]
    pub(super) fn group_of_string(&mut self, head: [u8; 2], text: &str, latest: usize) -> usize {
        let identity = [&head, text.as_bytes()];
        if latest < self.list.len() && self.list.has_identity(latest, identity) {
            return latest;
        }
        self.find_or_start(identity, |_| {})
    }

    /// Finds the group of this identity, or starts it with what `spell` appends.
    #[inline]
    pub(super) fn group(&mut self, identity: &[u8], spell: impl FnOnce(&mut Vec<u8>)) -> usize {
        self.find_or_start(halves(identity), spell)
    }

    #[inline(always)]
    fn find_or_start(&mut self, identity: Halves<'_>, spell: impl FnOnce(&mut Vec<u8>)) -> usize {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(identity[1]);
        hasher.write_u16(identity[0].iter().fold(0, |head, byte| head << 8 | u16::from(*byte)));
        let hash = hasher.finish();
        self.rows += 1;
        if self.bypassed > 0 {
            self.list.columns.iter_mut().for_each(|column| column.start_group());
            self.list.push(hash, self.list.len(), identity, spell);
            return self.list.len() - 1;
        }
        self.find(hash, identity).unwrap_or_else(|| {
            self.list.columns.iter_mut().for_each(|column| column.start_group());
            self.insert(hash, self.list.len(), identity, spell)
        })
    }

    #[inline(always)]
    fn find(&self, hash: u64, identity: Halves<'_>) -> Option<usize> {
        self.positions.find(hash, |group| self.list.has_identity(*group, identity)).copied()
    }

    #[inline(always)]
    fn insert(&mut self, hash: u64, ordinal: usize, identity: Halves<'_>, spell: impl FnOnce(&mut Vec<u8>)) -> usize {
        let position = self.list.len();
        self.list.push(hash, ordinal, identity, spell);
        self.positions.insert_unique(hash, position, |group| self.list.groups[*group].hash);
        position
    }

    /// With `emits_empty_group`, no rows come to one group, as `count()` of nothing is 0 in some languages.
    pub(super) fn into_results(mut self, emits_empty_group: bool) -> Box<dyn BufferedResults> {
        if self.list.len() == 0 && emits_empty_group {
            self.group(&[], |_| {});
        }
        Box::new(self.list)
    }

    /// Makes room for so many more groups, and brings the table into the cache. Reading it from end to end takes less
    /// time than a miss for each of many lookups would.
    pub(super) fn prepare_for(&mut self, groups: usize) {
        self.positions.reserve(groups, |group| self.list.groups[*group].hash);
        memory::prefetch(&self.list.keys);
        std::hint::black_box(self.list.groups.iter().step_by(2).fold(0, |all, group| all | group.end));
    }

    /// Takes in groups from later in the input. Their ordinals count from `first_ordinal`.
    pub(super) fn absorb(&mut self, later: GroupList, first_ordinal: usize) -> Result<(), Error> {
        let position_of = |(at, &Group { hash, ordinal, .. })| {
            let identity = halves(later.identity(at));
            let spell = |keys: &mut Vec<u8>| keys.extend_from_slice(later.spelling(at));
            self.find(hash, identity).unwrap_or_else(|| self.insert(hash, first_ordinal + ordinal, identity, spell))
        };
        let positions = Vec::from_iter(later.groups.iter().enumerate().map(position_of));
        let mut pairs = self.list.columns.iter_mut().zip(later.columns);
        pairs.try_for_each(|(ours, theirs)| ours.absorb(theirs, &positions, &mut self.list.heap_bytes))
    }

    /// Moves each group to the list of its shard. The table keeps its memory.
    pub(super) fn partition(&mut self) -> Vec<GroupList> {
        const BYPASSED: usize = 16;
        let list = &mut self.list;
        let merges_little = list.len() > 1000 && 10 * list.len() > 9 * self.rows;
        self.rows = 0;
        self.bypassed = self.bypassed.checked_sub(1).unwrap_or(if merges_little { BYPASSED } else { 0 });
        // The table itself goes by the lowest bits and the highest.
        let shards = Vec::from_iter(list.groups.iter().map(|group| ((group.hash >> 40) % SHARDS as u64) as u8));
        let mut sizes = [0; SHARDS];
        shards.iter().for_each(|shard| sizes[usize::from(*shard)] += 1);
        let mut columns =
            Vec::from_iter(list.columns.iter_mut().map(|column| column.partition(&shards, &sizes).into_iter()));
        let key_bytes = list.keys.len().div_ceil(list.len().max(1));
        let mut lists = sizes.map(|size| GroupList {
            keys: Vec::with_capacity(size * key_bytes),
            groups: Vec::with_capacity(size),
            heap_bytes: list.heap_bytes.div_ceil(SHARDS),
            ..GroupList::new(columns.iter_mut().filter_map(Iterator::next).collect())
        });
        for (at, (group, shard)) in list.groups.iter().zip(shards).enumerate() {
            let spell = |keys: &mut Vec<u8>| keys.extend_from_slice(list.spelling(at));
            lists[usize::from(shard)].push(group.hash, at, halves(list.identity(at)), spell);
        }
        list.keys.clear();
        list.groups.clear();
        list.heap_bytes = 0;
        self.positions.clear();
        lists.into()
    }
}

/// The first two bytes of an identity, and the rest. Of a short string, that is the string itself.
type Halves<'i> = [&'i [u8]; 2];

#[inline(always)]
fn halves(identity: &[u8]) -> Halves<'_> {
    identity.split_at(identity.len().min(2)).into()
}
