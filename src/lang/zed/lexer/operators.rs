//! The mode for the start of a declaration or an operator.

use super::{Lexed, Lexer, Stop, after, after_space, ends_operator, follows_keyword, identifier, starts_with_pipe};
use crate::lang::zed::ast::SortOrder;
use crate::lang::zed::token::Token;

/// Operators of Zed that read other sources or split the stream, and whether each can stand alone.
const UNSUPPORTED: [(&str, bool); 15] = [
    ("combine", true),
    ("explode", false),
    ("file", false),
    ("fork", false),
    ("from", false),
    ("fuse", true),
    ("get", false),
    ("join", false),
    ("load", false),
    ("merge", false),
    ("pool", false),
    ("sample", true),
    ("shape", true),
    ("switch", false),
    ("top", true),
];

impl<'c> Lexer<'c> {
    pub(super) fn query(&mut self) -> Lexed {
        self.nested(|this| {
            while let Some((keyword, token)) = declaration(this.rest()) {
                this.take(token, keyword.len());
                this.declaration(token)?;
                this.imply(Token::End);
            }
            this.operator()?;
            while starts_with_pipe(this.rest()) {
                this.take(Token::Pipe, 1);
                this.operator()?;
            }
            Ok(())
        })
    }

    fn declaration(&mut self, keyword: Token<'c>) -> Lexed {
        if self.rest().starts_with(['"', '\'']) {
            self.quoted_name()?
        } else {
            self.name().map(drop)?
        }
        if let Token::Const | Token::Type = keyword {
            self.expect("=", Token::Define)?;
            return if let Token::Const = keyword { self.expression() } else { self.type_text(0) };
        }
        self.expect("(", Token::OpenParenthesis)?;
        self.list_until(")", Token::CloseParenthesis, |this| this.name().map(drop))?;
        self.expect(":", Token::Colon)?;
        self.parenthesised(if let Token::Func = keyword { Self::expression } else { Self::query })
    }

    fn operator(&mut self) -> Lexed {
        let rest = self.rest();
        if rest.strip_prefix('(').is_some_and(|inside| declaration(after_space(inside)).is_some()) {
            self.take(Token::Scope, 1);
            self.query()?;
            return self.expect(")", Token::CloseParenthesis);
        }
        let word = identifier(rest).unwrap_or_default();
        let (has_operand, is_alone) =
            (follows_keyword(&rest[word.len()..]), ends_operator(after_space(&rest[word.len()..])));
        let (token, operands): (_, fn(&mut Self) -> Lexed) = match word {
            "sort" if has_operand || is_alone => return self.sort(),
            "uniq" if has_operand || is_alone => return self.uniq(),
            "over" if has_operand => return self.over(),
            "pass" if is_alone => (Token::Pass, |_| Ok(())),
            "head" if has_operand || is_alone => (Token::Head, Self::optional_expressions),
            "tail" if has_operand || is_alone => (Token::Tail, Self::optional_expressions),
            "yield" if has_operand => (Token::Yield, Self::expressions),
            "drop" if has_operand => (Token::Drop, Self::expressions),
            "where" if has_operand => (Token::Filter, Self::expression),
            "assert" if has_operand => (Token::Assert, Self::expression),
            "search" if has_operand || rest[word.len()..].starts_with(" * ") => (Token::Filter, Self::search),
            "cut" if has_operand => (Token::Cut, Self::assignments),
            "summarize" if has_operand => (Token::Summarize, Self::summary),
            // Without an assignment, these are words to search for.
            "put" | "rename" if has_operand => return self.assigning_operator(word),
            _ => {
                self.check_supported(word, has_operand, is_alone)?;
                return if self.implied_search()? { Ok(()) } else { self.summary() };
            }
        };
        self.take(token, word.len());
        operands(self)
    }

    fn check_supported(&self, word: &str, has_operand: bool, is_alone: bool) -> Lexed {
        let rest = &self.rest()[word.len()..];
        let is_join = ["anti", "inner", "left", "right"].contains(&word) && after(after_space(rest), "join").is_some();
        let is_call = rest.starts_with('(') && !["fork", "from", "switch"].contains(&word);
        let is_meant =
            |(name, stands_alone): &(&str, bool)| *name == word && (has_operand || is_alone && *stands_alone);
        if !is_join && (is_call || !UNSUPPORTED.iter().any(is_meant)) {
            return Ok(());
        }
        let message = format!("the `{}` operator is not supported", if is_join { "join" } else { word });
        Err(self.mistake(word.len(), message).with_hint(format!("to search for the word, quote it: \"{word}\"")).into())
    }

