//! Reads the values of a ZSON stream, in which the name of a type outlives the value that gave it.

use super::chunk::InputFile;
use crate::error::Error;
use crate::limits::Limits;
use crate::value::Value;
use crate::zson::{Definitions, read_with};
use bumpalo::Bump;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct ZsonReader {
    origin: Arc<InputFile>,
    definitions: Definitions,
    arena: Bump,
}

impl ZsonReader {
    /// Each file has names of its own.
    pub(crate) fn enter(&mut self, origin: &Arc<InputFile>) {
        if !Arc::ptr_eq(origin, &self.origin) {
            *self = Self { origin: Arc::clone(origin), ..Self::default() };
        }
    }

    pub(crate) fn read<'a>(&'a mut self, text: &'a [u8], limits: &Limits) -> Result<Value<'a>, Error> {
        if text.len() > limits.record_bytes {
            return Err(Error::too_long(limits));
        }
        self.arena.reset();
        read_with(text, &self.arena, limits.json_depth, &mut self.definitions)
    }
}
