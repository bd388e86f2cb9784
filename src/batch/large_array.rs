//! Shares one huge document among threads, when the program only goes over one array in it.
//!
//! Each piece of the array becomes a small document of its own. Their rows wait until all are known to be good, so that
//! a bad document still emits nothing. At anything odd, the document is read whole.

use crate::engine::{Payload, Runner};
use crate::input::framing::Pieces;
use crate::json;
use crate::pipeline::States;
use crate::platform::memory;
use crate::platform::threads::{self, lock};
use crate::quote::write_string;
use crate::value::codec::Encoder;
use crate::value::{Kinds, Value};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The text around the array is parsed whole, so there must be little of it.
const MOST_AROUND: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct ArraySplitter {
    pub(super) threads: usize,
    pub(super) piece_bytes: usize,
}

impl ArraySplitter {
    /// Whether a record is so long that dividing it may pay.
    #[inline]
    pub(super) fn suits(self, record: &[u8]) -> bool {
        record.len() / 8 > self.piece_bytes
    }

    /// For each piece in order, the encoded rows that the code of the runner's first stage emits.
    #[cold]
    pub(super) fn rows(self, runner: &Runner, text: &[u8]) -> Option<Vec<Vec<u8>>> {
        let compiled = runner.compiled();
        let keys = compiled.divisible_array.as_deref().filter(|_| text.len() <= compiled.limits.record_bytes)?;
        // The rows may take as much as the text.
        memory::ensure(text.len()).ok()?;
        let work = Mutex::new((Pieces::new(text, keys, self.piece_bytes)?, Some(Vec::new())));
        let claim = || {
            let (pieces, all_rows) = &mut *lock(&work);
            let all_rows = all_rows.as_mut()?;
            let piece = pieces.next()?;
            all_rows.push(Vec::new());
            Some((all_rows.len() - 1, piece))
        };
        let most_bytes = compiled.limits.record_memory;
        let held = AtomicUsize::new(0);
        let usage = runner.usage();
        threads::in_parallel(self.threads, 0..self.threads, |_| {
            let mut runner = Runner::of_stages(compiled, 0..1, |_| States::default()).for_usage(usage);
            let mut document = Vec::new();
            while let Some((number, piece)) = claim() {
                wrap(piece, keys, &mut document);
                let rows = runner.push_record(&Payload::Json(&document).into()).ok().map(encode);
                let fits = |rows: &Vec<u8>| held.fetch_add(rows.len(), Ordering::Relaxed) <= most_bytes;
                match (rows.filter(fits), &mut lock(&work).1) {
                    (Some(rows), Some(all_rows)) => all_rows[number] = rows,
                    (_, all_rows) => *all_rows = None,
                }
            }
        });
        let (pieces, all_rows) = work.into_inner().ok()?;
        let around = [&text[..pieces.start], &text[pieces.at..]];
        all_rows.filter(|_| pieces.is_closed && holds_array(around, keys, compiled.limits.json_depth))
    }
}

/// Makes a document that has just these elements at the end of the keys.
fn wrap(elements: &[u8], keys: &[Box<str>], document: &mut Vec<u8>) {
    document.clear();
    for key in keys {
        document.push(b'{');
        write_string(document, key);
        document.push(b':');
    }
    document.push(b'[');
    document.extend_from_slice(elements);
    document.push(b']');
    document.extend(keys.iter().map(|_| b'}'));
}

fn encode(rows: &[Value<'_>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    Encoder(&mut bytes).values(rows);
    bytes.shrink_to_fit();
    bytes
}

/// Whether the text around the elements is valid, and the keys lead to what stands between: no later key hides it.
fn holds_array([before, after]: [&[u8]; 2], keys: &[Box<str>], max_depth: usize) -> bool {
    let first_element = |record: Value<'_>| keys.iter().fold(record, |value, key| value.field(key)).element(0).kind();
    let found = |element: &[u8]| json::parse(&[before, element, after].concat(), max_depth, first_element).ok();
    before.len() + after.len() <= MOST_AROUND
        && found(b"true") == Some(Kinds::TRUE)
        && found(b"false") == Some(Kinds::FALSE)
}
