//! Patterns that come from the records themselves, and so are built at run time.

use super::Pattern;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Fuel;
use hashbrown::HashMap;
use std::sync::Arc;

/// Malformed patterns are remembered too.
type Built = Result<Arc<Pattern>, Error>;

#[derive(Default)]
pub(crate) struct PatternCache {
    /// By dialect, then by the text as the user wrote it.
    dialects: HashMap<&'static str, HashMap<Box<str>, Built>>,
    bytes: usize,
}

impl PatternCache {
    /// The pattern that `build` makes of `text`. The cache starts afresh when it is full.
    pub(crate) fn get(
        &mut self,
        dialect: &'static str,
        text: &str,
        build: impl FnOnce(&str, &Limits) -> Result<Pattern, Error>,
        limits: &Limits,
        fuel: &mut Fuel,
    ) -> Built {
        if let Some(known) = self.dialects.get(dialect).and_then(|patterns| patterns.get(text)) {
            return known.clone();
        }
        if text.len() > limits.regex_bytes / 16 {
            return Err(super::too_large(limits));
        }
        let pattern = build(text, limits).map(Arc::new);
        if pattern.as_ref().is_err_and(|error| error.limit().is_some()) {
            return fuel.charge(limits.regex_bytes).and(pattern);
        }
        let bytes = text.len() + pattern.as_ref().map_or(256, |pattern| pattern.bytes());
        if self.bytes + bytes > limits.regex_bytes.min(limits.state_memory) {
            *self = Self::default();
        }
        self.bytes += bytes;
        self.dialects.entry(dialect).or_default().insert(text.into(), pattern.clone());
        fuel.charge(bytes)?;
        pattern
    }
}
