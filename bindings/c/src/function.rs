//! Lets an expression call a function of the host's.

use crate::arguments::{bytes, required, text};
use crate::compiler::TapevmCompiler;
use crate::error::{TapevmError, guard};
use crate::value::write_json;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use tapevm::{Error, OwnedValue, ValueRef};

/// One call of a host function. It lasts until the function returns.
pub struct TapevmCall(Option<Result<OwnedValue, String>>);

/// A host function. Each argument is JSON, or NULL if it is missing. It answers with `tapevm_call_return` or
/// `tapevm_call_fail`. It runs on each thread that uses the program, so perhaps on several at once.
pub type TapevmFunction = Option<
    unsafe extern "C" fn(
        data: *mut c_void,
        call: *mut TapevmCall,
        arguments: *const *const c_char,
        argument_count: usize,
    ),
>;

/// Frees the data of a host function.
pub type TapevmRelease = Option<unsafe extern "C" fn(data: *mut c_void)>;

struct HostFunction {
    function: TapevmFunction,
    data: *mut c_void,
    release: TapevmRelease,
}

// SAFETY: the header tells the host that any thread may call the function, or release its data.
unsafe impl Send for HostFunction {}
// SAFETY: and that several may call it at once.
unsafe impl Sync for HostFunction {}

impl HostFunction {
    fn call(&self, arguments: &[ValueRef<'_>]) -> Result<OwnedValue, String> {
        let mut texts = vec![Vec::new(); arguments.len()];
        let mut pointers = Vec::with_capacity(arguments.len());
        for (argument, text) in arguments.iter().zip(&mut texts) {
            let length = write_json(*argument, text).map_err(|error| error.to_string())?;
            pointers.push(length.map_or(ptr::null(), |_| text.as_ptr().cast()));
        }
        let mut call = TapevmCall(None);
        if let Some(function) = self.function {
            // SAFETY: the host gave this function with this data, and the rest outlives the call.
            unsafe { function(self.data, &mut call, pointers.as_ptr(), pointers.len()) };
        }
        call.0.unwrap_or_else(|| Err("it gave no result".to_owned()))
    }
}

impl Drop for HostFunction {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the host gave it for this data, which nothing uses any more.
            unsafe { release(self.data) };
        }
    }
}

/// Adds a function of from `least` to `most` arguments, or in qest a transform of one. It takes the place of a built-in
/// of the same name, and never runs when compiling.
///
/// `data` is kept, and may be NULL. Unless `release` is NULL, it gets `data` once: when this call fails, or else on the
/// thread that frees the last handle that could call the function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_add_function(
    compiler: Option<&mut TapevmCompiler>,
    name: *const c_char,
    least: usize,
    most: usize,
    function: TapevmFunction,
    data: *mut c_void,
    release: TapevmRelease,
) -> Option<Box<TapevmError>> {
    let host = HostFunction { function, data, release };
    guard(|| {
        // SAFETY: by the header's contract, the pointer is null or valid.
        let name = unsafe { text(name, "name") }?;
        required(function, "function")?;
        if least > most {
            return Err(TapevmError::usage(format!("`least` is {least}, which is more than `most`")));
        }
        let title = format!("`{}` failed", name.escape_debug());
        let body =
            move |values: &[ValueRef<'_>]| host.call(values).map_err(|cause| Error::new(format!("{title}: {cause}")));
        required(compiler, "compiler")?.change(|compiler| compiler.function(name, least..=most, body));
        Ok(())
    })
}

/// Gives the result of a call, which is copied. If it is not JSON, the call fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_call_return(call: Option<&mut TapevmCall>, json: *const c_char, json_length: usize) {
    let Some(call) = call else { return };
    // SAFETY: by the header's contract, the pointer is null or valid.
    let json = unsafe { bytes(json, json_length, "json") }.unwrap_or_default();
    call.0 = Some(OwnedValue::from_json(json).map_err(|error| format!("its result is not JSON: {error}")));
}

/// Makes a call fail, as an evaluation error with this message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_call_fail(call: Option<&mut TapevmCall>, message: *const c_char) {
    let Some(call) = call else { return };
    // SAFETY: by the header's contract, it ends with a NUL if it is not null.
    let message = if message.is_null() { c"it gave no reason" } else { unsafe { CStr::from_ptr(message) } };
    call.0 = Some(Err(message.to_string_lossy().into_owned()));
}
