//! Aggregate state on its way from one run to another.

use crate::error::Error;
use crate::pipeline::damaged;
use crate::pipeline::operators::split_partial;
use crate::value::codec::stable_hash;
use std::fmt;
use std::num::NonZeroUsize;

/// This is a stored format, and the header has its version. Then come the program's fingerprint, the groups as a saved
/// state has them, and a checksum.
const HEADER: &[u8] = b"tapevm partial format 1\n";
const GROUPS_START: usize = HEADER.len() + size_of::<u64>();

/// What one [`Run`](crate::Run) has aggregated, for another to merge: on another thread or, as bytes, another machine.
///
/// The bytes can be stored: every later release reads them.
///
/// ```
/// use tapevm::{Language, Partial, Program, Run};
///
/// let program = Program::compile(Language::Zed, "count()")?;
/// let mut here = Run::new(&program);
/// let mut there = Run::new(&program);
/// here.push("1", |_| {})?;
/// there.push("2", |_| {})?;
/// let bytes = there.take_partial().expect("count() merges").into_bytes();
/// here.merge(&Partial::from_bytes(bytes)?)?;
/// here.finish(|count| assert_eq!(count.as_u64(), Some(2)))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Partial {
    pub(super) bytes: Vec<u8>,
}

impl Partial {
    /// Takes back what [`into_bytes`](Self::into_bytes) gave.
    ///
    /// # Errors
    /// When the bytes are not a whole partial state, or are of a later release.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let mut partial = Self { bytes: bytes.into() };
        if !partial.bytes.starts_with(HEADER) || partial.bytes.len() < GROUPS_START + size_of::<u64>() {
            return Err(Error::input(0, "this is not a partial state that this release of tapevm reads"));
        }
        let checksum = partial.bytes.split_off(partial.bytes.len() - size_of::<u64>());
        if checksum != stable_hash(&partial.bytes).to_le_bytes() {
            return Err(damaged());
        }
        split_partial(partial.groups(), |_, _| {})?;
        Ok(partial)
    }

    /// The state as bytes, with a checksum.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.extend(stable_hash(&self.bytes).to_le_bytes());
        self.bytes
    }

    /// Divides the groups among so many parts. A group's keys alone decide its part, in every process.
    pub fn split(&self, parts: NonZeroUsize) -> Vec<Self> {
        let mut split = vec![Self { bytes: self.bytes[..GROUPS_START].to_vec() }; parts.get()];
        split_partial(self.groups(), |hash, group| split[(hash % parts.get() as u64) as usize].bytes.extend(group))
            .expect("a partial state is checked when it is made");
        split
    }

    /// Whether it holds no group.
    pub fn is_empty(&self) -> bool {
        self.groups().is_empty()
    }

    pub(super) fn empty(fingerprint: u64) -> Self {
        Self { bytes: [HEADER, &fingerprint.to_le_bytes()].concat() }
    }

    pub(super) fn is_of(&self, fingerprint: u64) -> bool {
        self.bytes[HEADER.len()..GROUPS_START] == fingerprint.to_le_bytes()
    }

    pub(super) fn groups(&self) -> &[u8] {
        &self.bytes[GROUPS_START..]
    }
}

impl fmt::Debug for Partial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partial").field("bytes", &self.bytes.len()).finish()
    }
}
