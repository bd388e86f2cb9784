//! Tries out the start of an input.

use std::io::{self, ErrorKind};
use std::num::NonZeroUsize;
use tapevm::{Batch, Event, Input, Language, Program, Summary};

/// Hands `host` the events of a batch that selects every record, until it returns an error.
fn select_all(
    batch: Batch,
    input: Input<'_>,
    host: impl FnMut(Event<'_>) -> io::Result<()> + Send,
) -> io::Result<Summary> {
    let anything = Program::compile(Language::Jmespath, "`true`").map_err(io::Error::other)?;
    batch.threads(NonZeroUsize::MIN).filter(&anything, [input], host)
}

/// What `look` makes of the first event that is about a record or about the input.
fn first<T: Send>(batch: Batch, input: Input<'_>, look: fn(Event<'_>) -> Option<T>) -> Option<T> {
    let mut found = None;
    _ = select_all(batch, input, |event| {
        if let Event::Match(_) | Event::Failure(_) | Event::Unreadable(..) = event {
            found = look(event);
            return Err(ErrorKind::Interrupted.into());
        }
        Ok(())
    });
    found
}

/// The reason, if the input is of a format that cannot be read.
pub fn unsupported(input: Input<'_>) -> Option<io::Error> {
    first(Batch::new().each(true), input, |event| match event {
        Event::Unreadable(_, error) if error.kind() == ErrorKind::Unsupported => {
            Some(io::Error::other(error.to_string()))
        }
        _ => None,
    })
}

pub fn starts_with_failure(batch: Batch, input: Input<'_>) -> bool {
    first(batch, input, |event| Some(matches!(event, Event::Failure(_)))) == Some(true)
}

/// Whether a batch finds one good record in the text, and nothing else.
pub fn reads(batch: Batch, text: &[u8]) -> bool {
    select_all(batch, Input::reader(text), |_| Ok(()))
        .is_ok_and(|summary| summary.records == 1 && summary.failures == 0)
}
