//! Searches a value that is still text, reading only the parts in which a match could be.

use super::Context;
use crate::error::Error;
use crate::json::Clues;
use crate::value::{Value, Verbatim};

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
        let Value::Verbatim(text) = value else { return matches(value, self) };
        if let Some(clues) = clues
            && !clues.may_be_disguised(text)
        {
            let mut false_leads = 0;
            let verdict = clues.find_map(text, |hit| {
                match self.read_text(text, Some(hit)).and_then(|around| matches(around, self)) {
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
        let whole = self.read_text(text, None)?;
        self.charge_walk(&whole)?;
        matches(whole, self)
    }

    /// A query may have many terms, so what was last read whole is kept for them.
    fn read_text(&mut self, text: &'a Verbatim<'a>, hit: Option<usize>) -> Result<Value<'a>, Error> {
        let hit = hit.filter(|_| self.document.indexes(text));
        match self.last_read {
            Some((json, whole)) if std::ptr::eq(json, text.json) => return Ok(whole),
            _ => self.reserve(0)?,
        }
        let value = self.document.read_text(text, hit, self.arena)?;
        if hit.is_none() {
            self.last_read = Some((text.json, value));
        }
        Ok(value)
    }
}
