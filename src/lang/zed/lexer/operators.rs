//! The modes at the level of a query: declarations, the keywords of operators, and their clauses and branches.

use super::spelling::{self, QUOTES, after, after_space, identifier, starts_with_keyword};
use super::state::{COLON, COMMA, DEFINE, Enclosure, Lexed, Lexer, Mode, PARENTHESES, Stop, Symbol};
use crate::lang::zed::ast::JoinKind;
use crate::lang::zed::token::Token;
use crate::syntax::{SyntaxError, printable};

/// What must follow an operator's keyword. If something else does, the word is a field or a word to search for.
#[derive(Clone, Copy, PartialEq)]
enum Operands {
    None,
    Optional,
    Required,
}

/// `put` and `rename` are not here, since without an assignment they are words to search for.
const OPERATORS: [(Symbol, Operands); 17] = [
    (("assert", Token::Assert), Operands::Required),
    (("by", Token::By), Operands::Required),
    (("cut", Token::Cut), Operands::Required),
    (("drop", Token::Drop), Operands::Required),
    (("fork", Token::Fork), Operands::Required),
    (("from", Token::Fork), Operands::Required),
    (("head", Token::Head), Operands::Optional),
    (("over", Token::Over), Operands::Required),
    (("pass", Token::Pass), Operands::None),
    (("search", Token::Search), Operands::Required),
    (("sort", Token::Sort), Operands::Optional),
    (("summarize", Token::Summarize), Operands::Required),
    (("switch", Token::Switch), Operands::Required),
    (("tail", Token::Tail), Operands::Optional),
    (("uniq", Token::Uniq), Operands::Optional),
    (("where", Token::Where), Operands::Required),
    (("yield", Token::Yield), Operands::Required),
];

/// Right before a parenthesis, these are the names of functions.
const ALSO_NAMES: [(Symbol, Operands); 7] = [
    (("explode", Token::Explode), Operands::Required),
    (("file", Token::File("")), Operands::Required),
    (("fuse", Token::Fuse), Operands::None),
    (("join", Token::Join(JoinKind::Inner)), Operands::Required),
    (("merge", Token::Merge), Operands::Required),
    (("sample", Token::Sample), Operands::Optional),
    (("top", Token::Top(None)), Operands::Optional),
];

const NO_LAKE: &str = "there is no Zed lake here, and a query reads only its input and files";

/// With the reason.
const REFUSED: [(&str, Operands, &str); 4] = [
    ("get", Operands::Required, "a query makes no requests"),
    ("load", Operands::Required, NO_LAKE),
    ("pool", Operands::Required, NO_LAKE),
    ("shape", Operands::Optional, "use `fuse`, or the function `shape`"),
];

const BRANCH_ARROW: Symbol = ("=>", Token::BranchArrow);
const OPEN_BRANCHES: Symbol = ("(", Token::OpenBranches);

impl<'c> Lexer<'c> {
    pub(super) fn declaration(&mut self) -> Lexed {
        let Some(keyword) = spelling::declaration(self.rest()) else { return self.go(Mode::Operator) };
        self.take(keyword);
        if self.name().is_none() {
            let (Token::String(name), length) = self.string_start()? else { return Err(Stop::Stuck) };
            self.take((Token::Name(name), length));
        }
        if self.eat(DEFINE) {
            return match keyword.0 {
                Token::Const => self.open(Enclosure::Const, Mode::Operand),
                _ => self.open(Enclosure::TypeDeclaration, Mode::Type),
            };
        }
        self.expect(PARENTHESES[0])?;
        while self.name().is_some() && self.eat(COMMA) {}
        [PARENTHESES[1], COLON, PARENTHESES[0]].into_iter().try_for_each(|symbol| self.expect(symbol))?;
        match keyword.0 {
            Token::Func => self.open(Enclosure::FuncBody, Mode::Operand),
            _ => self.open(Enclosure::OpBody, Mode::Query),
        }
    }

    pub(super) fn operator(&mut self) -> Lexed {
        let rest = self.rest();
        if rest.strip_prefix('(').is_some_and(|inside| spelling::declaration(after_space(inside)).is_some()) {
            self.take((Token::OpenScope, 1));
            return self.open(Enclosure::Subquery, Mode::Query);
        }
        let word = identifier(rest).unwrap_or_default();
        let Some(token) = self.keyword(word)? else { return self.go(Mode::Implied) };
        let after_word = after_space(&rest[word.len()..]);
        match token {
            Token::File(_) => return self.file(),
            Token::Join(kind) => return self.join(kind),
            Token::Fork if word == "from" && !after_word.starts_with('(') => return Err(self.refusal(word, NO_LAKE)),
            Token::Top(_) if let Some((count, after_count)) = spelling::count(after_word) => {
                self.take((Token::Top(Some(count)), rest.len() - after_count.len()));
            }
            _ => self.take((token, word.len())),
        }
        match token {
            Token::Search => return self.open(Enclosure::Search, Mode::Term),
            Token::Fork => return self.open_branches(if word == "from" { Enclosure::From } else { Enclosure::Fork }),
            Token::Switch if spelling::opens_cases(after_word) => return self.open_branches(Enclosure::Switch),
            Token::Switch => return self.open(Enclosure::Subject, Mode::Operand),
            Token::Explode => return self.open(Enclosure::Exploded, Mode::Operand),
            Token::Over => {
                self.level().may_open_scope = true;
                return self.go(Mode::Operand);
            }
            Token::Yield | Token::Where | Token::Assert | Token::Cut | Token::Drop | Token::By | Token::Merge => {
                return self.go(Mode::Operand);
            }
            Token::Sort => self.sort_flags(),
            Token::Uniq => _ = self.eat(("-c", Token::CountFlag)),
            Token::Summarize => _ = self.eat_keyword(("by", Token::By)),
            _ => {}
        }
        self.go_to_any_operand()
    }

