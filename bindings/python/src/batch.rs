//! Runs over a whole Arrow column without the GIL.

use crate::capsule::Column;
use crate::error::{describe, raise, record_error};
use crate::function::may_call_back;
use crate::rows::Rows;
use crate::slices;
use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, LargeListBuilder, LargeStringBuilder, MapBuilder, StringBuilder,
};
use arrow_array::{ArrayRef, StructArray};
use arrow_schema::Field;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Arc;
use tapevm::{Error, ErrorKind, Layout, Limit, ValueRef};

pub(crate) type Lists = LargeListBuilder<LargeStringBuilder>;

/// A column of answers in the making.
pub(crate) trait Answers: Default + Send {
    fn null(&mut self);

    fn rows(&self) -> usize;

    /// The first is named `value`.
    fn columns(&mut self) -> Vec<(&'static str, ArrayRef)>;
}

macro_rules! answers {
    ($($builder:ty),*) => {$(
        impl Answers for $builder {
            fn null(&mut self) {
                self.append_null();
            }

            fn rows(&self) -> usize {
                self.len()
            }

            fn columns(&mut self) -> Vec<(&'static str, ArrayRef)> {
                vec![("value", ArrayBuilder::finish(self))]
            }
        }
    )*};
}

answers!(BooleanBuilder, LargeStringBuilder, Lists);

/// The names of the rules that matched, and by name the message of each that failed.
pub(crate) struct Routes {
    pub(crate) names: Lists,
    pub(crate) failures: MapBuilder<StringBuilder, StringBuilder>,
}

impl Default for Routes {
    fn default() -> Self {
        Self { names: Lists::default(), failures: MapBuilder::new(None, StringBuilder::new(), StringBuilder::new()) }
    }
}

impl Answers for Routes {
    fn null(&mut self) {
        self.names.null();
        self.failures.append(false).expect("each key has its value");
    }

    fn rows(&self) -> usize {
        self.names.rows()
    }

    fn columns(&mut self) -> Vec<(&'static str, ArrayRef)> {
        vec![("value", Arc::new(self.names.finish())), ("failures", Arc::new(self.failures.finish()))]
    }
}

/// Gives a row for each record. `answer` appends that row, or else fails and appends nothing.
///
/// With `keep_errors`, a failure does not raise, and the rows are structs of `value` and `error`.
pub(crate) fn map<A: Answers>(
    column: &Bound<'_, PyAny>,
    keep_errors: bool,
    mut answer: impl FnMut(&[u8], &mut A) -> Result<(), Error> + Send,
) -> PyResult<Column> {
    let mut rows = Rows::new(column)?;
    let mut answers = A::default();
    let mut errors = LargeStringBuilder::new();
    let mut take = |record: Option<&[u8]>| {
        match record.map(|record| answer(record, &mut answers)) {
            Some(Ok(())) => {}
            None => answers.null(),
            // A full state is not the record's fault, and going on would give a wrong aggregate.
            Some(Err(error)) if keep_errors && error.limit() != Some(Limit::StateMemory) => {
                errors.append_nulls(answers.rows() - errors.len());
                errors.append_value(describe(&error, error.offset()));
                answers.null();
            }
            Some(Err(error)) => return Err(error),
        }
        Ok(())
    };
    let py = column.py();
    let mut row = 0;
    may_call_back(py, || {
        let outcome = slices::repeat(py, || match rows.next_row().map(&mut take) {
            Some(Ok(())) => {
                row += 1;
                ControlFlow::Continue(())
            }
            last => ControlFlow::Break(last.unwrap_or(Ok(()))),
        })?;
        outcome.map_err(|error| record_error(&error, error.offset(), Some(row)))
    })?;
    if !keep_errors {
        let mut columns = answers.columns();
        return Ok(Column(if columns.len() == 1 { columns.remove(0).1 } else { structs(columns) }));
    }
    errors.append_nulls(answers.rows() - errors.len());
    Ok(Column(structs(answers.columns().into_iter().chain([("error", Arc::new(errors.finish()) as ArrayRef)]))))
}

/// Raises if a parameter is not bound. That is no record's fault, so a batch must not pass over it as it may over
/// theirs.
///
/// `run_on` gets empty text, which is refused as input once the parameters have been checked, before anything runs.
pub(crate) fn check_parameters<T>(run_on: impl FnOnce(&'static str) -> Result<T, Error>) -> PyResult<()> {
    match run_on("") {
        Err(error) if error.kind() == ErrorKind::Evaluation => Err(raise(error)),
        _ => Ok(()),
    }
}

fn structs(columns: impl IntoIterator<Item = (&'static str, ArrayRef)>) -> ArrayRef {
    let field = |(name, array): (&str, ArrayRef)| (Arc::new(Field::new(name, array.data_type().clone(), true)), array);
    Arc::new(StructArray::from(Vec::from_iter(columns.into_iter().map(field))))
}

/// A result as JSON text, written over `buffer`. A missing one has none.
pub(crate) fn json_text<'b>(result: ValueRef<'_>, buffer: &'b mut Vec<u8>) -> Result<Option<&'b str>, Error> {
    if result.is_missing() {
        return Ok(None);
    }
    buffer.clear();
    result.write_json(buffer, Layout::Compact)?;
    str::from_utf8(buffer).map(Some).map_err(|error| Error::new(error.to_string()))
}
