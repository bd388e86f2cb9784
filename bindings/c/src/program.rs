//! Compiles one expression.

use crate::arguments::{output, required, text};
use crate::compiler::TapevmCompiler;
use crate::error::{Outcome, TapevmError, guard};
use crate::options::{TapevmOption, compiler};
use std::ffi::c_char;
use tapevm::{Compiler, Program};

/// A compiled expression.
pub struct TapevmProgram {
    pub(crate) program: Program,
    warnings: Vec<TapevmError>,
}

impl TapevmProgram {
    fn compile(compiler: Compiler, language: &str, source: &str) -> Outcome<Box<Self>> {
        let program = compiler.language(language.parse()?).compile(source)?;
        Ok(Box::new(Self { warnings: program.warnings().iter().map(TapevmError::warning).collect(), program }))
    }
}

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
        *program = Some(TapevmProgram::compile(compiler, language, source)?);
        Ok(())
    })
}

/// Like `tapevm_program_compile`, with all that the compiler has been given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_program(
    compiler: Option<&TapevmCompiler>,
    language: *const c_char,
    source: *const c_char,
    program: *mut Option<Box<TapevmProgram>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (program, language, source) =
            unsafe { (output(program, "program")?, text(language, "language")?, text(source, "source")?) };
        *program = Some(TapevmProgram::compile(required(compiler, "compiler")?.0.clone(), language, source)?);
        Ok(())
    })
}

/// Gives the `nth` warning, from 0, or NULL after the last. It belongs to the program; do not free it.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_program_warning(program: Option<&TapevmProgram>, nth: usize) -> Option<&TapevmError> {
    program?.warnings.get(nth)
}

/// Frees a program.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_program_free(program: Option<Box<TapevmProgram>>) {
    drop(program);
}
