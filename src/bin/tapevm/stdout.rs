//! Standard output, written in whole blocks. A file takes those at twice the speed of pieces that straddle them.

use std::io::{self, ErrorKind, IoSlice, Write};
use std::time::{Duration, Instant};

const BLOCK: usize = 128 << 10;
/// How long text waits for its block to fill, while input keeps coming.
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Stdout {
    sink: Box<dyn Write + Send>,
    waiting: Vec<u8>,
    /// How much more makes a whole number of blocks.
    room: usize,
    last_write: Instant,
}

impl Stdout {
    pub fn new() -> Self {
        Self::over(unbuffered())
    }

    fn over(sink: Box<dyn Write + Send>) -> Self {
        Self { sink, waiting: Vec::with_capacity(BLOCK), room: BLOCK, last_write: Instant::now() }
    }

    #[inline]
    pub fn print(&mut self, mut text: &[u8]) -> io::Result<()> {
        if let Some(first) = text.split_off(..self.room) {
            // Whole blocks go out from where they lie.
            let (blocks, rest) = text.split_at(text.len() - text.len() % BLOCK);
            self.room = BLOCK;
            self.write([first, blocks])?;
            text = rest;
        }
        self.waiting.extend_from_slice(text);
        self.room -= text.len();
        Ok(())
    }

    pub fn is_overdue(&self) -> bool {
        self.last_write.elapsed() > PATIENCE
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.write([&[], &[]])
    }

    /// Writes what waits and then some more, in one call if the sink takes it.
    fn write(&mut self, more: [&[u8]; 2]) -> io::Result<()> {
        let outcome = write_all(&mut self.sink, &mut [&self.waiting, more[0], more[1]].map(IoSlice::new));
        self.waiting.clear();
        self.last_write = Instant::now();
        outcome
    }
}

/// Results that came before a fatal error are not lost.
impl Drop for Stdout {
    fn drop(&mut self) {
        _ = self.flush();
    }
}

fn write_all(sink: &mut impl Write, mut pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
    IoSlice::advance_slices(&mut pieces, 0);
    while !pieces.is_empty() {
        match sink.write_vectored(pieces) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(written) => IoSlice::advance_slices(&mut pieces, written),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    sink.flush()
}

/// Rust's own stdout searches all that it writes for line ends, and splits each write in two.
fn unbuffered() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

#[cfg(test)]
mod tests {
    use super::{BLOCK, Stdout};
    use std::io::{self, Write};
    use std::sync::mpsc::{Sender, channel};

    struct Writes(Sender<Vec<u8>>);

    impl Write for Writes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
        }

        fn write_vectored(&mut self, pieces: &[io::IoSlice<'_>]) -> io::Result<usize> {
            self.write(&Vec::from_iter(pieces.iter().flat_map(|piece| piece.iter().copied())))
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn writes_end_at_whole_blocks_even_after_a_flush() {
        let (sender, writes) = channel();
        let text = Vec::from_iter((0..=250).cycle().take(4 * BLOCK + 7));
        let mut stdout = Stdout::over(Box::new(Writes(sender)));
        stdout.print(&text[..100]).and_then(|()| stdout.flush()).unwrap();
        [100..BLOCK, BLOCK..BLOCK + 1, BLOCK + 1..text.len()]
            .into_iter()
            .for_each(|part| stdout.print(&text[part]).unwrap());
        drop(stdout);
        let writes = Vec::from_iter(writes);
        assert_eq!(Vec::from_iter(writes.iter().map(Vec::len)), [100, BLOCK - 100, 3 * BLOCK, 7]);
        assert_eq!(writes.concat(), text);
    }
}