    /// The token of the word that is next, if that is the keyword of an operator here.
    fn keyword(&self, word: &str) -> Lexed<Option<Token<'c>>> {
        let rest = self.rest();
        let after_word = after_space(&rest[word.len()..]);
        let is_call = rest[word.len()..].starts_with('(');
        let is_meant = |keyword: &str, operands| {
            keyword == word
                && (operands != Operands::None && starts_with_keyword(rest, word)
                    || operands != Operands::Required && self.ends_operator(after_word))
        };
        let mut known = OPERATORS.iter().chain(ALSO_NAMES.iter().filter(|_| !is_call));
        if let Some(((_, token), _)) = known.find(|((keyword, _), operands)| is_meant(keyword, *operands)) {
            return Ok(Some(*token));
        } else if let Some((.., reason)) =
            REFUSED.iter().find(|(name, operands, _)| !is_call && is_meant(name, *operands))
        {
            return Err(self.refusal(word, reason));
        }
        let kind = JoinKind::ALL.into_iter().find(|kind| kind.keyword() == word && after(after_word, "join").is_some());
        // This star would otherwise multiply a field named `search`.
        Ok(kind.map(Token::Join).or(rest.starts_with("search * ").then_some(Token::Search)))
    }

    fn refusal(&self, word: &str, reason: &str) -> Stop {
        let error = SyntaxError::new(
            self.start()..self.start() + word.len(),
            format!("this `{word}` is not supported: {reason}"),
        );
        error.with_hint(format!("to search for the word, quote it: \"{word}\"")).into()
    }

    fn go_to_any_operand(&mut self) -> Lexed {
        self.go(if self.ends_operator(self.rest()) { Mode::AfterOperand } else { Mode::Operand })
    }

    fn sort_flags(&mut self) {
        loop {
            if self.eat(("-nulls", Token::NullsFlag)) {
                self.eat_any(&[("first", Token::First), ("last", Token::Last)]);
            } else if !self.eat(("-r", Token::ReverseFlag)) {
                return;
            }
        }
    }

    /// `file path [format name] [order key]`. The format is known by the text, and no order is relied on.
    fn file(&mut self) -> Lexed {
        let start = self.start();
        self.at = start + "file".len();
        let (path, length) = match self.rest() {
            rest if !rest.starts_with(QUOTES) => {
                let path = spelling::bare_path(rest);
                (path, path.len())
            }
            _ if let (Token::String(path), length) = self.string_start()? => (path, length),
            _ => return Err(SyntaxError::new(self.start()..self.start() + 1, "the path of a file is fixed").into()),
        };
        if path.is_empty() {
            return Err(SyntaxError::new(start..self.start() + length, "expected the path of a file").into());
        }
        self.at = self.start() + length;
        while let Some(option) = ["format", "order"].into_iter().find(|option| starts_with_keyword(self.rest(), option))
        {
            self.at = self.start() + option.len();
            let value = spelling::bare_path(self.rest());
            let span = self.start()..self.start() + value.len();
            if option == "format" && !["auto", "json", "ndjson", "zson"].contains(&value) {
                let message = format!("the format `{}` is not supported: a file has JSON or ZSON", printable(value));
                return Err(SyntaxError::new(span, message).into());
            }
            self.at = span.end;
        }
        self.tokens.push((start, Token::File(path), self.at));
        self.go(Mode::AfterOperand)
    }

    pub(super) fn join(&mut self, kind: JoinKind) -> Lexed {
        let rest = self.rest();
        let keyword = after(rest, kind.keyword()).map_or(rest, after_space);
        self.take((Token::Join(kind), rest.len() - keyword.len() + "join".len()));
        if self.eat(PARENTHESES[0]) { self.open(Enclosure::Joined, Mode::Query) } else { self.go(Mode::On) }
    }

    pub(super) fn on(&mut self) -> Lexed {
        self.expect(("on", Token::On))?;
        self.open(Enclosure::JoinKeys, Mode::Operand)
    }

    fn open_branches(&mut self, enclosure: Enclosure<'c>) -> Lexed {
        self.expect(OPEN_BRANCHES)?;
        self.open(enclosure, Mode::Branch)
    }

    /// Takes what opens a branch.
    pub(super) fn branch(&mut self) -> Lexed {
        let enclosure = self.level().enclosure;
        match enclosure {
            Enclosure::From if starts_source(self.rest()) => {
                self.take((Token::BranchArrow, 0));
                return self.go(Mode::Operator);
            }
            Enclosure::From => {
                let start = self.start();
                let span = start..start + spelling::stray_length(self.rest());
                return Err(SyntaxError::new(span, "expected `file` and a path, or `pass`").into());
            }
            Enclosure::Switch if self.eat(("case", Token::Case)) => {
                return self.open(Enclosure::CaseTest, Mode::Operand);
            }
            Enclosure::Switch => self.expect(("default", Token::Default))?,
            _ => {}
        }
        self.expect(BRANCH_ARROW)?;
        self.go(Mode::Query)
    }

    /// Whether `text` is past the operator that is being read. The word that starts a branch is one only where it can.
    pub(super) fn ends_operator(&self, text: &str) -> bool {
        let is_in_operator = |enclosure: &Enclosure<'_>| {
            matches!(
                enclosure,
                Enclosure::Search | Enclosure::Predicate { .. } | Enclosure::JoinKeys | Enclosure::Exploded
            )
        };
        spelling::ends_operator(text)
            || match self.levels.iter().rev().map(|level| level.enclosure).find(|enclosure| !is_in_operator(enclosure))
            {
                Some(Enclosure::Switch) => spelling::starts_case(text),
                Some(Enclosure::From) => starts_source(text),
                _ => false,
            }
    }

    /// What comes between the expressions of an operator, or after the last.
    pub(super) fn clause(&mut self) -> Lexed {
        let rest = self.rest();
        let enclosure = self.level().enclosure;
        let has_branches = matches!(enclosure, Enclosure::Fork | Enclosure::From);
        let may_open_scope = self.level().may_open_scope;
        let after_arrow = rest.strip_prefix("=>").map(after_space);
        if after_arrow.is_some_and(|rest| !has_branches || may_open_scope && rest.starts_with('(')) {
            self.level().may_open_scope = false;
            self.take((Token::Arrow, 2));
            self.expect(PARENTHESES[0])?;
            self.open(Enclosure::Subquery, Mode::Query)
        } else if self.ends_operator(rest) && !rest.is_empty() && !rest.starts_with(')') {
            self.next_operator()
        } else if self.eat(("with", Token::With)) {
            if let Some(limit) = spelling::group_limit(self.rest()) {
                self.take(limit);
                return self.go(Mode::AfterOperand);
            }
            self.level().lists_variables = true;
            self.go(Mode::Name)
        } else if self.level().lists_variables && self.eat(COMMA) {
            self.go(Mode::Name)
        } else if self.eat_any(&[COMMA, DEFINE, (":=", Token::Assign), ("by", Token::By)]) {
            self.go(Mode::Operand)
        } else {
            self.close()
        }
    }

    /// Goes past a pipe, or to the next branch.
    fn next_operator(&mut self) -> Lexed {
        let rest = self.rest();
        let level = self.level();
        level.lists_variables = false;
        level.may_open_scope = false;
        let (length, next) = match level.enclosure {
            Enclosure::From if rest.starts_with("=>") => (2, Mode::Operator),
            _ if !spelling::starts_with_pipe(rest) => return self.go(Mode::Branch),
            Enclosure::LateralHead => {
                level.enclosure = Enclosure::Subquery;
                (1, Mode::Query)
            }
            _ => (1, Mode::Operator),
        };
        self.take((Token::Pipe, length));
        self.go(next)
    }

    /// What follows an expression in the head of a `switch`, a case, a `join` or an `explode`.
    pub(super) fn after_head(&mut self) -> Lexed {
        let enclosure = self.level().enclosure;
        match enclosure {
            Enclosure::Subject => {
                self.levels.pop();
                self.open_branches(Enclosure::Switch)
            }
            Enclosure::CaseTest => self.expect(BRANCH_ARROW).and_then(|()| self.leave(Mode::Query)),
            Enclosure::JoinKeys if !self.rest().starts_with("=>") && self.eat(DEFINE) => self.go(Mode::Operand),
            Enclosure::JoinKeys => {
                self.tokens.push((self.at, Token::EndOfKeys, self.at));
                self.levels.pop();
                self.go_to_any_operand()
            }
            _ if self.eat(COMMA) => self.go(Mode::Operand),
            _ => self.expect(("by", Token::By)).and_then(|()| self.go(Mode::Type)),
        }
    }
}

/// Whether a branch of a `from` starts here.
fn starts_source(text: &str) -> bool {
    after(text, "pass").is_some() || ["file", "get", "pool"].iter().any(|word| starts_with_keyword(text, word))
}
