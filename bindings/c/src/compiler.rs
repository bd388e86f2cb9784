//! Gathers the options that are more than a number.

use crate::arguments::{bytes, output, required, text};
use crate::error::{TapevmError, guard};
use crate::options::{self, TapevmOption};
use std::ffi::c_char;
use std::time::Duration;
use tapevm::{Compiler, OwnedValue};

/// Options, parameters, constants, a lateness and host functions, for any number of programs and rule sets. What it has
/// compiled does not change with it, and outlives it.
pub struct TapevmCompiler(pub(crate) Compiler);

impl TapevmCompiler {
    pub(crate) fn change(&mut self, change: impl FnOnce(Compiler) -> Compiler) {
        self.0 = change(std::mem::take(&mut self.0));
    }
}

/// Makes a compiler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_new(
    options: *const TapevmOption,
    option_count: usize,
    compiler: *mut Option<Box<TapevmCompiler>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (compiler, made) = unsafe { (output(compiler, "compiler")?, options::compiler(options, option_count)?) };
        *compiler = Some(Box::new(TapevmCompiler(made)));
        Ok(())
    })
}

/// Declares a parameter, which is `$name` in Zed and JMESPath and `${name}` in Data Prepper. A VM or a run binds it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_add_parameter(
    compiler: Option<&mut TapevmCompiler>,
    name: *const c_char,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, the pointer is null or valid.
        let name = unsafe { text(name, "name") }?;
        required(compiler, "compiler")?.change(|compiler| compiler.parameter(name));
        Ok(())
    })
}

/// Declares a parameter whose value is known now, and so is as good as a literal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_add_constant(
    compiler: Option<&mut TapevmCompiler>,
    name: *const c_char,
    json: *const c_char,
    json_length: usize,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (name, json) = unsafe { (text(name, "name")?, bytes(json, json_length, "json")?) };
        let value = OwnedValue::from_json(json)?;
        required(compiler, "compiler")?.change(|compiler| compiler.constant(name, value));
        Ok(())
    })
}

/// Makes windows of the groups that are keyed by Zed's `every` or `bucket`. A run gives and frees a window once the
/// records' time has passed its end by this much. A program without such groups then does not compile, and rules take
/// no notice.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_compiler_set_lateness(
    compiler: Option<&mut TapevmCompiler>,
    nanoseconds: u64,
) -> Option<Box<TapevmError>> {
    guard(|| {
        required(compiler, "compiler")?.change(|compiler| compiler.lateness(Duration::from_nanos(nanoseconds)));
        Ok(())
    })
}

/// Frees a compiler.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_compiler_free(compiler: Option<Box<TapevmCompiler>>) {
    drop(compiler);
}
