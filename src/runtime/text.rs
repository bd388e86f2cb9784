//! What functions can do with a value that is still text: search it, find its type, or read it after all.

use super::Context;
use crate::error::Error;
use crate::json::{Clues, TextReading};
use crate::value::{Kinds, Quirks, Type, Value, Verbatim};

/// After so many clues that led to nothing, reading it all is cheaper.
const MOST_FALSE_LEADS: usize = 4;

impl<'a> Context<'a> {
    /// What `matches` says of `value`. It must hold for a value exactly if it holds for that value cut down to one of
    /// its members or scalars, and the path there.
    pub(crate) fn search(
        &mut self,
        value: Value<'a>,
        clues: Option<&Clues>,
        mut matches: impl FnMut(Value<'a>, &mut Self) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let Some(text) = value.unread_text() else { return matches(value.without_text(self.arena), self) };
        if let Some(clues) = clues
            && !clues.may_be_disguised(text)
        {
            let mut false_leads = 0;
            let verdict = clues.find_map(text, |hit| {
                match self.read_text(text, TextReading::Around(hit)).and_then(|around| matches(around, self)) {
                    Ok(false) => {
                        false_leads += 1;
                        (false_leads == MOST_FALSE_LEADS).then_some(Ok(false))
                    }
                    settled => Some(settled),
                }
            });
            if false_leads < MOST_FALSE_LEADS {
                return verdict.unwrap_or(Ok(false));
            }
        }
        let whole = self.read_text(text, TextReading::Whole)?;
        self.charge_walk(&whole)?;
        matches(whole, self)
    }

    /// The Zed type of a value. A log has few types, so that of a record's text is mostly found by its signature.
    pub(crate) fn type_of(&mut self, value: Value<'a>) -> Result<&'a Type<'a>, Error> {
        let Some(text) = value.unread_text() else { return Ok(value.without_text(self.arena).type_of(self.arena)) };
        let read = |context: &mut Self| {
            let mut whole = context.read_text(text, TextReading::Whole)?;
            // A number in it may be past `i64`, which no one has looked at so far.
            whole.normalise(context.arena);
            Ok::<_, Error>(Value::Type(whole.type_of(context.arena)))
        };
        match self.memoised(|context, key| context.document.write_signature(text, key), read)? {
            Value::Type(ty) => Ok(ty),
            other => Ok(other.type_of(self.arena)),
        }
    }

    /// All of a value that may still be text.
    pub(crate) fn read_whole(&mut self, value: Value<'a>) -> Result<Value<'a>, Error> {
        let Some(text) = value.unread_text() else { return Ok(value.taken_out()) };
        let keeps_digits = text.quirks.has(Quirks::KEEPS_DIGITS) || text.seen.is(Kinds::NUMBER);
        let mut whole =
            self.read_text(text, if keeps_digits { TextReading::WithDigits } else { TextReading::Whole })?;
        // An integer past `i64` must become a float. Where digits are kept, it has its text beside it.
        if !keeps_digits || whole.has_text() {
            whole.normalise(self.arena);
        }
        Ok(whole)
    }

    /// A query may have many search terms, so what was last read whole is kept for them.
    fn read_text(&mut self, text: &'a Verbatim<'a>, reading: TextReading) -> Result<Value<'a>, Error> {
        let reading = match reading {
            TextReading::Around(_) if !self.document.indexes(text) => TextReading::Whole,
            _ => reading,
        };
        match self.last_read {
            Some((json, whole)) if std::ptr::eq(json, text.json) && reading != TextReading::WithDigits => {
                return Ok(whole);
            }
            _ => self.reserve(0)?,
        }
        let value = self.document.read_text(text, reading, &mut self.scratch.indexer, self.arena)?;
        if reading == TextReading::Whole {
            self.last_read = Some((text.json, value));
        }
        Ok(value)
    }
}
