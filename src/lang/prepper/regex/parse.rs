//! Parses a pattern into a term.

use super::case::Case;
use super::source::{Flags, PatternText, without_quotes};
use super::{anchors, classes};
use crate::error::Error;
use crate::limits::Limits;
use crate::platform::stack::deep;
use crate::runtime::regex::{
    Construct, Direction, Intrinsic, Repeat, TEXT_END, TEXT_START, Term, UNBOUNDED, malformed, too_large,
};
use crate::syntax::printable;
use bumpalo::Bump;
use hashbrown::HashMap;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// Java's own limit is the size of its stack, which is reached at about this depth.
const DEEPEST: usize = 2000;
/// The highest count. As the most of a repeat, it means no limit.
const HIGHEST: u32 = i32::MAX as u32;

pub(super) fn parse<'t>(pattern: &str, arena: &'t Bump, limits: &Limits) -> Result<Term<'t>, Error> {
    let plain = without_quotes(pattern);
    let attempt = |takes_hash_in_class| {
        let mut parser = PatternParser {
            source: PatternText { rest: &plain, flags: Flags::default(), is_hash_plain: false },
            arena,
            limits,
            takes_hash_in_class,
            depth: 0,
            groups: 0,
            names: HashMap::new(),
            choices: 0,
            range_bytes: 0,
        };
        let term = parser.alternatives()?;
        if parser.source.rest.is_empty() { Ok(term) } else { Err(malformed("a `)` closes no group")) }
    };
    // To Java, `(?x)[a#]` has a comment that swallows the `]`. Where that reading fails, the `#` was meant as a member.
    match attempt(false) {
        Err(error) if error.limit().is_none() && plain.contains('#') => attempt(true).or(Err(error)),
        parsed => parsed,
    }
}

struct PatternParser<'p, 't> {
    source: PatternText<'p>,
    arena: &'t Bump,
    limits: &'p Limits,
    takes_hash_in_class: bool,
    depth: usize,
    /// How many capturing groups have been opened, and the numbers of those with a name.
    groups: usize,
    names: HashMap<String, usize>,
    /// How many alternatives and open-ended repeats have been read.
    choices: usize,
    /// The size of all sets so far. A few bytes of a pattern can name a set of thousands.
    range_bytes: usize,
}

enum Atom<'t> {
    Character(char),
    Other(Term<'t>),
    /// A plain or capturing group, and whether it holds no choice but that of `\R`.
    Group {
        term: Term<'t>,
        is_rigid: bool,
    },
    LineBreak,
}

/// What stands in a class, or after a backslash outside one.
enum ClassMember {
    CodePoint(u32),
    Set(ClassUnicode),
}

