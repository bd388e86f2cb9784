//! Named types that outlive the value that defined them.

use crate::error::Error;
use crate::value::{Type, Value, codec};
use bumpalo::Bump;
use hashbrown::HashMap;

const MOST_BYTES: usize = 64 << 20;
/// Roughly what an entry takes beside its name and its type.
const OVERHEAD: usize = 64;

/// The latest type of each name in a stream.
#[derive(Default)]
pub(crate) struct Definitions {
    encoded: HashMap<Box<str>, Vec<u8>>,
    bytes: usize,
}

impl Definitions {
    pub(crate) fn find<'a>(&self, name: &str, arena: &'a Bump) -> Option<&'a Type<'a>> {
        let decoded = codec::Decoder::new(arena.alloc_slice_copy(self.encoded.get(name)?), arena).value();
        if let Some(Value::Type(ty)) = decoded { Some(ty) } else { None }
    }

    pub(crate) fn define(&mut self, name: &str, ty: &Type<'_>) -> Result<(), Error> {
        let encoded = codec::to_bytes(Value::Type(ty));
        let size = |encoded: &Vec<u8>| OVERHEAD + name.len() + encoded.len();
        let bytes = self.bytes + size(&encoded) - self.encoded.get(name).map_or(0, size);
        if bytes > MOST_BYTES {
            return Err(Error::input(0, format!("the stream's named types take more than {MOST_BYTES} bytes")));
        }
        self.bytes = bytes;
        self.encoded.insert(name.into(), encoded);
        Ok(())
    }
}
