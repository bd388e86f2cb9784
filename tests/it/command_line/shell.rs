//! Runs the `tapevm` binary, for the tests of the command line.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// Asserts a clean run with this output.
    #[track_caller]
    pub fn prints(&self, stdout: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (0, stdout, ""));
    }

    /// Asserts the exit status, and words on stderr.
    #[track_caller]
    pub fn says(&self, status: i32, words: &str) -> &Self {
        assert!(
            self.status == status && self.stderr.contains(words),
            "wanted {status} and {words:?}: {:.900}",
            format!("{self:?}")
        );
        self
    }
}

pub fn tapevm() -> Command {
    Command::new(env!("CARGO_BIN_EXE_tapevm"))
}

/// A line for bash, with `tapevm` on its path.
pub fn bash(line: &str) -> Command {
    let folder = Path::new(env!("CARGO_BIN_EXE_tapevm")).parent().unwrap();
    let mut command = Command::new("bash");
    command.args(["-c", line]).env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
    command
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    command.env_remove("CLICOLOR_FORCE").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may rightly stop reading early.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { status: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// An empty folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, line: &str) -> Ran {
        run(bash(line).current_dir(&self.0), b"")
    }
}

pub fn pipe(input: impl AsRef<[u8]>, line: &str) -> Ran {
    run(&mut bash(line), input.as_ref())
}

/// `{"n":0,"key":"k0"}` and so on, one a line, padded so that a few thousand fill several chunks.
pub fn numbered(count: usize) -> Vec<String> {
    (0..count).map(|n| format!("{{\"n\":{n},\"key\":\"k{}\",\"pad\":\"{:200}\"}}\n", n % 7, "")).collect()
}
