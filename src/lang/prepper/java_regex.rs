//! Translates a Java regular expression, as `Matcher.matches` reads it, into the dialect of `regex`.
//!
//! Java's flags are applied here, atom by atom, because the two dialects give them different meanings.

use super::java_class::{Escape, WORD};
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime::Pattern;

const LINE_END: &str = r"\n\r\x{85}\x{2028}\x{2029}";
const BOUNDARY: &str = r"(?-u:\b)";
const NO_BOUNDARY: &str = r"(?-u:\B)";
/// Java's own limit is the size of its stack. This is that of `regex`.
pub(super) const DEEPEST: usize = 250;

pub(super) fn compile(java: &str, limits: &Limits) -> Result<Pattern, Error> {
    let translated = Translator::new(java).pattern().ok_or_else(|| Error::new("bad regular expression"))?;
    Pattern::new(&translated, limits).or_else(|error| {
        // The backtracking engine has no ASCII word boundary of its own.
        let [boundary, no_boundary] = [("!", "="), ("=", "!")]
            .map(|(inside, outside)| format!("(?:(?<=[{WORD}])(?{inside}[{WORD}])|(?<![{WORD}])(?{outside}[{WORD}]))"));
        let translated = translated.replace(BOUNDARY, &boundary).replace(NO_BOUNDARY, &no_boundary);
        if error.limit().is_some() { Err(error) } else { Pattern::with_backtracking(&translated, limits) }
    })
}

#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    pub(super) ignores_case: bool,
    pub(super) unicode_case: bool,
    pub(super) unicode_classes: bool,
    pub(super) comments: bool,
    dot_matches_all: bool,
    multiline: bool,
    unix_lines: bool,
}

/// Each method gives `None` for a pattern that Java would refuse.
pub(super) struct Translator<'p> {
    pub(super) rest: &'p str,
    pub(super) out: String,
    pub(super) flags: Flags,
    /// For each open group, where it starts in `out` and the flags outside it.
    groups: Vec<(usize, Flags)>,
    /// Where the last atom starts in `out`, if a quantifier may follow.
    atom: Option<usize>,
}

impl<'p> Translator<'p> {
    fn new(java: &'p str) -> Self {
        Self { rest: java, out: String::from(r"\A(?:"), flags: Flags::default(), groups: Vec::new(), atom: None }
    }

    pub(super) fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// The text before `end`, which is skipped too.
    pub(super) fn until(&mut self, end: &str) -> Option<&'p str> {
        let (text, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(text)
    }

