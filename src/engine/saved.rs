//! A run's state as bytes. This is a stored format: what any release has written, every later one must read.
//!
//! | bytes | |
//! |---|---|
//! | 13 | `tapevm state` and a newline |
//! | 4 | the format's version |
//! | 8 | the program's fingerprint |
//! | any | for each operator in turn, its state as a length and bytes; then one value, with the states of the functions |
//! | 8 | a checksum of all before it |
//!
//! Numbers are little-endian, and the rest is in `value::codec`. So the format takes in that encoding, sort keys, the
//! partial state of each aggregate, and which operators and stateful functions an expression comes to. The fixtures in
//! `tests/fixtures` pin them.

use super::runner::Runner;
use crate::compile::Compiled;
use crate::error::Error;
use crate::pipeline::damaged;
use crate::platform::memory;
use crate::value::codec::{DECODED_GROWTH, Decoder, Encoder, stable_hash};
use bumpalo::Bump;
use std::sync::Arc;

const MAGIC: &[u8] = b"tapevm state\n";
/// Format 1 has a fingerprint of the text. It also has sketches for histograms, and less about windows, which are known
/// by their form.
const VERSION: u32 = 2;

pub(crate) fn write(runner: &Runner) -> Vec<u8> {
    let mut bytes = [MAGIC, &VERSION.to_le_bytes(), &runner.compiled.fingerprint().to_le_bytes()].concat();
    runner.states.save(&mut bytes);
    Encoder(&mut bytes).value(runner.evaluator.scratch.save(&Bump::new()));
    bytes.extend(stable_hash(&bytes).to_le_bytes());
    bytes
}

pub(crate) fn read(compiled: &Arc<Compiled>, bytes: &[u8]) -> Result<Runner, Error> {
    let body = bytes.strip_prefix(MAGIC).ok_or_else(|| Error::input(0, "this is not a saved state of tapevm"))?;
    let (body, checksum) = body.split_last_chunk().ok_or_else(damaged)?;
    let (version, body) = body.split_first_chunk().ok_or_else(damaged)?;
    let (fingerprint, body) = body.split_first_chunk().ok_or_else(damaged)?;
    let version = u32::from_le_bytes(*version);
    if stable_hash(&bytes[..bytes.len() - checksum.len()]) != u64::from_le_bytes(*checksum) {
        return Err(damaged());
    } else if !(1..=VERSION).contains(&version) {
        return Err(Error::input(0, format!("the state has format {version}, and this release reads up to {VERSION}")));
    } else if u64::from_le_bytes(*fingerprint)
        != if version == 1 { compiled.fingerprint_of_text() } else { compiled.fingerprint() }
    {
        return Err(Error::input(0, "the state is of another expression, or of other options or constants"));
    }
    let mut runner = Runner::new(compiled);
    let arena = Bump::new();
    let mut body = Decoder::new(body, &arena);
    runner.states.restore(&mut body, &compiled.limits)?;
    // The states of functions are a few levels around values, which are within the limits.
    let mut body = body.within(compiled.limits.json_depth.saturating_mul(2).saturating_add(8));
    if body.rest().len() / 4 > compiled.limits.state_memory {
        return Err(damaged());
    }
    memory::ensure(body.rest().len().saturating_mul(DECODED_GROWTH))?;
    runner.evaluator.scratch.restore(body.value().filter(|_| body.rest().is_empty()).ok_or_else(damaged)?);
    Ok(runner)
}
