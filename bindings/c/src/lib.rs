//! The C interface. `include/tapevm.h` is generated from these files, and opens with the contract that callers keep.

mod arguments;
mod compiler;
mod error;
mod extras;
mod function;
mod options;
mod program;
mod rules;
mod run;
mod value;
mod vm;

use std::ffi::c_char;

/// The release of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
