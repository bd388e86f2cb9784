//! Decides between tokens by what came before them, in searches, expressions and types.
//!
//! Whether the tokens make sense together is for the parser to say. Where none fits the lexer is stuck, and the parser
//! says what it expected there.

use super::spelling::{self, QUOTES, Spelled, after, after_space, ends_operator, ends_term};
use super::state::{
    BRACES, BRACKETS, COLON, COMMA, DEFINE, Enclosure, Lexed, Lexer, MAP, Mode, PARENTHESES, SET, Stop, Symbol,
};
use crate::bytecode::Comparison;
use crate::lang::zed::token::Token;

const ARITHMETIC: [Symbol; 5] =
    [("+", Token::Plus), ("-", Token::Minus), ("*", Token::Star), ("/", Token::Slash), ("%", Token::Percent)];

const RELATIONS: [Symbol; 7] = [
    ("==", Token::Comparator(Comparison::Equal)),
    ("!=", Token::Comparator(Comparison::NotEqual)),
    ("<=", Token::Comparator(Comparison::LessOrEqual)),
    (">=", Token::Comparator(Comparison::GreaterOrEqual)),
    ("<", Token::Comparator(Comparison::Less)),
    (">", Token::Comparator(Comparison::Greater)),
    ("in", Token::In),
];

const CONNECTIVES: [Symbol; 4] = [("and", Token::And), ("AND", Token::And), ("or", Token::Or), ("OR", Token::Or)];

const SPREAD: Symbol = ("...", Token::Spread);

const TYPE_BRACKETS: [[Symbol; 2]; 7] = [
    PARENTHESES,
    BRACKETS,
    BRACES,
    SET,
    MAP,
    [("error(", Token::OpenError), PARENTHESES[1]],
    [("enum(", Token::OpenEnum), PARENTHESES[1]],
];

/// The functions that take a regular expression, and which of their arguments it is.
const PATTERN_ARGUMENTS: [(&str, usize); 3] = [("grep", 0), ("regexp", 0), ("regexp_replace", 1)];

const INSIDE_INDEX: &str = "just inside the brackets of an index";

impl<'c> Lexer<'c> {
    /// Takes the few tokens that the mode calls for, and moves to the next mode.
    pub(super) fn step(&mut self) -> Lexed {
        let mode = self.mode;
        match mode {
            Mode::Query => self.declaration(),
            Mode::Operator => self.operator(),
            Mode::Branch => self.branch(),
            Mode::On => self.on(),
            Mode::Implied => {
                let mut assigning = [("put", Token::Put), ("rename", Token::Rename)].into_iter();
                assigning.any(|keyword| self.eat_keyword(keyword));
                self.go(Mode::Operand)
            }
            Mode::Term => self.term(),
            Mode::AfterTerm | Mode::AfterPredicate => self.after_term(),
            Mode::Operand => self.operand(),
            Mode::Argument => self.argument(),
            Mode::Item => {
                self.eat(SPREAD);
                self.go(Mode::Operand)
            }
            Mode::Member if self.eat(SPREAD) => self.go(Mode::Operand),
            Mode::Member if self.rest().starts_with(QUOTES) => self.string(),
            Mode::Member | Mode::Name => {
                self.name().ok_or(Stop::Stuck)?;
                self.go(Mode::AfterOperand)
            }
            Mode::AfterCall(_) => self.go(Mode::AfterOperand),
            Mode::AfterOperand | Mode::AfterRegex => self.after_operand(),
            Mode::Type => self.ty(),
            Mode::AfterType => self.after_type(),
        }
    }

    // Searches.

    /// Anything in a search but a predicate.
    fn term(&mut self) -> Lexed {
        let rest = self.rest();
        if let Some(length) = spelling::negation(rest) {
            self.take((Token::SearchNot, length));
            return Ok(());
        } else if self.eat(("(", Token::OpenSearch)) {
            return self.open(Enclosure::SearchGroup, Mode::Term);
        } else if self.eat(("<", Token::OpenAngle)) {
            return self.open(Enclosure::TypeTerm, Mode::Type);
        } else if CONNECTIVES.iter().any(|(word, _)| rest.strip_prefix(word).is_some_and(ends_term)) {
            return Err(Stop::Stuck);
        }
        let term = if rest.starts_with(QUOTES) {
            Some(self.string_start()?).filter(|(token, _)| matches!(token, Token::String(_)))
        } else {
            let stars = rest.len() - rest.trim_start_matches('*').len();
            let everything = (stars > 0).then_some((Token::Everything, stars));
            let other = everything.or_else(|| spelling::regex(rest)).or_else(|| self.literal()?.ok());
            // `/var/log` only starts like a regular expression, and `null.x` like a literal.
            other.filter(|(_, length)| ends_term(&rest[*length..])).or_else(|| spelling::word(rest, self.arena))
        };
        self.take(term.ok_or(Stop::Stuck)?);
        self.go(Mode::AfterTerm)
    }

