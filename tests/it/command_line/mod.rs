//! Tests that run the binary.

mod branches;
mod cases;
mod commands;
mod docs;
mod hints;
mod input;
#[cfg(target_os = "linux")]
mod limits;
mod on_disk;
mod output;
mod pipelines;
mod processor;
mod real_logs;
mod route;
mod safety;
mod shell;
