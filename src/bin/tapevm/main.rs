//! The `tapevm` command. It uses only the library's public API.
//!
//! `arguments` and `limits` declare the flags, and `commands`, `filter` and `route` act on them. `expression` and
//! `rules_file` compile what is to run. A `session` then holds the inputs and outputs of the run (`lines`, `files`,
//! `out_dir`), which `signals` can end, and speaks on stderr through `message`, `advice` and `progress`.

mod advice;
mod arguments;
mod commands;
mod expression;
mod files;
mod filter;
mod inputs;
mod limits;
mod lines;
mod message;
mod out_dir;
mod probe;
mod progress;
mod route;
mod rules_file;
mod session;
mod signals;
#[path = "../../syntax/terminal.rs"]
mod terminal;

use clap::Parser;
use message::{Fatal, Status};
use std::process::ExitCode;

fn main() -> ExitCode {
    let command = arguments::Command::try_parse().unwrap_or_else(|error| arguments::with_advice(error).exit());
    ExitCode::from(commands::run(command).unwrap_or_else(Fatal::report) as u8)
}

type Outcome<T = Status> = Result<T, Fatal>;
