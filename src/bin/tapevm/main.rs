//! The `tapevm` command. It uses only the library's public API.

mod arguments;
mod commands;
mod expression;
mod files;
mod limits;
mod message;
mod out_dir;
mod progress;
mod route;
mod rules_file;
mod session;
mod stdout;

use clap::Parser;
use message::{Fatal, Status};
use std::process::ExitCode;

fn main() -> ExitCode {
    let command = arguments::Command::try_parse().unwrap_or_else(|error| arguments::with_advice(error).exit());
    ExitCode::from(commands::run(command).unwrap_or_else(Fatal::report) as u8)
}

type Outcome<T = Status> = Result<T, Fatal>;
