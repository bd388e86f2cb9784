//! The integration tests, in one binary so that they link once.

mod cases;
#[cfg(all(feature = "cli", unix))]
mod command_line;
mod zed;