    fn after_term(&mut self) -> Lexed {
        let rest = self.rest();
        if self.ends_operator(rest) {
            let is_outermost = matches!(self.level().enclosure, Enclosure::Search);
            return if is_outermost { self.leave(Mode::AfterOperand) } else { self.close() };
        }
        // All of these show an expression or a `summarize`, which must not pass for words to search for.
        let is_operation = match rest.as_bytes() {
            [b'*', b' ', ..] if self.mode == Mode::AfterPredicate => !ends_operator(after_space(&rest[1..])),
            bytes => matches!(bytes, [b'+' | b'-', ..] | [b'*' | b'/' | b'%' | b'~', b' ', ..]),
        };
        let is_grouped = self.source[..self.at].ends_with(')') && self.is_grouping_at(self.at);
        if is_operation || is_grouped || !self.is_at_space() {
            return Err(Stop::Stuck);
        }
        self.eat_any(&CONNECTIVES);
        self.go(Mode::Term)
    }

    /// Whether the word after `offset` is one that follows the aggregates of a `summarize`.
    pub(super) fn is_grouping_at(&self, offset: usize) -> bool {
        ["by", "with"].iter().any(|word| after(after_space(&self.source[offset..]), word).is_some())
    }

    // Expressions.

    fn operand(&mut self) -> Lexed {
        let rest = self.rest();
        if let Some(length) = spelling::negation(rest) {
            self.take((Token::Not, length));
            Ok(())
        } else if let Some(literal) = self.literal() {
            self.take(literal?);
            self.go(Mode::AfterOperand)
        } else if let Some(function) = self.name() {
            let ends_subject =
                matches!(self.level().enclosure, Enclosure::Subject) && spelling::opens_cases(self.rest());
            if ends_subject || !self.eat(("(", Token::OpenCall)) {
                return self.go(Mode::AfterOperand);
            }
            self.open_unless_lateral(Enclosure::Arguments { function, commas: 0 }, Mode::Argument)
        } else if rest.starts_with(QUOTES) {
            self.string()
        } else if self.eat(("-", Token::Negate)) {
            Ok(())
        } else if self.eat(PARENTHESES[0]) {
            self.open_unless_lateral(Enclosure::Group, Mode::Operand)
        } else if self.eat(BRACES[0]) {
            self.open_list(Enclosure::Record, Mode::Member)
        } else if self.eat(BRACKETS[0]) {
            self.open_list(Enclosure::Array, Mode::Item)
        } else if self.eat(SET[0]) {
            self.open_list(Enclosure::Set, Mode::Item)
        } else if self.eat(MAP[0]) {
            self.open_list(Enclosure::Map, Mode::Operand)
        } else if !rest.starts_with("<>") && self.eat(("<", Token::OpenAngle)) {
            self.open(Enclosure::TypeValue, Mode::Type)
        } else {
            Err(Stop::Stuck)
        }
    }

