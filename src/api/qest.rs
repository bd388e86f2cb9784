//! qest's parse result, which its specification makes part of the language.

use super::CompileError;
use crate::lang::qest;
use crate::syntax::SyntaxError;
use bumpalo::Bump;
use std::fmt;
use std::str::FromStr;

/// A parsed qest expression. Parsing accepts any transform's name, and `Display` writes text that parses back the same.
///
/// ```
/// use tapevm::QestExpression;
///
/// let mut expression: QestExpression = "total=sum:$.items.price".parse()?;
/// assert_eq!(expression.name.as_deref(), Some("total"));
/// assert_eq!(expression.pipe, ["sum"]);
/// expression.path[1] = "unit-price".to_owned();
/// assert_eq!(expression.to_string(), "total=sum:items['unit-price']");
/// # Ok::<(), tapevm::CompileError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct QestExpression {
    /// The name of the result. It must be an identifier.
    pub name: Option<String>,
    /// The transforms, as written. Each must be an identifier.
    pub pipe: Vec<String>,
    /// The keys from the root.
    pub path: Vec<String>,
}

impl FromStr for QestExpression {
    type Err = CompileError;

    fn from_str(source: &str) -> Result<Self, CompileError> {
        let arena = Bump::new();
        let parsed = qest::parse(source, &arena).and_then(|parts| match parts[..] {
            [_, second, ..] => Err(SyntaxError::new(second.span, "expected one expression, found a projection")),
            _ => Ok(Self {
                name: parts[0].name.map(str::to_owned),
                pipe: parts[0].pipe.iter().map(|(name, _)| (*name).to_owned()).collect(),
                path: parts[0].path.iter().copied().map(str::to_owned).collect(),
            }),
        });
        parsed.map_err(|error| CompileError::new(error, source, None))
    }
}

impl fmt::Display for QestExpression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(f, "{name}="))?;
        self.pipe.iter().try_for_each(|transform| write!(f, "{transform}:"))?;
        self.path.iter().enumerate().try_for_each(|(at, key)| {
            let is_name = key.starts_with(|first: char| !first.is_ascii_digit())
                && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(&byte));
            match at {
                // A `$` that opens a path would be read as its prefix.
                0 if is_name && key != "$" => f.write_str(key),
                1.. if is_name => write!(f, ".{key}"),
                _ => write!(f, "['{}']", key.replace('\\', r"\\").replace('\'', r"\'")),
            }
        })
    }
}
