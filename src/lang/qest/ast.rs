//! A qest expression as it was written.

use crate::syntax::Span;
use crate::value::{ObjectBuilder, Value};
use bumpalo::Bump;

#[derive(Clone, Copy, Default)]
pub(crate) struct Part<'c> {
    pub(crate) name: Option<&'c str>,
    pub(crate) pipe: &'c [(&'c str, Span)],
    pub(crate) path: &'c [&'c str],
    pub(crate) text: &'c str,
    pub(crate) span: Span,
}

impl<'c> Part<'c> {
    /// Its key in a projection.
    pub(super) fn key(&self) -> &'c str {
        self.name.unwrap_or(self.text)
    }

    /// The parse result that the specification defines.
    pub(super) fn tree(&self, arena: &'c Bump) -> Value<'c> {
        let mut tree = ObjectBuilder::new(arena);
        self.name.into_iter().for_each(|name| tree.insert("name", Value::Str(name)));
        tree.insert("pipe", Value::array_from(self.pipe.iter().map(|(name, _)| Value::Str(name)), arena));
        tree.insert("path", Value::array_from(self.path.iter().map(|key| Value::Str(key)), arena));
        tree.finish()
    }
}
