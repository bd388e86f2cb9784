//! The text of scalars and names.

use super::cursor::{is_name_part, is_name_start};
use super::time::{write_duration, write_time};
use crate::quote::write_string;
use crate::value::Value;

use std::io::Write;

/// Writes a primitive value other than a type, without a decorator.
pub(super) fn write_scalar(out: &mut Vec<u8>, value: Value<'_>) {
    match value {
        Value::Str(text) => write_string(out, text),
        Value::Int(integer) | Value::NarrowInt(_, integer) => {
            out.extend(itoa::Buffer::new().format(integer).as_bytes())
        }
        Value::Uint(integer) => out.extend(itoa::Buffer::new().format(integer).as_bytes()),
        Value::Float(float) => write_float(out, float),
        Value::NarrowFloat(_, float) => write_float(out, float as f32),
        Value::Bool(truth) => out.extend_from_slice(if truth { b"true" } else { b"false" }),
        Value::Duration(nanoseconds) => write_duration(out, nanoseconds),
        Value::Time(nanoseconds) => write_time(out, nanoseconds),
        Value::Ip(address) => _ = write!(out, "{address}"),
        Value::Net(net) => _ = write!(out, "{net}"),
        Value::Bytes(bytes) => {
            out.extend(b"0x");
            write_hex(out, bytes);
        }
        _ => out.extend(b"null"),
    }
}

pub(crate) fn write_hex(out: &mut Vec<u8>, bytes: &[u8]) {
    let start = out.len();
    out.resize(start + 2 * bytes.len(), 0);
    hex::encode_to_slice(bytes, &mut out[start..]).expect("there is room for two digits a byte");
}

/// Generic, so that a narrow float gets the shortest digits for its own width.
fn write_float(out: &mut Vec<u8>, float: impl Into<f64> + zmij::Float) {
    let wide: f64 = float.into();
    if wide.is_nan() {
        out.extend(b"NaN");
    } else if wide.is_infinite() {
        out.extend(if wide > 0.0 { b"+Inf" } else { b"-Inf" });
    } else if wide.fract() == 0.0 && (i64::MIN as f64..i64::MAX as f64).contains(&wide) {
        out.extend(itoa::Buffer::new().format(wide as i64).as_bytes());
        out.push(b'.');
    } else if (1e-4..1e6).contains(&wide.abs()) {
        out.extend(zmij::Buffer::new().format_finite(float).as_bytes());
    } else {
        write_scientific(out, zmij::Buffer::new().format_finite(float));
    }
}

/// Writes the same digits with one before the point, and an exponent of at least two.
fn write_scientific(out: &mut Vec<u8>, text: &str) {
    let (sign, text) = text.split_at(usize::from(text.starts_with('-')));
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let padded = [whole, fraction].concat();
    let digits = padded.trim_start_matches('0');
    let exponent = exponent.parse().unwrap_or(0) + digits.len() as i32 - fraction.len() as i32 - 1;
    let (first, others) = digits.trim_end_matches('0').split_at(1);
    _ = write!(out, "{sign}{first}{}{others}e{exponent:+03}", if others.is_empty() { "" } else { "." });
}

/// The ASCII characters that a name can have.
const IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
        byte += 1;
    }
    table
};

/// Writes the name of a field or a symbol, in quotes unless it is an identifier.
pub(super) fn write_name(out: &mut Vec<u8>, name: &str) {
    let is_name = match name.as_bytes() {
        bytes @ [first, ..] if bytes.iter().fold(true, |all, byte| all & IN_WORD[usize::from(*byte)]) => {
            !first.is_ascii_digit()
        }
        _ => !name.is_ascii() && name.starts_with(is_name_start) && name.chars().all(is_name_part),
    };
    if is_name {
        out.extend_from_slice(name.as_bytes());
    } else {
        write_string(out, name);
    }
}
