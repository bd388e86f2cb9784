//! What to try next, after a record has failed or a batch has given a hint.

use crate::arguments::Reading;
use crate::limits;
use crate::probe::reads;
use tapevm::{Batch, ErrorKind, Failure, Format, Hint, Limit};

pub fn for_hint(hint: Hint<'_>) -> Option<String> {
    Some(match hint {
        Hint::Each("") => "the input is one array; --each takes its elements as the records".to_owned(),
        Hint::Each(path) => {
            let is_plain = path.chars().all(|character| character.is_alphanumeric() || "_-.@".contains(character));
            let path = if is_plain { path.to_owned() } else { format!("'{}'", path.replace('\'', r"'\''")) };
            format!("the input is one object around an array; --each={path} takes its elements as the records")
        }
        Hint::SkipPrefix => {
            "what stands before each line's object is read as a record too; --skip-prefix leaves it out".to_owned()
        }
        Hint::Flatten => "nested objects are JSON in their cells; --flatten gives their fields columns".to_owned(),
        Hint::Slip(advice) => advice.to_owned(),
        _ => return None,
    })
}

/// `may_be_zson` says whether the command could take ZSON.
pub fn for_failure(failure: &Failure<'_>, reading: &Reading, may_be_zson: bool) -> Option<String> {
    let record = failure.record.trim_ascii_start();
    let is_whole = reading.each.is_none();
    match failure.error.limit() {
        Some(limit @ Limit::RecordBytes) if record.starts_with(b"[") && is_whole => {
            return Some(format!("--each reads an array of any size, and {}", limits::advice(limit)));
        }
        // A higher limit would not help where the system has refused.
        Some(_) if failure.error.message().contains("the system refused") => return None,
        Some(limit) => return Some(limits::advice(limit)),
        None if failure.error.kind() == ErrorKind::Late => {
            return Some("a longer --lateness would wait for it".to_owned());
        }
        None if failure.error.kind() != ErrorKind::Input || reading.input_format == Format::Zson => return None,
        None => {}
    }
    let batch = Batch::new().skip_prefix(reading.skip_prefix).lenient(reading.lenient);
    let advice = if !reading.lenient && reads(batch.lenient(true), record) {
        match str::from_utf8(record) {
            Ok(_) => "--lenient reads it as null",
            Err(_) => "--encoding names it, as in `--encoding latin1`, and --lenient reads such bytes as U+FFFD",
        }
    } else if is_whole && !reading.skip_prefix && !record.starts_with(b"{\"") && reads(batch.skip_prefix(true), record)
    {
        "--skip-prefix reads the object that ends each line"
    // With quoted keys it is a mistake in JSON. A code fence happens to be ZSON.
    } else if may_be_zson
        && is_whole
        && reading.input_format == Format::Auto
        && !record.starts_with(b"{\"")
        && !record.starts_with(b"```")
        && reads(Batch::new().format(Format::Zson), record)
    {
        "`-i zson` reads it as ZSON"
    } else {
        return None;
    };
    Some(advice.to_owned())
}

/// For a later file of which the very first record is late.
pub fn for_late_file(failure: &Failure<'_>) -> Option<String> {
    let starts_later_file = failure.place.is_some_and(|place| place.input > 0 && place.line == 1);
    (starts_later_file && failure.error.kind() == ErrorKind::Late)
        .then(|| "files are read in the order given, and a newer one came first; name the oldest first".to_owned())
}
