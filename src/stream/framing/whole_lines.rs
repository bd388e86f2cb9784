//! Cuts text at line ends alone, for lines that are not JSON throughout.

use super::scanner::{Scanner, Walk};

#[derive(Default)]
pub(crate) struct WholeLines {
    pub(crate) walk: Walk,
}

impl WholeLines {
    /// The end of the last whole line of `text`, which has only grown since the last call.
    pub(crate) fn last(&mut self, text: &[u8]) -> Option<usize> {
        let unseen = std::mem::replace(&mut self.walk.at, text.len());
        let cut = memchr::memrchr(b'\n', &text[unseen..]).map(|newline| unseen + newline + 1);
        self.walk.open = Some((cut.unwrap_or(0), Scanner::rest_of_line()));
        cut
    }
}
