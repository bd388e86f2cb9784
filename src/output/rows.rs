//! Writes results as rows, on any thread.
//!
//! Which column a member goes to depends on the results before it. Once CSV or TSV has its header, every thread knows
//! the columns, and writes finished lines. Until then, and for aligned columns, it writes the cells as a [`Pending`]
//! item, which the [`Table`](super::Table) places in input order.

use super::cells::{CellStyle, Separator};
use super::flatten::flatten;
use crate::error::Error;
use crate::json;
use crate::value::{KeyTable, Kinds, Object, Value, same_text};
use bumpalo::Bump;
use hashbrown::HashSet;
use smallvec::{SmallVec, smallvec};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// It starts a pending item. No text has this byte, as UTF-8 never uses it.
pub(super) const MARK: u8 = 0xff;

/// After the [`MARK`] come one of these, and a piece that holds its other pieces.
#[derive(Clone, Copy)]
pub(super) enum Pending {
    /// The name and the cell of each member, in turn.
    Members,
    Cells,
    /// The names of members that had no column.
    Strays,
}

pub(crate) struct RowWriter {
    pub(super) style: CellStyle,
    pub(super) flattens: bool,
    pub(super) skips_missing: bool,
    /// The columns of CSV or TSV, once the table has seen the first object.
    pub(super) header: OnceLock<Columns>,
    /// Whether an object that the program made, or one in an array that is a row, has gone into a cell.
    pub(crate) suggests_flattening: AtomicBool,
}

#[derive(Clone, Default)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    positions: KeyTable,
    /// The objects that flattened columns lie in: `a` and `a.b` for `a.b.c`.
    parents: HashSet<Box<str>>,
}

impl Columns {
    /// The column of a member, which most often is the `likely` one.
    #[inline(always)]
    pub(super) fn find(&self, name: &str, likely: usize) -> Option<usize> {
        let is_likely = self.names.get(likely).is_some_and(|expected| same_text(expected, name));
        if is_likely { Some(likely) } else { self.positions.position(name) }
    }

    pub(super) fn add(&mut self, name: &str, flattens: bool) -> usize {
        /// More would make the parents of a name that is all dots the square of it.
        const DEEPEST: usize = 32;
        if flattens {
            self.parents.extend(name.match_indices('.').take(DEEPEST).map(|(dot, _)| name[..dot].into()));
        }
        self.names.push(name.to_owned());
        self.positions.insert(name)
    }

    /// Whether there are columns for the inside of this member. If it is null, their cells stay empty.
    pub(super) fn is_parent(&self, name: &str) -> bool {
        self.parents.contains(name)
    }
}

impl RowWriter {
    pub(crate) fn write(&self, result: Value<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.skips_missing && result.bare().is_missing() {
            return Ok(());
        }
        let arena = Bump::new();
        if let Some(object) = json::as_written_object(result, &arena) {
            return self.write_object(object, &arena, out);
        }
        let Some(items) = result.stored_items() else { return self.write_cells(&[result], out) };
        let items = items.to_slice(&arena);
        let has_only_objects = items.iter().all(|item| item.is(Kinds::OBJECT));
        if has_only_objects && self.flattens {
            let mut objects = items.iter().filter_map(Value::as_object);
            return objects.try_for_each(|object| self.write_object(object, &Bump::new(), out));
        } else if has_only_objects && !items.is_empty() {
            self.suggests_flattening.store(true, Ordering::Relaxed);
        }
        self.write_cells(items, out)
    }

    fn write_object<'a>(&self, object: Object<'a>, arena: &'a Bump, out: &mut Vec<u8>) -> Result<(), Error> {
        let object = if self.flattens { flatten(object, arena)? } else { object };
        let Some(columns) = self.header.get() else {
            return write_pending(Pending::Members, out, |out| {
                object.iter().try_for_each(|(name, value)| {
                    if matches!(value, Value::Object(..)) {
                        self.suggests_flattening.store(true, Ordering::Relaxed);
                    }
                    write_piece(out, |out| out.extend_from_slice(name.as_bytes()));
                    write_piece(out, |out| self.style.write(&value, out))
                })
            });
        };
        let mut cells: SmallVec<[_; 32]> = smallvec![Value::Null; columns.names.len()];
        let cells = cells.as_mut_slice();
        let mut strays = SmallVec::<[_; 8]>::new();
        let mut next = 0;
        for (name, value) in object.iter() {
            match columns.find(name, next) {
                Some(column) => {
                    cells[column] = value;
                    next = column + 1;
                }
                None => strays.push((name, value)),
            }
        }
        self.write_cells(cells, out)?;
        if strays.is_empty() {
            return Ok(());
        }
        strays.retain(|(name, value)| !(value.is(Kinds::ABSENT) && columns.is_parent(name)));
        write_pending(Pending::Strays, out, |out| {
            strays.iter().for_each(|(name, _)| write_piece(out, |out| out.extend_from_slice(name.as_bytes())));
        });
        Ok(())
    }

    fn write_cells(&self, cells: &[Value<'_>], out: &mut Vec<u8>) -> Result<(), Error> {
        if self.style.separator == Separator::Blanks {
            return write_pending(Pending::Cells, out, |out| {
                cells.iter().try_for_each(|cell| write_piece(out, |out| self.style.write(cell, out)))
            });
        }
        let start = out.len();
        for (column, cell) in cells.iter().enumerate() {
            self.style.separate(column, out);
            self.style.write(cell, out)?;
        }
        self.style.end_row(start, cells.len(), out);
        Ok(())
    }
}

fn write_pending<T>(kind: Pending, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    out.extend_from_slice(&[MARK, kind as u8]);
    write_piece(out, write)
}

/// Puts its length before what `write` appends.
#[inline(always)]
fn write_piece<T>(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    out.extend_from_slice(&0_usize.to_ne_bytes());
    let start = out.len();
    let written = write(out);
    let length = (out.len() - start).to_ne_bytes();
    out[start - length.len()..start].copy_from_slice(&length);
    written
}

/// Takes the item that starts with a [`MARK`] off `bytes`, and returns its kind and its pieces.
pub(super) fn take_pending<'b>(bytes: &mut &'b [u8]) -> Option<(Pending, impl Iterator<Item = &'b [u8]> + use<'b>)> {
    let kind = [Pending::Members, Pending::Cells, Pending::Strays][usize::from(bytes.split_off(..2)?[1])];
    let mut pieces = take_piece(bytes)?;
    Some((kind, std::iter::from_fn(move || take_piece(&mut pieces))))
}

#[inline(always)]
fn take_piece<'b>(bytes: &mut &'b [u8]) -> Option<&'b [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (piece, rest) = rest.split_at_checked(usize::from_ne_bytes(*length))?;
    *bytes = rest;
    Some(piece)
}
