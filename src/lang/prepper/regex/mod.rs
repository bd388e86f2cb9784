//! Regular expressions as `java.util.regex` of JDK 17 reads them, and as `Matcher.matches` applies them.
//!
//! `parse` makes the tree that the engines share, reading through `source`, which knows quotes, comments and the flags.
//! The flags are applied while parsing, because Java has meanings for them of its own: `classes` has the named classes,
//! `case` the letters that count as equal, and `anchors` what looks at the text around a position.

mod anchors;
mod case;
mod classes;
mod parse;
mod source;

use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::regex::{Pattern, Semantics};
use bumpalo::Bump;

const JAVA: Semantics = Semantics { keeps_abandoned_captures: true, stops_at_empty_round: true };

pub(super) fn compile(pattern: &str, limits: &Limits) -> Result<Pattern, Error> {
    let arena = Bump::new();
    Pattern::whole(parse::parse(pattern, &arena, limits)?, JAVA, &arena, limits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_patterns_run_in_linear_time_and_tell_their_texts() {
        for (pattern, text) in [
            (r".*\bERROR\b.*", "ERROR"),
            (r"^(?:GET|HEAD) /index\.html$", " /index.html"),
            (r"(?ms).*^failed$.*", "failed"),
            (r"\p{L}{1,20}\R+done", "done"),
        ] {
            let texts = compile(pattern, &Limits::default())
                .unwrap()
                .literals()
                .into_iter()
                .map(|any| any.texts)
                .max_by_key(|texts| texts[0].len());
            assert_eq!(texts, Some(vec![text.into()]), "{pattern}");
        }
    }
}