    fn argument(&mut self) -> Lexed {
        let rest = self.rest();
        let Enclosure::Arguments { function, commas } = self.level().enclosure else { return Err(Stop::Stuck) };
        // `a*b` is a glob only as a whole argument, and a product in `a*b+c`.
        let is_glob = |(token, length): &Spelled<'c>| {
            matches!(token, Token::Glob(_)) && after_space(&rest[*length..]).starts_with([',', ')'])
        };
        let glob = || if function == "grep" { spelling::word(rest, self.arena).filter(is_glob) } else { None };
        if PATTERN_ARGUMENTS.contains(&(function, commas))
            && let Some(pattern) = spelling::regex(rest).or_else(glob)
        {
            self.take(pattern);
            return self.go(Mode::AfterRegex);
        }
        self.go(Mode::Operand)
    }

    fn string(&mut self) -> Lexed {
        let opening_quote = self.start();
        let part = self.string_start()?;
        self.take(part);
        match part.0 {
            Token::String(_) => self.go(Mode::AfterOperand),
            _ => self.open(Enclosure::Template { opening_quote }, Mode::Operand),
        }
    }

    fn after_operand(&mut self) -> Lexed {
        let at = self.at;
        if matches!(self.level().enclosure, Enclosure::Predicate { end } if end == at) {
            return self.leave(Mode::AfterPredicate);
        } else if self.is_at_suffix() {
            return self.suffix();
        } else if self.arithmetic() || !self.level().is_compared && self.relation()? {
            return Ok(());
        }
        self.level().is_compared = false;
        if self.eat(("?", Token::Question)) {
            self.level().open_conditionals += 1;
        } else if self.level().open_conditionals > 0 && self.eat(COLON) {
            self.level().open_conditionals -= 1;
        } else if !self.eat_any(&CONNECTIVES) {
            self.level().open_conditionals = 0;
            return self.after_expression();
        }
        self.go(Mode::Operand)
    }

    /// Whether a field or an index is next. After a space, `.a` would be a word and `[1]` an array.
    pub(super) fn is_at_suffix(&self) -> bool {
        self.mode == Mode::AfterOperand && self.adjacent().starts_with(['.', '['])
    }

    fn suffix(&mut self) -> Lexed {
        if self.eat((".", Token::Dot)) {
            self.check_no_space("after `.`")?;
            return self.go(Mode::Name);
        }
        self.take((Token::OpenIndex, 1));
        self.check_no_space(INSIDE_INDEX)?;
        let lacks_start = self.rest().starts_with(':') && self.literal().is_none();
        self.open(Enclosure::Index, if lacks_start { Mode::AfterOperand } else { Mode::Operand })
    }

    /// Takes an arithmetic operator, if one is next.
    pub(super) fn arithmetic(&mut self) -> bool {
        let is_taken = self.mode == Mode::AfterOperand && self.eat_any(&ARITHMETIC);
        if is_taken {
            self.mode = Mode::Operand;
        }
        is_taken
    }

    /// Takes a comparator, or `~` and its regular expression, if one is next.
    pub(super) fn relation(&mut self) -> Lexed<bool> {
        if self.eat(("~", Token::Tilde)) {
            self.take(spelling::regex(self.rest()).ok_or(Stop::Stuck)?);
            self.mode = Mode::AfterRegex;
        } else if self.eat_any(&RELATIONS) {
            self.mode = Mode::Operand;
        } else {
            return Ok(false);
        }
        self.level().is_compared = true;
        Ok(true)
    }

    /// The expression goes no further. What may follow depends on what it stands in.
    fn after_expression(&mut self) -> Lexed {
        let enclosure = self.level().enclosure;
        match enclosure {
            Enclosure::Query
            | Enclosure::Subquery
            | Enclosure::LateralHead
            | Enclosure::OpBody
            | Enclosure::Fork
            | Enclosure::Switch
            | Enclosure::From
            | Enclosure::Joined => self.clause(),
            Enclosure::Subject | Enclosure::CaseTest | Enclosure::JoinKeys | Enclosure::Exploded => self.after_head(),
            Enclosure::Const => self.leave(Mode::Query),
            Enclosure::Filter => {
                self.tokens.push((self.at, Token::EndOfFilter, self.at));
                self.leave(Mode::AfterOperand)
            }
            Enclosure::Template { opening_quote } if self.rest().starts_with('}') => {
                let part = spelling::string_part(self.source, opening_quote, self.start(), self.arena)?;
                self.take(part);
                if let Token::TemplateEnd(_) = part.0 { self.leave(Mode::AfterOperand) } else { self.go(Mode::Operand) }
            }
            Enclosure::Arguments { function, commas } if self.eat(COMMA) => {
                self.level().enclosure = Enclosure::Arguments { function, commas: commas + 1 };
                self.go(Mode::Argument)
            }
            Enclosure::Array | Enclosure::Set if self.eat(COMMA) => self.go(Mode::Item),
            Enclosure::Record if self.eat(COMMA) => self.go(Mode::Member),
            Enclosure::Record if self.eat(COLON) => self.go(Mode::Operand),
            Enclosure::Map if self.eat_any(&[COMMA, COLON]) => self.go(Mode::Operand),
            Enclosure::Index if self.eat(COLON) => {
                self.go(if self.rest().starts_with(']') { Mode::AfterOperand } else { Mode::Operand })
            }
            Enclosure::Index if self.rest().starts_with(']') => {
                self.check_no_space(INSIDE_INDEX)?;
                self.close()
            }
            _ => self.close(),
        }
    }

    // Types.

    fn ty(&mut self) -> Lexed {
        self.skip_to(spelling::after_space_in_type(self.rest()));
        if let Some([_, closer]) = TYPE_BRACKETS.iter().find(|[opener, _]| self.eat(*opener)) {
            return self.open(Enclosure::TypePart { closer }, Mode::Type);
        }
        let Some(name) = spelling::type_name(self.rest()) else {
            // A list may be empty, and may end with a comma.
            let may_be_list = matches!(self.level().enclosure, Enclosure::TypePart { .. });
            return if may_be_list { self.close() } else { Err(Stop::Stuck) };
        };
        self.take(name);
        self.go(Mode::AfterType)
    }

    fn after_type(&mut self) -> Lexed {
        let rest = spelling::after_space_in_type(self.rest());
        let enclosure = self.level().enclosure;
        if matches!(enclosure, Enclosure::TypeDeclaration) && !rest.starts_with('=') {
            return self.leave(Mode::Query);
        } else if matches!(enclosure, Enclosure::Exploded) && (!rest.starts_with('=') || rest.starts_with("=>")) {
            let is_named = self.eat(("as", Token::As));
            return self.leave(if is_named { Mode::Name } else { Mode::AfterOperand });
        }
        self.skip_to(rest);
        if self.eat_any(&[DEFINE, COMMA, COLON]) {
            return self.go(Mode::Type);
        }
        self.close()?;
        let is_cast =
            matches!(enclosure, Enclosure::TypeValue) && !self.is_at_space() && self.eat(("(", Token::OpenCall));
        if is_cast { self.open(Enclosure::Group, Mode::Operand) } else { Ok(()) }
    }
}
