//! What the command says on stderr, and how it ends.

use crate::terminal::escape_controls;
use clap::builder::styling::{AnsiColor, Style};
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    RecordFailed = 1,
    Refused = 2,
}

/// Why the command stops early.
pub enum Fatal {
    /// A message that is ready to print.
    Message(String),
    /// The reader of the output has had enough, as `head` does. That is nobody's fault.
    ClosedPipe,
}

impl Fatal {
    pub fn new(message: impl Display) -> Self {
        Self::Message(error(message))
    }

    /// "cannot `verb` `path`: ..."
    pub fn file(verb: &str, path: &Path, cause: &io::Error) -> Self {
        Self::new(format_args!("cannot {verb} {}: {}", shown(path), plain(cause)))
    }

    pub fn output(cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format_args!("cannot write the output: {}", plain(&cause))),
        }
    }

    pub fn with_hint(self, advice: impl Display) -> Self {
        match self {
            Self::Message(message) => Self::Message(format!("{message}\n{}", hint(advice))),
            Self::ClosedPipe => self,
        }
    }

    pub fn report(self) -> Status {
        let Self::Message(message) = self else { return Status::Done };
        say(message);
        Status::Refused
    }
}

/// Prints a line. The stream drops the colours unless it is a terminal and `NO_COLOR` is unset.
pub fn say(line: impl Display) {
    // There is nowhere to report a failure to write here.
    _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn error(text: impl Display) -> String {
    labelled("error", AnsiColor::BrightRed, text)
}

pub fn warning(text: impl Display) -> String {
    labelled("warning", AnsiColor::Yellow, text)
}

pub fn hint(text: impl Display) -> String {
    labelled("hint", AnsiColor::BrightCyan, text)
}

fn labelled(label: &str, colour: AnsiColor, text: impl Display) -> String {
    let style = Style::new().bold().fg_color(Some(colour.into()));
    format!("{style}{label}{style:#}: {}", escape_controls(&text.to_string()))
}

pub fn shown(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { escape_controls(&path.to_string_lossy()) }
}

/// The system's words, without its number.
pub fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// "1 record", "2 records".
pub fn counted(count: u64, noun: &str) -> String {
    let plural = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}
