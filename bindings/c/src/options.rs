//! Options and limits, given by name so that a new one changes no struct.

use crate::arguments::{array, text};
use crate::error::{Outcome, TapevmError};
use std::ffi::c_char;
use tapevm::{Compiler, Limit, Limits};

/// A switch or a limit.
#[repr(C)]
pub struct TapevmOption {
    /// The switch "assume_valid", "community", "manual_time", "right_to_left" or "slurp", or a limit such as
    /// "record_bytes".
    name: *const c_char,
    /// For a switch, 0 is off.
    value: usize,
}

type Switch = fn(Compiler, bool) -> Compiler;

const SWITCHES: [(&str, Switch); 5] = [
    ("assume_valid", Compiler::assume_valid),
    ("community", Compiler::community),
    ("manual_time", Compiler::manual_time),
    ("right_to_left", Compiler::right_to_left),
    ("slurp", Compiler::slurp),
];

/// `options` must be null or point to `count` valid options.
pub(crate) unsafe fn compiler(options: *const TapevmOption, count: usize) -> Outcome<Compiler> {
    let mut compiler = Compiler::default().keep_text(true);
    let mut limits = Limits::default();
    // SAFETY: the caller vouches for the array.
    for option in unsafe { array(options, count, "options") }? {
        // SAFETY: and for each name in it.
        let name = unsafe { text(option.name, "options[].name") }?;
        if let Some((_, switch)) = SWITCHES.iter().find(|(known, _)| *known == name) {
            compiler = switch(compiler, option.value != 0);
        } else {
            let limit = Limit::ALL.iter().find(|limit| limit.name() == name).ok_or_else(|| unknown(name))?;
            limits.set(*limit, option.value);
        }
    }
    Ok(compiler.limits(limits))
}

fn unknown(name: &str) -> Box<TapevmError> {
    let names: Vec<_> =
        SWITCHES.iter().map(|(name, _)| *name).chain(Limit::ALL.iter().map(|limit| limit.name())).collect();
    TapevmError::usage(format!("unknown option `{}`; the options are {}", name.escape_debug(), names.join(", ")))
}
