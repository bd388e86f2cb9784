//! tapevm
