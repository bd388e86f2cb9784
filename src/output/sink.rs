//! Where finished text goes. Rows can be far longer than their records, so they go on in pieces.

use std::io;

pub(crate) struct Sink<'s> {
    pub(crate) text: &'s mut Vec<u8>,
    pub(crate) send: &'s mut dyn FnMut(&[u8]) -> io::Result<()>,
}

impl Sink<'_> {
    const PIECE: usize = 256 << 10;

    /// Sends the text that waits.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        if !self.text.is_empty() {
            (self.send)(self.text)?;
            self.text.clear();
        }
        Ok(())
    }

    pub(super) fn send_if_full(&mut self) -> io::Result<()> {
        if self.text.len() > Self::PIECE { self.flush() } else { Ok(()) }
    }

    pub(super) fn append(&mut self, lines: &[u8]) -> io::Result<()> {
        if self.text.is_empty() && lines.len() > Self::PIECE / 16 {
            return (self.send)(lines);
        }
        self.text.extend_from_slice(lines);
        self.send_if_full()
    }
}