impl<'t> PatternParser<'_, 't> {
    fn alternatives(&mut self) -> Result<Term<'t>, Error> {
        let mut alternatives = vec![self.sequence()?];
        while self.source.eat('|') {
            self.choices += 1;
            alternatives.push(self.sequence()?);
        }
        Ok(Term::choice(&alternatives, self.arena))
    }

    fn sequence(&mut self) -> Result<Term<'t>, Error> {
        let mut parts = Vec::new();
        // Characters in a row stay together, so that an index can search for them.
        let mut word = String::new();
        while !matches!(self.source.peek(), None | Some('|' | ')')) {
            let case = self.source.flags.case();
            let atom = self.atom()?;
            let is_repeated = matches!(self.source.peek(), Some('*' | '+' | '?')) || self.source.is_at_count();
            match atom {
                Some(Atom::Character(character)) if !is_repeated => word.push(character),
                _ => {
                    self.add_word(&std::mem::take(&mut word), case, &mut parts)?;
                    parts.extend(atom.map(|atom| self.repeated(atom)).transpose()?);
                }
            }
        }
        self.add_word(&word, self.source.flags.case(), &mut parts)?;
        Ok(Term::sequence(&parts, self.arena))
    }

    fn add_word(&mut self, word: &str, case: Case, parts: &mut Vec<Term<'t>>) -> Result<(), Error> {
        if case == Case::Sensitive {
            parts.extend((!word.is_empty()).then(|| self.term(Construct::Literal(self.arena.alloc_str(word)))));
            return Ok(());
        }
        for character in word.chars() {
            let is_alone = character.len_utf8() == word.len();
            let add = if is_alone { Case::add_character } else { Case::add_character_of_word };
            let mut ranges = Vec::new();
            add(case, character, &mut ranges);
            parts.push(self.set(ClassUnicode::new(ranges))?);
        }
        Ok(())
    }

    /// Returns `None` for a group that only sets flags.
    fn atom(&mut self) -> Result<Option<Atom<'t>>, Error> {
        // Java lets a count follow nothing, as in `a{2}{3}`, and then repeats nothing.
        if self.source.is_at_count() {
            return Ok(Some(Atom::Other(Term::sequence(&[], self.arena))));
        }
        let flags = self.source.flags;
        Ok(Some(match self.source.next().expect("the caller has seen a character") {
            '(' => return self.nested(Self::group),
            '[' => {
                self.source.is_hash_plain = self.takes_hash_in_class;
                let class = self.nested(Self::class)?;
                self.source.is_hash_plain = false;
                Atom::Other(self.set(class)?)
            }
            '\\' => self.escape()?,
            '.' => Atom::Other(self.set(dot(flags))?),
            '^' if flags.multiline => self.intrinsic(anchors::line_start(flags.unix_lines)),
            '^' => self.intrinsic(&TEXT_START),
            // The text must end where the pattern does, and this simpler anchor never needs backtracking.
            '$' if self.source.rest.is_empty() => self.intrinsic(&TEXT_END),
            '$' if flags.multiline => self.intrinsic(anchors::line_end(flags.unix_lines)),
            '$' => self.intrinsic(anchors::last_line_end(flags.unix_lines)),
            quantifier @ ('*' | '+' | '?') => {
                return Err(malformed(&format!("a `{quantifier}` has nothing to repeat")));
            }
            character => Atom::Character(character),
        }))
    }

    /// An atom with the quantifier after it, if there is one.
    fn repeated(&mut self, atom: Atom<'t>) -> Result<Term<'t>, Error> {
        let body = match atom {
            Atom::Character(character) => {
                let mut ranges = Vec::new();
                self.source.flags.case().add_character(character, &mut ranges);
                self.set(ClassUnicode::new(ranges))?
            }
            Atom::Other(term) | Atom::Group { term, .. } => term,
            Atom::LineBreak => self.line_break(),
        };
        let Some((fewest, most)) = self.counts()? else { return Ok(body) };
        self.choices += usize::from(fewest != most);
        let is_lazy = self.source.eat('?');
        let is_possessive = !is_lazy && self.source.eat('+');
        // Java goes back into a round only if it is a group that has choices, or one that is merely optional.
        let is_atomic_round = match atom {
            Atom::Group { is_rigid, .. } => is_rigid && (fewest, most) != (0, 1),
            _ => true,
        };
        let round = match body.construct {
            Construct::Set(_) => body,
            _ if is_possessive => self.term(Construct::Atomic { body, matters_in: None }),
            _ if is_atomic_round && body.shortest != body.longest => self.without_splitting_crlf(body),
            _ => body,
        };
        // More rounds of what consumes nothing can tell nothing new. Java even forgets what an optional one captured.
        let is_forgotten = match atom {
            Atom::Group { .. } => is_atomic_round && !is_possessive,
            _ => is_lazy && most > 1,
        };
        let cap = if body.longest > 0 { UNBOUNDED } else { usize::from(fewest > 0 || !is_forgotten) };
        if fewest > most {
            return Ok(self.term(Construct::Set(&[])));
        }
        let repeat = Repeat { fewest: fewest.min(cap), most: most.min(cap), is_lazy };
        let repeated = self.term(Construct::Repeat(round, repeat));
        Ok(if is_possessive { self.term(Construct::Atomic { body: repeated, matters_in: None }) } else { repeated })
    }

    /// For a round whose only choice is whether `\R` takes both characters of a CRLF.
    fn without_splitting_crlf(&self, round: Term<'t>) -> Term<'t> {
        let atomic = |body| self.term(Construct::Atomic { body, matters_in: Some(|text| text.contains("\r\n")) });
        match *round.construct {
            // The capture stays outside, so that it is undone with the round.
            Construct::Group(number, body) => self.term(Construct::Group(number, atomic(body))),
            _ => atomic(round),
        }
    }

    /// The fewest and the most rounds that a quantifier allows.
    fn counts(&mut self) -> Result<Option<(usize, usize)>, Error> {
        for (quantifier, counts) in [('?', (0, 1)), ('*', (0, UNBOUNDED)), ('+', (1, UNBOUNDED))] {
            if self.source.eat(quantifier) {
                return Ok(Some(counts));
            }
        }
        if !self.source.is_at_count() {
            return Ok(None);
        }
        self.source.next();
        let bad = || malformed("a `{` starts a count such as `{2}`, `{2,}` or `{2,5}`; write `\\{` for a brace");
        let starts_with_digit = self.source.rest.starts_with(|first: char| first.is_ascii_digit());
        let fewest = self.source.number(10).filter(|_| starts_with_digit).ok_or_else(bad)?;
        let most = if self.source.eat(',') { self.source.number(10).unwrap_or(HIGHEST) } else { fewest };
        if !self.source.eat('}') {
            return Err(bad());
        }
        if fewest.max(most) > HIGHEST {
            return Err(malformed(&format!("a count is above {HIGHEST}")));
        }
        Ok(Some((fewest as usize, if most == HIGHEST { UNBOUNDED } else { most as usize })))
    }

    /// A group, after its `(`.
    fn group(&mut self) -> Result<Option<Atom<'t>>, Error> {
        let outer_flags = self.source.flags;
        let atom = if !self.source.eat('?') {
            self.capturing_group()?
        } else if self.source.eat_raw(">") {
            Atom::Other(self.alternatives().map(|body| self.term(Construct::Atomic { body, matters_in: None }))?)
        } else if self.source.rest.starts_with(['=', '!']) {
            self.look_around(Direction::Ahead)?
        } else if !self.source.eat_raw("<") {
            self.source.set_flags()?;
            // Without a colon, the flags hold to the end of the enclosing group.
            if self.source.next() == Some(')') {
                return Ok(None);
            }
            self.plain_group(None)?
        } else if matches!(self.source.peek(), Some('=' | '!')) {
            self.look_around(Direction::Behind)?
        } else {
            self.names.insert(self.source.group_name()?, self.groups + 1);
            self.capturing_group()?
        };
        if !self.source.eat(')') {
            return Err(malformed("a `(` is never closed"));
        }
        self.source.flags = outer_flags;
        Ok(Some(atom))
    }

    fn capturing_group(&mut self) -> Result<Atom<'t>, Error> {
        self.groups += 1;
        self.plain_group(Some(self.groups))
    }

    fn plain_group(&mut self, number: Option<usize>) -> Result<Atom<'t>, Error> {
        let choices_before = self.choices;
        let body = self.alternatives()?;
        let term = number.map_or(body, |number| self.term(Construct::Group(number, body)));
        Ok(Atom::Group { term, is_rigid: self.choices == choices_before })
    }

    /// From its `=` or `!`.
    fn look_around(&mut self, direction: Direction) -> Result<Atom<'t>, Error> {
        let is_negated = self.source.next() == Some('!');
        let choices_before = self.choices;
        let body = self.alternatives()?;
        self.choices = choices_before;
        Ok(Atom::Other(self.term(Construct::LookAround { body, direction, is_negated })))
    }

    /// An escape outside a class, after its backslash.
    fn escape(&mut self) -> Result<Atom<'t>, Error> {
        let flags = self.source.flags;
        Ok(match self.escape_letter()? {
            // There is no earlier match for `\G` to follow.
            'A' | 'G' => self.intrinsic(&TEXT_START),
            'z' => self.intrinsic(&TEXT_END),
            'Z' => self.intrinsic(anchors::last_line_end(flags.unix_lines)),
            'b' if self.source.eat_raw("{g}") => self.intrinsic(&anchors::GRAPHEME_BOUNDARY),
            letter @ ('b' | 'B') => self.intrinsic(anchors::word_boundary(letter == 'b', flags.unicode_classes)),
            'R' => Atom::LineBreak,
            'X' => self.intrinsic(&anchors::GRAPHEME),
            digit @ '1'..='9' => {
                let group = self.group_number(digit as usize - '0' as usize);
                self.reference(group)
            }
            'k' if self.source.eat('<') => {
                let name = self.source.group_name()?;
                let numbered = || name.parse().ok();
                let group = self.names.get(&name).copied().or_else(numbered);
                self.reference(
                    group.ok_or_else(|| malformed(&format!("no earlier group is named `{}`", printable(&name))))?,
                )
            }
            letter => match self.escaped_member(letter)? {
                ClassMember::CodePoint(code) => match char::from_u32(code) {
                    Some(character) => Atom::Character(character),
                    None => Atom::Other(self.term(Construct::Set(&[]))),
                },
                ClassMember::Set(set) => Atom::Other(self.set(set)?),
            },
        })
    }

    fn escape_letter(&mut self) -> Result<char, Error> {
        self.source.next_raw().ok_or_else(|| malformed("it ends with a backslash"))
    }

    /// A further digit belongs to the number only while so many groups have been opened.
    fn group_number(&mut self, mut number: usize) -> usize {
        while let Some(digit) = self.source.peek().and_then(|next| next.to_digit(10))
            && number * 10 + digit as usize <= self.groups
        {
            self.source.next();
            number = number * 10 + digit as usize;
        }
        number
    }

    fn reference(&self, group: usize) -> Atom<'t> {
        Atom::Other(self.term(Construct::Reference(group, self.source.flags.case().equality())))
    }

    fn line_break(&self) -> Term<'t> {
        let single = classes::shorthand('v', self.source.flags).expect("this is a class");
        Term::choice(&[self.term(Construct::Literal("\r\n")), Term::set(&single, self.arena)], self.arena)
    }

    /// An escape that means the same inside a class and outside.
    fn escaped_member(&mut self, letter: char) -> Result<ClassMember, Error> {
        let flags = self.source.flags;
        let set = if letter.eq_ignore_ascii_case(&'p') {
            let name =
                if self.source.eat('{') { self.source.braced()?.into() } else { String::from_iter(self.source.next()) };
            classes::property(&name, flags)
                .ok_or_else(|| malformed(&format!("no class is named `{}`", printable(&name))))?
        } else if let Some(set) = classes::shorthand(letter, flags) {
            set
        } else {
            return self.source.escaped_character(letter).map(ClassMember::CodePoint);
        };
        Ok(ClassMember::Set(if letter.is_ascii_uppercase() { complement(&set) } else { set }))
    }

    /// A class, after its `[`. Union binds tighter than `&&`, and `^` negates the whole.
    fn class(&mut self) -> Result<ClassUnicode, Error> {
        let is_negated = self.source.eat_raw("^");
        let mut operands = Vec::new();
        // It is `None` until the operand has a member. Java ignores an operand that has none.
        let mut operand: Option<Vec<ClassUnicodeRange>> = None;
        let mut is_first = true;
        loop {
            match self.source.next().ok_or_else(|| malformed("a `[` is never closed"))? {
                ']' if !is_first => break,
                '&' if self.source.eat('&') => operands.extend(operand.take()),
                first => {
                    let ranges = operand.get_or_insert_default();
                    let before = ranges.len();
                    self.add_member(first, ranges)?;
                    self.count_ranges(&ranges[before..])?;
                }
            }
            is_first = false;
        }
        let mut operands = operands.into_iter().chain(operand).map(ClassUnicode::new);
        let mut class = operands.next().unwrap_or_else(ClassUnicode::empty);
        for operand in operands {
            self.count_ranges(class.ranges())?;
            class.intersect(&operand);
        }
        Ok(if is_negated { complement(&class) } else { class })
    }

    fn add_member(&mut self, first: char, ranges: &mut Vec<ClassUnicodeRange>) -> Result<(), Error> {
        let member =
            if first == '[' { ClassMember::Set(self.nested(Self::class)?) } else { self.member(first, false)? };
        let low = match member {
            ClassMember::CodePoint(low) => low,
            ClassMember::Set(set) => {
                ranges.extend(set.ranges());
                return Ok(());
            }
        };
        let case = self.source.flags.case();
        if self.source.peek() != Some('-') || self.source.rest[1..].starts_with(['[', ']']) {
            char::from_u32(low).into_iter().for_each(|character| case.add_character(character, ranges));
            return Ok(());
        }
        self.source.next();
        match self.source.next().map(|first| self.member(first, true)).transpose()? {
            Some(ClassMember::CodePoint(high)) if low <= high => {
                without_surrogates(low, high).into_iter().for_each(|range| case.add_range(range, ranges));
                Ok(())
            }
            _ => Err(malformed("a range must go from one character up to another")),
        }
    }

    fn member(&mut self, first: char, ends_range: bool) -> Result<ClassMember, Error> {
        if first != '\\' {
            return Ok(ClassMember::CodePoint(first.into()));
        }
        match self.escape_letter()? {
            // At an end of a range it keeps its older meaning, a vertical tab.
            'v' if ends_range || self.source.rest.starts_with('-') => Ok(ClassMember::CodePoint(0x0b)),
            letter => self.escaped_member(letter),
        }
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == DEEPEST {
            return Err(malformed(&format!("it nests more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let parsed = deep(|| parse(self));
        self.depth -= 1;
        parsed
    }

    fn count_ranges(&mut self, ranges: &[ClassUnicodeRange]) -> Result<(), Error> {
        self.range_bytes += size_of_val(ranges);
        if self.range_bytes > self.limits.regex_bytes { Err(too_large(self.limits)) } else { Ok(()) }
    }

    fn set(&mut self, set: ClassUnicode) -> Result<Term<'t>, Error> {
        self.count_ranges(set.ranges())?;
        Ok(Term::set(&set, self.arena))
    }

    fn intrinsic(&self, intrinsic: &'static Intrinsic) -> Atom<'t> {
        Atom::Other(self.term(Construct::Intrinsic(intrinsic)))
    }

    fn term(&self, construct: Construct<'t>) -> Term<'t> {
        Term::new(construct, self.arena)
    }
}

fn dot(flags: Flags) -> ClassUnicode {
    let excluded = match flags {
        Flags { dot_matches_all: true, .. } => "",
        Flags { unix_lines: true, .. } => "\n",
        _ => "\n\r\u{85}\u{2028}\u{2029}",
    };
    complement(&ClassUnicode::new(excluded.chars().map(|end| ClassUnicodeRange::new(end, end))))
}

/// `ClassUnicode::negate` is wrong for a set that has a range on each side of the surrogates.
fn complement(set: &ClassUnicode) -> ClassUnicode {
    let mut rest =
        ClassUnicode::new([ClassUnicodeRange::new('\0', '\u{d7ff}'), ClassUnicodeRange::new('\u{e000}', char::MAX)]);
    rest.difference(set);
    rest
}

fn without_surrogates(low: u32, high: u32) -> Option<ClassUnicodeRange> {
    let low = char::from_u32(low).unwrap_or('\u{e000}');
    let high = char::from_u32(high).unwrap_or('\u{d7ff}');
    (low <= high).then(|| ClassUnicodeRange::new(low, high))
}
