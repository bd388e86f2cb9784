//! The forms in which a batch can write results by itself.

use crate::{Error, Language, Layout, ValueRef};

/// How [`Batch::print`](crate::Batch::print) writes results: by default as compact JSON, one a line. Carbon's missing value
/// is written as `undef`.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Printer {
    layout: Layout,
    zson: bool,
    raw: bool,
    skip_missing: bool,
}

impl Printer {
    /// A printer with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the layout.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Writes ZSON, which keeps types.
    pub fn zson(self, zson: bool) -> Self {
        Self { zson, ..self }
    }

    /// Writes a result that is a string without quotes or escapes.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Writes nothing for a result that is [missing](ValueRef::is_missing).
    pub fn skip_missing(self, skip_missing: bool) -> Self {
        Self { skip_missing, ..self }
    }

    /// Whether it can write a part of a record by copying its text.
    pub(super) fn copies(self) -> bool {
        self.layout == Layout::Compact && !self.zson
    }

    #[inline(always)]
    pub(super) fn write(self, language: Language, result: ValueRef<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if self.skip_missing && result.is_missing() {
            return Ok(());
        } else if language == Language::Carbon && result.is_missing() {
            out.extend(b"undef");
        } else if self.raw
            && let Some(text) = result.as_str()
        {
            out.extend(text.as_bytes());
        } else if self.zson {
            result.write_zson(out, self.layout);
        } else {
            result.write_json(out, self.layout)?;
        }
        out.push(b'\n');
        Ok(())
    }
}
