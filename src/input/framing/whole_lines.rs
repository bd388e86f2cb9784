//! Cuts text at line ends alone, for lines that are not JSON throughout.

use super::Region;
use super::scanner::Scanner;
use super::splitter::{Cursor, Splitter};

pub(crate) struct WholeLines;

impl Splitter for WholeLines {
    fn split(&mut self, cursor: &mut Cursor, text: &[u8], is_whole: bool, regions: &mut Vec<Region>) -> usize {
        let unseen = std::mem::replace(&mut cursor.at, text.len());
        let last_line = memchr::memrchr(b'\n', &text[unseen..]).map_or(0, |newline| unseen + newline + 1);
        cursor.open = Some((last_line, Scanner::rest_of_line()));
        let cut = if is_whole { text.len() } else { last_line };
        if cut > 0 {
            regions.push(Region::Prefixed(0..cut));
        }
        cut
    }
}
