//! Tests that run the binary.

mod cases;
mod commands;
mod docs;
mod input;
mod limits;
mod route;
mod shell;
