//! Turns C's pointers into references, refusing null. A pointer that is not null must be valid for `'a`.

use crate::error::{Outcome, TapevmError};
use std::ffi::{CStr, c_char};

#[cold]
fn null(name: &str) -> Box<TapevmError> {
    TapevmError::usage(format!("`{name}` is NULL"))
}

#[inline]
pub(crate) fn required<T>(argument: Option<T>, name: &str) -> Outcome<T> {
    argument.ok_or_else(|| null(name))
}

/// Clears an output, so that it is defined even when the call fails.
#[inline]
pub(crate) unsafe fn output<'a, T: Default>(pointer: *mut T, name: &str) -> Outcome<&'a mut T> {
    // SAFETY: it is null or valid, and `MaybeUninit` lets it be uninitialised.
    let place = unsafe { pointer.cast::<std::mem::MaybeUninit<T>>().as_mut() };
    Ok(required(place, name)?.write(T::default()))
}

#[inline]
pub(crate) unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    match (pointer.is_null(), count) {
        (true, 0) => Ok(&[]),
        (true, _) => Err(null(name)),
        // SAFETY: it points to `count` items.
        (false, _) => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

#[inline]
pub(crate) unsafe fn bytes<'a>(pointer: *const c_char, length: usize, name: &str) -> Outcome<&'a [u8]> {
    // SAFETY: it is null or points to `length` bytes.
    unsafe { array(pointer.cast(), length, name) }
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: it points to text that ends with a NUL.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|error| TapevmError::usage(format!("`{name}` is not UTF-8 at byte {}", error.valid_up_to())))
}
