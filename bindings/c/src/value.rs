//! Values as C gets them.

use tapevm::{Error, Layout, ValueRef};

/// Writes JSON and a NUL over `buffer`, and gives the length without the NUL. A missing value has no JSON.
#[inline]
pub(crate) fn write_json(value: ValueRef<'_>, buffer: &mut Vec<u8>) -> Result<Option<usize>, Error> {
    if value.is_missing() {
        return Ok(None);
    }
    buffer.clear();
    value.write_json(buffer, Layout::Compact)?;
    buffer.push(0);
    Ok(Some(buffer.len() - 1))
}
