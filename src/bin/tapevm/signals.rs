//! SIGINT and SIGTERM end the input, so that the run can finish what it has read. A second one ends the process.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use tapevm::Input;

/// Set once a signal has come.
static IS_STOPPED: AtomicBool = AtomicBool::new(false);

pub fn has_come() -> bool {
    IS_STOPPED.load(Ordering::Relaxed)
}

/// The input for a path. If it `gathers`, a pipe's text is passed on only when it pauses or there is much of it.
pub fn input(path: &Path, gathers: bool) -> Input<'static> {
    if path != "-" && (path.is_file() || path.is_dir()) {
        Input::file(path).until(&IS_STOPPED)
    } else {
        pipe(path, gathers)
    }
}

#[cfg(not(unix))]
pub use elsewhere::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(not(unix))]
mod elsewhere {
    use super::{Input, Path};

    pub fn catch() {}

    pub fn exit_if_caught() {}

    pub fn pipe(path: &Path, _gathers: bool) -> Input<'static> {
        if path == "-" { Input::reader(std::io::stdin()) } else { Input::file(path) }
    }
}

#[cfg(unix)]
mod unix {
    use super::{IS_STOPPED, Input, Path};
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::fs::{Mode, OFlags};
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;
    use std::fs::File;
    use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read};
    use std::os::fd::AsFd;
    use std::path::PathBuf;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::{Arc, LazyLock, OnceLock, mpsc};
    use std::time::{Duration, Instant};

    /// `timeout` sends its signal twice, to the process and to its group. That is no second signal.
    const ECHO: Duration = Duration::from_millis(50);
    /// A pipe has paused after this long, and one that trickles is not waited for longer than the second.
    const PAUSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };
    const LONGEST_GATHERING: Duration = Duration::from_secs(1);
    /// The most that is still taken from a pipe after a signal.
    const LAST_BYTES: u64 = 1 << 20;

    /// The handler itself sets this, so it is there even if the same signal ends the input first.
    static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
    /// It is closed at the first signal, which wakes whoever waits for input.
    static ALARM: OnceLock<PipeReader> = OnceLock::new();

    /// If this fails, signals keep their usual effect.
    pub fn catch() {
        let (sender, receiver) = mpsc::channel();
        let watcher = std::thread::Builder::new().stack_size(64 << 10).spawn(move || receiver.recv().map(watch));
        let caught = Vec::from_iter([SIGINT, SIGTERM].into_iter().filter(|signal| !is_ignored(*signal)));
        if watcher.is_ok()
            && let Ok((alarm, trigger)) = io::pipe()
            && let Ok(signals) = Signals::new(&caught)
        {
            for signal in caught {
                _ = signal_hook::flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize);
            }
            _ = ALARM.set(alarm);
            _ = sender.send((signals, trigger));
        }
    }

    /// A shell has a job in the background ignore SIGINT. Only Linux tells of that without `unsafe`.
    fn is_ignored(signal: i32) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
    }

    fn watch((mut signals, trigger): (Signals, PipeWriter)) {
        signals.forever().next();
        IS_STOPPED.store(true, Ordering::Relaxed);
        drop(trigger);
        std::thread::sleep(ECHO);
        signals.pending().for_each(drop);
        signals.forever().for_each(|signal| _ = emulate_default_handler(signal));
    }

    /// Ends the process as the signal would have, so that a shell knows of it.
    pub fn exit_if_caught() {
        if let signal @ 1.. = CAUGHT.load(Ordering::Relaxed) {
            _ = emulate_default_handler(signal as i32);
        }
    }

    pub fn pipe(path: &Path, gathers: bool) -> Input<'static> {
        Input::reader(Pipe {
            path: path.to_owned(),
            file: None,
            gathers,
            left: None,
            is_mid_line: false,
            line_left: LAST_BYTES,
        })
    }

    /// A stream for which a read does not wait beyond a signal.
    struct Pipe {
        path: PathBuf,
        file: Option<File>,
        gathers: bool,
        /// After a signal, how much is left of what had been written to it by then.
        left: Option<u64>,
        is_mid_line: bool,
        /// How much more may then be read to finish a line.
        line_left: u64,
    }

    impl Pipe {
        fn open(&self) -> io::Result<File> {
            if self.path == Path::new("-") {
                return Ok(io::stdin().as_fd().try_clone_to_owned()?.into());
            }
            // Opening a named pipe would wait for its writer. Only on Linux does `poll` wait in its place.
            let waiting = if cfg!(target_os = "linux") { OFlags::NONBLOCK } else { OFlags::empty() };
            Ok(rustix::fs::open(&self.path, OFlags::RDONLY | OFlags::CLOEXEC | waiting, Mode::empty())?.into())
        }

        /// Returns nothing if nothing comes in time.
        fn read_within(&mut self, timeout: Option<&Timespec>, buffer: &mut [u8]) -> io::Result<usize> {
            let file = self.file.take().map_or_else(|| self.open(), Ok)?;
            let file = self.file.insert(file);
            while self.left.is_none() {
                let awaited = [Some(file.as_fd()), ALARM.get().map(AsFd::as_fd)].into_iter().flatten();
                let mut awaited = Vec::from_iter(awaited.map(|each| PollFd::from_borrowed_fd(each, PollFlags::IN)));
                if poll(&mut awaited, timeout)? == 0 {
                    return Ok(0);
                } else if awaited.get(1).is_some_and(|alarm| !alarm.revents().is_empty()) {
                    self.left = Some(rustix::io::ioctl_fionread(&*file).unwrap_or(0).min(LAST_BYTES));
                } else {
                    match file.read(buffer) {
                        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                        outcome => return outcome,
                    }
                }
            }
            if self.left == Some(0) && self.is_mid_line {
                return finish_line(file, buffer, &mut self.line_left);
            }
            let mut last = file.take(self.left.unwrap_or(0));
            last.read(buffer).inspect(|_| self.left = Some(last.limit()))
        }

        fn read_some(&mut self, timeout: Option<&Timespec>, buffer: &mut [u8]) -> io::Result<usize> {
            let count = self.read_within(timeout, buffer)?;
            self.is_mid_line = buffer[..count].last().map_or(self.is_mid_line, |last| *last != b'\n');
            Ok(count)
        }
    }

    /// After a signal, reads on to the end of the line, unless that keeps us waiting or takes more than is `left`.
    fn finish_line(file: &mut File, buffer: &mut [u8], left: &mut u64) -> io::Result<usize> {
        let started = Instant::now();
        let mut filled = 0;
        while filled < buffer.len() && *left > 0 && !buffer[..filled].ends_with(b"\n") {
            let is_ready = poll(&mut [PollFd::new(&*file, PollFlags::IN)], Some(&PAUSE))? > 0;
            let count = if is_ready && started.elapsed() < LONGEST_GATHERING {
                file.read(&mut buffer[filled..=filled])?
            } else {
                0
            };
            filled += count;
            *left = if count == 0 { 0 } else { *left - 1 };
        }
        Ok(filled)
    }

    impl Read for Pipe {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let mut filled = self.read_some(None, buffer)?;
            let started = Instant::now();
            while self.gathers
                && (1..buffer.len()).contains(&filled)
                && started.elapsed() < LONGEST_GATHERING
                && let Ok(count @ 1..) = self.read_some(Some(&PAUSE), &mut buffer[filled..])
            {
                filled += count;
            }
            Ok(filled)
        }
    }
}
