//! The choice of language.

use super::{FrontEnd, carbon, jmespath, prepper, qest, zed};
use crate::syntax::printable;
use std::fmt;
use std::str::FromStr;

/// An expression language. Each keeps its own syntax and answers.
///
/// ```
/// use tapevm::Language;
///
/// assert_eq!("jmespath".parse(), Ok(Language::Jmespath));
/// assert_eq!(Language::default().name(), "zed");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// Zed 1.14 expressions and pipelines.
    #[default]
    Zed,
    /// JMESPath, with the Community additions.
    Jmespath,
    /// OpenSearch Data Prepper expressions.
    Prepper,
    /// Carbon dot paths.
    Carbon,
    /// Metreeca qest expressions.
    Qest,
}

impl Language {
    /// Every language.
    pub const ALL: &[Self] = &[Self::Zed, Self::Jmespath, Self::Prepper, Self::Carbon, Self::Qest];

    /// The name that the command line and rules files use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Zed => "zed",
            Self::Jmespath => "jmespath",
            Self::Prepper => "prepper",
            Self::Carbon => "carbon",
            Self::Qest => "qest",
        }
    }

    pub(crate) fn front_end(self) -> FrontEnd {
        match self {
            Self::Zed => zed::FRONT_END,
            Self::Jmespath => jmespath::FRONT_END,
            Self::Prepper => prepper::FRONT_END,
            Self::Carbon => carbon::FRONT_END,
            Self::Qest => qest::FRONT_END,
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Language {
    type Err = UnknownLanguage;

    fn from_str(name: &str) -> Result<Self, UnknownLanguage> {
        let found = Self::ALL.iter().find(|language| language.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| UnknownLanguage(printable(name)))
    }
}

/// A name that no [`Language`] has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown language `{0}`; the languages are {names}", names = names())]
pub struct UnknownLanguage(String);

fn names() -> String {
    Language::ALL.iter().map(|language| language.name()).collect::<Vec<_>>().join(", ")
}
