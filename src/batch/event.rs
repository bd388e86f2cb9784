//! What a batch tells its host.

use crate::error::Error;
use crate::hints::Hint;
use std::io;

/// One thing that came of a [`Batch`](crate::Batch). Events come one at a time and in input order, from any thread.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// From `eval`: the text of one or more results.
    Output(&'a [u8]),
    /// From `filter`: a record that was selected, with its prefix and without the blanks around it.
    Match(&'a [u8]),
    /// From `route`: a record, and the indices of the rules that it matches, which may be none.
    Routed(&'a [u8], &'a [usize]),
    /// A record gave no result.
    Failure(Failure<'a>),
    /// More bytes of the record of the last failure, which was too long to hold.
    Overflow(&'a [u8]),
    /// The input at this index could not be opened, or not be read to its end. The batch goes on to the next.
    Unreadable(usize, &'a io::Error),
    /// All input so far is done, and more may be long in coming. This is the time to flush.
    Progress(&'a Summary),
    /// What follows is from the file of this name in the folder or tar archive at this index among the inputs. An empty
    /// name goes back to the input itself.
    Entered(usize, &'a str),
    /// With [`locate`](crate::Batch::locate): more about the record whose match, routing or output comes next.
    Found(Found<'a>),
    /// With [`hints`](crate::Batch::hints), after the last result.
    Hint(Hint<'a>),
}

/// A record that was selected or routed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Found<'a> {
    /// Where it starts, or its prefix does.
    pub place: Place,
    /// What [`skip_prefix`](crate::Batch::skip_prefix) passed over.
    pub prefix: &'a [u8],
    /// The text that was read: without the prefix, and with what [`lenient`](crate::Batch::lenient) has mended.
    pub text: &'a [u8],
}

/// A record that could not be read, or on which the program failed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure<'a> {
    /// The cause.
    pub error: &'a Error,
    /// Where the fault is. `None` if it is in no one record, but in an aggregate or a value that was held back.
    pub place: Option<Place>,
    /// The record as it came, with its line end. Where it fails more than one rule, only the first failure has it.
    pub record: &'a [u8],
    /// The index of the rule that failed, if it was one rule only. The record is then routed all the same.
    pub rule: Option<usize>,
}

/// A character of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// Which input, from 0. [`Event::Entered`] names the file inside a folder or an archive.
    pub input: usize,
    /// The line, from 1.
    pub line: u64,
    /// The character in the line, from 1.
    pub column: u64,
}

/// The counts of a [`Batch`](crate::Batch).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Records, good and bad. Where a filter that assumes valid input skips text unread, each line counts as one.
    pub records: u64,
    /// Records that are arrays, a sign that [`each`](crate::Batch::each) may be wanted.
    pub arrays: u64,
    /// Results of `eval`, records that `filter` selected, or records that `route` matched to a rule.
    pub matches: u64,
    /// Failures.
    pub failures: u64,
    /// Bytes of text, after decoding.
    pub bytes: u64,
    /// Bytes of the inputs as they are stored, before decoding.
    pub stored_bytes: u64,
}
