//! Tests that run the binary.

mod branches;
mod cases;
mod commands;
mod docs;
mod hints;
mod input;
mod limits;
mod on_disk;
mod output;
mod pipelines;
mod processor;
mod route;
mod safety;
mod shell;
