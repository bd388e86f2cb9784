//! The integration tests, in one binary so that they link once.

mod allocations;
mod bytecode;
mod cases;
#[cfg(all(feature = "cli", unix))]
mod command_line;
mod diagnostics;
mod jdk;
mod layers;
mod limits;
mod processor;
mod public_api;
mod regex;
mod rules;
mod zed;
