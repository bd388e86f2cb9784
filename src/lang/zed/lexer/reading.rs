//! Picks the reading of text that has several, by looking ahead.
//!
//! An operator with no keyword is a search if all of it can be one. In a search, `a` is a word, unless it opens a
//! predicate such as `a+1>b`. To find out, the lexer is run ahead and then put back. Where each enclosure ended is
//! remembered, and a later look jumps over it. Without that, the time would double with each level of nesting.

use super::spelling::{self, ends_operator, identifier};
use super::state::{Enclosure, Lexed, Lexer, Mode, Stop};
use crate::lang::zed::ast::JoinKind;
use crate::lang::zed::token::Token;
use crate::platform::stack::deep;
use crate::syntax::{Spanned, SyntaxError};
use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};
use std::mem::{Discriminant, discriminant};

/// What a name is, in the two places where that decides between readings.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary {
    /// `error (a or b)` is a call, but `disk (a or b)` is a search for words.
    pub(crate) is_built_in: fn(&str) -> bool,
    /// A `where` belongs to an aggregate before it. After `const n=len(s)`, it opens the first operator.
    pub(crate) is_aggregate: fn(&str) -> bool,
}

pub(crate) fn tokens<'c>(
    source: &'c str,
    arena: &'c Bump,
    max_depth: usize,
    vocabulary: Vocabulary,
) -> impl Iterator<Item = Spanned<Token<'c>>> {
    let mut reader = Lookahead {
        lexer: Lexer::new(source, arena, max_depth),
        vocabulary,
        enclosure_ends: HashMap::new(),
        predicate_ends: HashMap::new(),
        dead_ends: HashSet::new(),
    };
    let last = loop {
        match reader.advance() {
            Ok(()) => {}
            Err(Stop::Stuck) => break stray(source, reader.lexer.start()),
            Err(Stop::Error(error)) => break Some(Err(error)),
        }
    };
    reader.lexer.tokens.into_iter().map(Ok).chain(last)
}

/// The word or character at which the lexer is stuck, unless that is the end.
fn stray<'c>(source: &str, start: usize) -> Option<Spanned<Token<'c>>> {
    Some(match source[start..].chars().next()? {
        '“' | '”' | '‘' | '’' => Err(SyntaxError::stray(source, start)),
        _ => Ok((start, Token::Stray, start + spelling::stray_length(&source[start..]))),
    })
}

/// A predicate whose end is being looked for.
const UNMEASURED: Enclosure<'static> = Enclosure::Predicate { end: usize::MAX };

/// Where an enclosure starts, and its kind: one parenthesis may open a group, a call or a search.
type Opening<'c> = (usize, Discriminant<Enclosure<'c>>);

struct Lookahead<'c> {
    lexer: Lexer<'c>,
    vocabulary: Vocabulary,
    /// The offset and the mode after each enclosure that has been looked through, if the lexer came to its end.
    enclosure_ends: HashMap<Opening<'c>, Option<(usize, Mode<'c>)>>,
    /// For each part of a search, where it ends if it is a predicate.
    predicate_ends: HashMap<usize, Option<usize>>,
    /// Ends of operands from which arithmetic leads to no comparison. Each word of `a /b/ c /d/ ...` would otherwise
    /// be followed to the end of the search.
    dead_ends: HashSet<usize>,
}

impl<'c> Lookahead<'c> {
    /// One step of the lexer, on the right reading.
    fn advance(&mut self) -> Lexed {
        let mode = self.lexer.mode;
        match mode {
            Mode::Implied if self.is_search()? => {
                self.lexer.take((Token::ImpliedSearch, 0));
                self.lexer.open(Enclosure::Search, Mode::Term)
            }
            Mode::Operator if self.is_join()? => self.lexer.join(JoinKind::Inner),
            Mode::Term if let Some(end) = self.predicate_end()? => {
                self.lexer.open(Enclosure::Predicate { end }, Mode::Operand)
            }
            Mode::AfterCall(name)
                if (self.vocabulary.is_aggregate)(name) && self.lexer.eat(("where", Token::Filter)) =>
            {
                self.lexer.open(Enclosure::Filter, Mode::Operand)
            }
            _ => self.lexer.step(),
        }
    }

