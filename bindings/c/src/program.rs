//! Compiles one expression.

use crate::arguments::{output, text};
use crate::error::{TapevmError, guard};
use crate::options::{TapevmOption, compiler};
use std::ffi::c_char;
use tapevm::Program;

/// A compiled expression.
pub struct TapevmProgram(pub(crate) Program);

/// Compiles `source` in `language`: "zed", "jmespath", "prepper", "carbon" or "qest".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_program_compile(
    language: *const c_char,
    source: *const c_char,
    options: *const TapevmOption,
    option_count: usize,
    program: *mut Option<Box<TapevmProgram>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (program, language, source, compiler) = unsafe {
            (
                output(program, "program")?,
                text(language, "language")?,
                text(source, "source")?,
                compiler(options, option_count)?,
            )
        };
        *program = Some(Box::new(TapevmProgram(compiler.language(language.parse()?).compile(source)?)));
        Ok(())
    })
}

/// Frees a program.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_program_free(program: Option<Box<TapevmProgram>>) {
    drop(program);
}