    /// What stands between `\Q` and `\E` or the end.
    pub(super) fn quoted(&mut self) -> &'p str {
        self.until(r"\E").unwrap_or_else(|| std::mem::take(&mut self.rest))
    }

    fn pattern(mut self) -> Option<String> {
        while let Some(character) = self.next() {
            let (start, flags) = (self.out.len(), self.flags);
            match character {
                _ if flags.comments && character.is_ascii_whitespace() => {}
                '#' if flags.comments => self.rest = self.rest.split_once('\n').unwrap_or_default().1,
                '(' => self.open_group()?,
                ')' => {
                    let (start, outer) = self.groups.pop()?;
                    self.flags = outer;
                    self.push_atom(start, ")");
                }
                '|' => {
                    self.out.push('|');
                    self.atom = None;
                }
                '*' | '+' | '?' | '{' => self.quantifier(character)?,
                '.' if flags.dot_matches_all => self.push_atom(start, "(?s:.)"),
                '.' => self.push_atom(start, &format!("[^{}]", if flags.unix_lines { r"\n" } else { LINE_END })),
                '^' => self.push_atom(start, if flags.multiline { "(?mR:^)" } else { r"(?:\A)" }),
                '$' if flags.multiline => self.push_atom(start, "(?mR:$)"),
                '$' => self.push_end(start),
                '[' => self.cased(|this| this.class(0))?,
                '\\' => self.escape_atom(start)?,
                _ => self.literal(character)?,
            }
        }
        self.groups.is_empty().then(|| self.out + r")\z")
    }

    fn push_atom(&mut self, start: usize, text: &str) {
        self.out.push_str(text);
        self.atom = Some(start);
    }

    /// `$` also matches before a last line end. That shows only if more must match after it, which needs look-ahead.
    fn push_end(&mut self, start: usize) {
        let is_last = matches!(self.rest.trim_start_matches(')').chars().next(), None | Some('|'));
        self.push_atom(start, &if is_last { r"(?:\z)".to_owned() } else { format!(r"(?=(?:\r\n|[{LINE_END}])?\z)") });
    }

    /// Writes an atom whose case the engine must fold, when that goes beyond ASCII.
    fn cased(&mut self, write: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (start, folds) = (self.out.len(), self.flags.ignores_case && self.flags.unicode_case);
        self.out.push_str(if folds { "(?i:" } else { "" });
        write(self)?;
        self.push_atom(start, if folds { ")" } else { "" });
        Some(())
    }

    fn literal(&mut self, character: char) -> Option<()> {
        self.cased(|this| {
            let has_two_cases = this.flags.ignores_case && character.is_ascii_alphabetic();
            this.out.push_str(if has_two_cases { "[" } else { "" });
            this.push_range(character, character);
            this.out.push_str(if has_two_cases { "]" } else { "" });
            Some(())
        })
    }

    fn escape_atom(&mut self, start: usize) -> Option<()> {
        let before = self.rest;
        match self.next()? {
            'Q' => self.quoted().chars().try_for_each(|character| self.literal(character))?,
            'A' | 'G' => self.push_atom(start, r"(?:\A)"),
            'z' => self.push_atom(start, r"(?:\z)"),
            'Z' => self.push_end(start),
            'b' => self.push_atom(start, if self.flags.unicode_classes { r"(?:\b)" } else { BOUNDARY }),
            'B' => self.push_atom(start, if self.flags.unicode_classes { r"(?:\B)" } else { NO_BOUNDARY }),
            'R' => self.push_atom(start, &format!(r"(?:\r\n|[\x0B\x0C{LINE_END}])")),
            reference @ ('1'..='9' | 'k') => {
                let target = if reference == 'k' { format!("k{}>", self.until(">")?) } else { reference.to_string() };
                self.push_atom(start, &format!(r"(?{}:\{target})", if self.flags.ignores_case { "i" } else { "" }));
            }
            _ => {
                self.rest = before;
                match self.escape()? {
                    Escape::Character(character) => self.literal(character)?,
                    Escape::Class(class) => self.push_atom(start, &class),
                }
            }
        }
        Some(())
    }

    fn quantifier(&mut self, first: char) -> Option<()> {
        let start = self.atom.take()?;
        self.out.push(first);
        if first == '{' {
            let bounds =
                self.until("}").filter(|bounds| bounds.bytes().all(|byte| byte.is_ascii_digit() || byte == b','))?;
            bounds.starts_with(|first: char| first.is_ascii_digit()).then(|| self.out.extend([bounds, "}"]))?;
        }
        if self.eat("?") {
            self.out.push('?');
        } else if self.eat("+") {
            self.out.insert_str(start, "(?>");
            self.out.push(')');
        }
        Some(())
    }

    fn open_group(&mut self) -> Option<()> {
        let group = (self.out.len(), self.flags);
        self.atom = None;
        let opening = match ["?:", "?=", "?!", "?>", "?<=", "?<!"].into_iter().find(|kind| self.eat(kind)) {
            Some(kind) => kind.to_owned(),
            None if self.eat("?<") => {
                format!("?P<{}>", self.until(">").filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric()))?)
            }
            // Flags without a colon hold to the end of the enclosing group.
            None if self.eat("?") => match self.set_flags()? {
                ':' => "?:".to_owned(),
                _ => return Some(()),
            },
            None => String::new(),
        };
        self.groups.push(group);
        self.out.extend(["(", &opening]);
        (self.groups.len() < DEEPEST).then_some(())
    }

    /// Gives the character that ends the flags.
    fn set_flags(&mut self) -> Option<char> {
        let mut is_on = true;
        loop {
            match self.next()? {
                end @ (':' | ')') => return Some(end),
                '-' if is_on => is_on = false,
                'i' => self.flags.ignores_case = is_on,
                'u' => self.flags.unicode_case = is_on,
                'U' => (self.flags.unicode_classes, self.flags.unicode_case) = (is_on, is_on),
                'x' => self.flags.comments = is_on,
                's' => self.flags.dot_matches_all = is_on,
                'm' => self.flags.multiline = is_on,
                'd' => self.flags.unix_lines = is_on,
                _ => return None,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Language, Program, Vm};

    /// `None` if Java refuses the pattern.
    fn matches(pattern: &str, text: &str) -> Option<bool> {
        let record = serde_json::json!({ "text": text, "pattern": pattern }).to_string();
        let holds = |source| Vm::new().matches(&Program::compile(Language::Prepper, source).unwrap(), &record).unwrap();
        (holds("/text =~ /pattern") != holds("/text !~ /pattern")).then(|| holds("/text =~ /pattern"))
    }

    #[test]
    fn patterns_have_their_meaning_in_java() {
        for (pattern, text, expected) in [
            ("(?i)k[a-c]", "KB", Some(true)),
            ("(?i)k", "\u{212a}", Some(false)),
            ("(?iu)é", "É", Some(true)),
            ("((?i)a)b", "AB", Some(false)),
            (r"(?=a)a\b.", "aé", Some(true)),
            (r"(?x) a b # c", "ab", Some(true)),
            (r"a$\n", "a\n", Some(true)),
            (r"[]a\-]+}", "]-a}", Some(true)),
            (r"[\w-.]+", "a-.", Some(true)),
            (r"(?<n>.)\k<n>", "xx", Some(true)),
            (r"\x41\u0042\0103\cA\ud83d\ude00", "ABC\u{1}😀", Some(true)),
            (r"\p{IsGreek}\P{L}\p{Lu}", "α1A", Some(true)),
            (r"\<a\>", "<a>", Some(true)),
            ("a**", "a", None),
            ("a{,2}", "a", None),
            ("a)|(b", "a", None),
            (r"\y", "y", None),
        ] {
            assert_eq!(matches(pattern, text), expected, "{pattern}");
        }
    }
}