    /// Whether `join(` opens the query of a join, and not the arguments of the function.
    fn is_join(&mut self) -> Lexed<bool> {
        if !self.lexer.rest().starts_with("join(") {
            return Ok(false);
        }
        let found = self.look_ahead(|this| {
            this.lexer.join(JoinKind::Inner)?;
            this.skip_enclosure()?;
            this.lexer.on()
        })?;
        Ok(found.is_some())
    }

    fn is_search(&mut self) -> Lexed<bool> {
        let found = self.look_ahead(|this| {
            this.lexer.at = this.lexer.start();
            this.lexer.open(Enclosure::Search, Mode::Term)?;
            this.skip_enclosure()
        })?;
        Ok(found.is_some())
    }

    /// Where the comparison or the call that is next ends, if one is.
    fn predicate_end(&mut self) -> Lexed<Option<usize>> {
        let start = self.lexer.start();
        if let Some(known) = self.predicate_ends.get(&start) {
            return Ok(*known);
        } else if spelling::negation(self.lexer.rest()).is_some() {
            // This is the search's own `not`, which takes in a whole comparison.
            return Ok(None);
        }
        let mut end = self.look_ahead(Self::comparison)?;
        if end.is_none() && self.is_at_call() {
            end = self.look_ahead(Self::call)?;
            if end.is_some_and(|end| self.lexer.is_grouping_at(end)) {
                return Err(Stop::Stuck);
            }
        }
        self.predicate_ends.insert(start, end);
        Ok(end)
    }

    fn comparison(&mut self) -> Lexed<usize> {
        self.lexer.open(UNMEASURED, Mode::Operand)?;
        let mut passed = Vec::new();
        let end = self.left_side(&mut passed).and_then(|()| self.right_side());
        if end.is_err() {
            self.dead_ends.extend(passed);
        }
        end
    }

    /// Passes over a sum and its comparator, noting the end of each operand that arithmetic follows.
    fn left_side(&mut self, passed: &mut Vec<usize>) -> Lexed {
        loop {
            self.skip_operand()?;
            let end = self.lexer.at;
            if self.dead_ends.contains(&end) {
                return Err(Stop::Stuck);
            } else if !self.lexer.arithmetic() {
                return if self.lexer.relation()? { Ok(()) } else { Err(Stop::Stuck) };
            }
            passed.push(end);
        }
    }

    /// Returns the end of the longest sum that the search can go on from. So `a>b *c` multiplies, but `a>b *.c` has a
    /// glob, and `a>b /c/` a regular expression.
    fn right_side(&mut self) -> Lexed<usize> {
        let mut before_term = None;
        loop {
            if let Err(stop) = self.skip_operand() {
                return if is_fatal(&stop) { Err(stop) } else { before_term.ok_or(stop) };
            }
            let end = self.lexer.at;
            let rest = self.lexer.rest();
            let is_at_space = self.lexer.is_at_space();
            if !self.lexer.arithmetic() {
                // The three marks go on with an expression, which the operator may yet turn out to be.
                let is_whole = is_at_space || ends_operator(rest) || rest.starts_with(['?', ':', ',']);
                return Ok(if is_whole { end } else { before_term.unwrap_or(end) });
            } else if is_at_space && rest.starts_with(['*', '/', '%']) {
                before_term = Some(end);
            }
        }
    }

    fn is_at_call(&self) -> bool {
        let rest = self.lexer.rest();
        identifier(rest).is_some_and(|name| {
            let after_name = &rest[name.len()..];
            after_name.starts_with('(') || after_name.starts_with(" (") && (self.vocabulary.is_built_in)(name)
        })
    }

    fn call(&mut self) -> Lexed<usize> {
        self.lexer.open(UNMEASURED, Mode::Operand)?;
        while self.lexer.mode != Mode::AfterOperand {
            self.skip()?;
        }
        Ok(self.lexer.at)
    }