    fn assigning_operator(&mut self, word: &str) -> Lexed {
        if !self.implied_search()? {
            self.take(if word == "put" { Token::Put } else { Token::Rename }, word.len());
            self.assignments()?;
        }
        Ok(())
    }

    fn sort(&mut self) -> Lexed {
        let (start, mut order) = (self.start(), SortOrder::default());
        self.skip("sort");
        loop {
            if self.skip("-r") {
                order.is_reversed = true;
            } else if self.skip("-nulls") {
                order.nulls_first = self.skip("first");
                if !order.nulls_first && !self.skip("last") {
                    return Err(self.mistake(0, "`-nulls` takes `first` or `last`").into());
                }
            } else {
                self.tokens.push((start, Token::Sort(order), self.at));
                return self.optional_expressions();
            }
        }
    }

    fn uniq(&mut self) -> Lexed {
        let start = self.start();
        let counted = self.skip("uniq") && self.skip("-c");
        self.tokens.push((start, Token::Uniq(counted), self.at));
        Ok(())
    }

    fn over(&mut self) -> Lexed {
        self.lateral_head()?;
        if self.eat("=>", Token::Arrow) { self.parenthesised(Self::query) } else { Ok(()) }
    }

    /// `over sources with variables`
    pub(super) fn lateral_head(&mut self) -> Lexed {
        self.expect("over", Token::Over)?;
        self.expressions()?;
        if !self.eat("with", Token::With) {
            return Ok(());
        }
        self.list(|this| {
            this.name()?;
            if !this.rest().starts_with("=>") && this.eat("=", Token::Define) { this.expression() } else { Ok(()) }
        })
    }

    fn summary(&mut self) -> Lexed {
        if !after(self.rest(), "by").is_some_and(follows_keyword) {
            self.assignments()?;
        }
        if self.eat("by", Token::By) {
            self.assignments()?;
        }
        // This tells zq when to spill groups to disk, and has no bearing on the results.
        self.attempt(|this| {
            let has_limit = this.skip("with") && this.skip("-limit");
            let count = this.rest().bytes().take_while(u8::is_ascii_digit).count();
            this.at = this.start() + count;
            if has_limit && count > 0 { Ok(()) } else { Err(Stop::Stuck) }
        })
        .map(drop)
    }

    fn assignments(&mut self) -> Lexed {
        self.list(|this| {
            this.expression()?;
            if this.eat(":=", Token::Assign) { this.expression() } else { Ok(()) }
        })
    }

    fn expressions(&mut self) -> Lexed {
        self.list(Self::expression)
    }

    fn optional_expressions(&mut self) -> Lexed {
        if ends_operator(self.rest()) { Ok(()) } else { self.expressions() }
    }

    pub(super) fn parenthesised(&mut self, inside: fn(&mut Self) -> Lexed) -> Lexed {
        self.expect("(", Token::OpenParenthesis)?;
        inside(self)?;
        self.expect(")", Token::CloseParenthesis)
    }
}

/// The keyword of the declaration that `text` starts with, if it starts with one.
fn declaration(text: &str) -> Option<(&'static str, Token<'static>)> {
    const FORMS: [(&str, Token<'static>, char); 4] =
        [("const", Token::Const, '='), ("type", Token::Type, '='), ("func", Token::Func, '('), ("op", Token::Op, '(')];
    FORMS.into_iter().find_map(|(keyword, token, mark)| {
        let rest = after_space(after(text, keyword)?);
        let quoted =
            || rest.chars().next().filter(|quote| "\"'".contains(*quote)).and_then(|quote| rest[1..].find(quote));
        let length = identifier(rest).map(str::len).or_else(|| Some(quoted()? + 2))?;
        after_space(&rest[length..]).strip_prefix(mark).filter(|rest| !rest.starts_with('=')).map(|_| (keyword, token))
    })
}
