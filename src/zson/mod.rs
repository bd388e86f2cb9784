//! ZSON, so far only where it is also JSON.

use crate::error::Error;
use crate::value::Value;
use bumpalo::Bump;

pub(crate) fn read<'a>(bytes: &'a [u8], arena: &'a Bump, max_depth: usize) -> Result<Value<'a>, Error> {
    crate::json::parse(bytes, max_depth, arena)
}

pub(crate) fn write(out: &mut Vec<u8>, value: Value<'_>, pretty: bool) {
    _ = crate::json::write(out, value, pretty);
}

pub(crate) fn write_leaf(out: &mut Vec<u8>, value: Value<'_>) {
    out.extend(format!("{value:?}").bytes());
}