    /// Runs `look`, and puts the lexer back. Returns nothing if the text cannot be read that way.
    fn look_ahead<T>(&mut self, look: impl FnOnce(&mut Self) -> Lexed<T>) -> Lexed<Option<T>> {
        let Lexer { at, mode, .. } = self.lexer;
        let levels = self.lexer.levels.len();
        let tokens = self.lexer.tokens.len();
        let found = look(self);
        self.lexer.at = at;
        self.lexer.mode = mode;
        self.lexer.levels.truncate(levels);
        self.lexer.tokens.truncate(tokens);
        match found {
            Err(stop) if is_fatal(&stop) => Err(stop),
            found => Ok(found.ok()),
        }
    }

    fn skip_operand(&mut self) -> Lexed {
        while !matches!(self.lexer.mode, Mode::AfterOperand | Mode::AfterRegex) || self.lexer.is_at_suffix() {
            self.skip()?;
        }
        Ok(())
    }

    /// One step and, if that opens an enclosure, all of that.
    fn skip(&mut self) -> Lexed {
        let levels = self.lexer.levels.len();
        self.advance()?;
        if self.lexer.levels.len() > levels { self.skip_enclosure() } else { Ok(()) }
    }

    /// Passes over the enclosure that has just been opened.
    fn skip_enclosure(&mut self) -> Lexed {
        let outer_levels = self.lexer.levels.len() - 1;
        let enclosure = self.lexer.levels[outer_levels].enclosure;
        let opening = (self.lexer.at, discriminant(&enclosure));
        let known = match enclosure {
            Enclosure::Predicate { end } => Some(Some((end, Mode::AfterPredicate))),
            _ => self.enclosure_ends.get(&opening).copied(),
        };
        if let Some(known) = known {
            (self.lexer.at, self.lexer.mode) = known.ok_or(Stop::Stuck)?;
            self.lexer.levels.truncate(outer_levels);
            return Ok(());
        }
        let outcome = deep(|| {
            while self.lexer.levels.len() > outer_levels {
                self.skip()?;
            }
            Ok(())
        });
        self.enclosure_ends.insert(opening, outcome.is_ok().then_some((self.lexer.at, self.lexer.mode)));
        outcome
    }
}

/// A limit holds for every reading. Any other mistake only rules one out.
fn is_fatal(stop: &Stop) -> bool {
    matches!(stop, Stop::Error(error) if error.limit.is_some())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    thread_local! {
        static CALLS_PASSED: Cell<usize> = const { Cell::new(0) };
    }

    /// The vocabulary is asked about a call each time that the lexer passes it, so it can count the work.
    fn calls_passed(query: &str) -> usize {
        let is_aggregate = |name: &str| {
            CALLS_PASSED.set(CALLS_PASSED.get() + 1);
            name == "sum"
        };
        let vocabulary = Vocabulary { is_built_in: |_| true, is_aggregate };
        CALLS_PASSED.set(0);
        tokens(query, &Bump::new(), 256, vocabulary).for_each(drop);
        CALLS_PASSED.get()
    }

    #[test]
    fn the_work_grows_no_faster_than_the_query() {
        for (open, close) in [
            ("len(over f() | ", ")"),
            ("len (over f() | ", ")+1"),
            ("len(over f() | ", ")>1 ? 1 : 2"),
            ("(over f() | ", ")"),
            ("put x:=(over f() | ", ")"),
            ("put (over f() | ", ").x:=1"),
            ("'${(over f() | ", ")}'"),
            ("[{a:(over f() | ", ")}]"),
            ("sum(f()) where (over a | ", ") by k"),
            ("(const k=(over f() | ", ") pass)"),
            ("a>1 *(over f() | ", ")*.x"),
            ("join(over f() | ", ") on k"),
            ("join(over f() | ", ")"),
            ("switch f() (case f() => f() default => ", ")"),
            ("(f() or ", " word)"),
            ("not (f()>1 or ", ")"),
            ("error (f() or ", " word)"),
            // These do not nest, but each word could start a sum that runs to the end.
            ("word /f/ f() /f/ ", ""),
        ] {
            // The second has a mistake, which no reading gets past.
            for inside in ["f()", "f() ]"] {
                let work = |depth| calls_passed(&format!("{}{inside}{}", open.repeat(depth), close.repeat(depth)));
                let [four, eight, twelve] = [4, 8, 12].map(work);
                assert!(four > 0 && twelve - eight <= eight - four, "{open}{inside}{close}: {four}, {eight}, {twelve}");
            }
        }
    }
}
