//! The paths in a record that a program reads.

use crate::json::Selection;
use crate::quote::key_text;
use std::fmt;

/// A path in a record that a [`Program`](crate::Program) reads. With no segments it is the whole record.
///
/// ```
/// use tapevm::{Language, Program, Segment};
///
/// let paths = Program::compile(Language::Jmespath, "tags[*].text")?.paths();
/// assert_eq!(paths[0].to_string(), ".tags[*].text");
/// assert_eq!(paths[0].segments()[1], Segment::Elements);
/// # Ok::<(), tapevm::CompileError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path(Vec<Segment>);

/// One step of a [`Path`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Segment {
    /// A member of an object.
    Key(String),
    /// Some or all of the elements of an array.
    Elements,
}

impl Path {
    pub(super) fn all_of(selection: &Selection) -> Vec<Self> {
        selection.paths().iter().map(|steps| Self::new(steps)).collect()
    }

    pub(super) fn new(steps: &[Option<&str>]) -> Self {
        Self(steps.iter().map(|step| step.map_or(Segment::Elements, |key| Segment::Key(key.to_owned()))).collect())
    }

    /// The steps from the record to the value.
    pub fn segments(&self) -> &[Segment] {
        &self.0
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !matches!(self.0.first(), Some(Segment::Key(_))) {
            f.write_str(".")?;
        }
        self.0.iter().try_for_each(|segment| match segment {
            Segment::Key(key) => write!(f, ".{}", key_text(key)),
            Segment::Elements => f.write_str("[*]"),
        })
    }
}
