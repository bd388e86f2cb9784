//! Output in large writes that each end with a line, so that two runs that append to one file break none of each
//! other's.

use std::io::{self, ErrorKind, IoSlice, Write};
use std::time::{Duration, Instant};

const BLOCK: usize = 128 << 10;
/// A longer line, which only a record past the limit makes, goes out in pieces.
const LONGEST_HELD: usize = 16 << 20;
/// How long text waits for its block to fill, while input keeps coming.
const PATIENCE: Duration = Duration::from_millis(50);

pub struct Lines {
    sink: Box<dyn Write + Send>,
    waiting: Vec<u8>,
    /// How much of what waits is known to have no line end.
    searched: usize,
    last_write: Instant,
}

impl Lines {
    pub fn over(sink: impl Write + Send + 'static) -> Self {
        Self { sink: Box::new(sink), waiting: Vec::new(), searched: 0, last_write: Instant::now() }
    }

    /// Rust's own stdout searches all that it writes for line ends, and splits each write in two.
    pub fn stdout() -> Self {
        #[cfg(unix)]
        if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
            return Self::over(std::fs::File::from(descriptor));
        }
        Self::over(io::stdout())
    }

    #[inline]
    pub fn print(&mut self, text: &[u8]) -> io::Result<()> {
        if self.waiting.len() + text.len() >= BLOCK {
            return self.write_lines(text);
        }
        self.waiting.extend_from_slice(text);
        Ok(())
    }

    pub fn is_overdue(&self) -> bool {
        self.last_write.elapsed() > PATIENCE
    }

    /// Writes the whole lines that wait.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write_lines(&[])
    }

    /// Writes the whole lines of what waits and some more, in one call if the sink takes it.
    fn write_lines(&mut self, more: &[u8]) -> io::Result<()> {
        let after_last_line = |text: &[u8]| memchr::memrchr2(b'\n', b'\r', text).map(|end| end + 1);
        let [old, new] = match after_last_line(more) {
            Some(end) => [self.waiting.len(), end],
            None if let Some(end) = after_last_line(&self.waiting[self.searched..]) => [self.searched + end, 0],
            None if self.waiting.len() > LONGEST_HELD => [self.waiting.len(), more.len()],
            None => [0, 0],
        };
        let outcome = write_all(&mut self.sink, &mut [&self.waiting[..old], &more[..new]].map(IoSlice::new));
        self.waiting.drain(..old);
        self.waiting.extend_from_slice(&more[new..]);
        self.searched = self.waiting.len();
        self.last_write = Instant::now();
        outcome
    }
}

/// Results that came before a fatal error are not lost.
impl Drop for Lines {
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

#[cfg(test)]
mod tests {
    use super::{BLOCK, Lines};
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
    fn each_write_ends_a_line_however_the_text_comes() {
        let text =
            String::from_iter([10, 3 * BLOCK, 0, 999].repeat(20).into_iter().map(|length| "x".repeat(length) + "\n"));
        for piece in [7, 1000, BLOCK, 5 * BLOCK] {
            let (sender, writes) = channel();
            let mut lines = Lines::over(Writes(sender));
            for (nth, piece) in text.as_bytes().chunks(piece).enumerate() {
                lines.print(piece).and_then(|()| if nth % 100 == 1 { lines.flush() } else { Ok(()) }).unwrap();
            }
            drop(lines);
            let writes = Vec::from_iter(writes);
            assert!(writes.len() > 5 && writes.iter().all(|write| write.ends_with(b"\n")));
            assert_eq!(writes.concat(), text.as_bytes());
        }
    }
}
