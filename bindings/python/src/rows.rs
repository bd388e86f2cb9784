//! Reads an Arrow column a record at a time.

use crate::capsule;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, BinaryViewArray, LargeBinaryArray};
use arrow_schema::DataType;
use pyo3::prelude::*;
use std::vec;

/// The records of a column that have not been read yet.
#[pyclass(module = "tapevm._native")]
pub(crate) struct Rows {
    chunk: Chunk,
    place: usize,
    later: vec::IntoIter<ArrayRef>,
}

#[pymethods]
impl Rows {
    #[new]
    pub(crate) fn new(column: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self { chunk: Chunk::Nulls(0), place: 0, later: capsule::import(column)?.into_iter() })
    }
}

impl Rows {
    /// The next row, which holds no record if it is null.
    #[inline]
    pub(crate) fn next_row(&mut self) -> Option<Option<&[u8]>> {
        while self.place == self.chunk.len() {
            self.chunk = Chunk::new(&self.later.next()?);
            self.place = 0;
        }
        self.place += 1;
        Some(self.chunk.record(self.place - 1))
    }
}

enum Chunk {
    Nulls(usize),
    Binary(BinaryArray),
    Large(LargeBinaryArray),
    View(BinaryViewArray),
    /// For each row, its place among the values.
    Dictionary(Vec<Option<usize>>, Box<Chunk>),
}

impl Chunk {
    fn new(array: &ArrayRef) -> Self {
        match array.data_type() {
            DataType::Binary => Self::Binary(array.as_binary().clone()),
            DataType::LargeBinary => Self::Large(array.as_binary().clone()),
            DataType::BinaryView => Self::View(array.as_binary_view().clone()),
            // With no values, all its rows are null.
            DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
                let dictionary = array.as_any_dictionary();
                let places = dictionary.normalized_keys().into_iter().enumerate();
                let places = places.map(|(row, place)| array.is_valid(row).then_some(place));
                Self::Dictionary(places.collect(), Box::new(Self::new(dictionary.values())))
            }
            _ => Self::Nulls(array.len()),
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Nulls(length) => *length,
            Self::Binary(array) => array.len(),
            Self::Large(array) => array.len(),
            Self::View(array) => array.len(),
            Self::Dictionary(places, _) => places.len(),
        }
    }

    #[inline]
    fn record(&self, row: usize) -> Option<&[u8]> {
        match self {
            Self::Nulls(_) => None,
            Self::Binary(array) => array.is_valid(row).then(|| array.value(row)),
            Self::Large(array) => array.is_valid(row).then(|| array.value(row)),
            Self::View(array) => array.is_valid(row).then(|| array.value(row)),
            Self::Dictionary(places, values) => values.record(places[row]?),
        }
    }
}
