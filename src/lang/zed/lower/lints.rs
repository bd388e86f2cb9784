//! Notes what is valid Zed, but is often written by someone who means something else.

use super::lowerer::Lowerer;
use crate::bytecode::Comparison;
use crate::lang::zed::ast::{Binary, Expr, Kind};
use crate::syntax::{Sign, Span, SyntaxError, printable};
use crate::value::Value;

/// What jq writes after `@`.
const FORMATS: [&str; 9] = ["csv", "tsv", "json", "text", "html", "uri", "sh", "base64", "base64d"];

impl<'c> Lowerer<'_, 'c> {
    fn shown(&self, span: Span) -> String {
        printable(&self.source[span.range()])
    }

    /// The keys of a plain field.
    fn keys(&self, expr: &Expr<'c>) -> Option<Vec<String>> {
        let (start, names) = expr.split_fields();
        let Kind::Name(first) = start.kind else { return None };
        let keys = Vec::from_iter((first != "this").then_some(first).into_iter().chain(names).map(str::to_owned));
        (self.binding(first).is_none() && !first.starts_with('$') && !keys.is_empty()).then_some(keys)
    }

    pub(super) fn lint_term(&self, term: &Expr<'c>) {
        let word = &self.source[term.span.range()];
        let warn = |hint: &str| {
            let warning = SyntaxError::new(term.span, format!("`{}` searches for that text", printable(word)));
            self.ir.warn(warning.with_hint(hint));
        };
        match word.split_at_checked(1) {
            Some((".", "")) => warn("`pass` prints every record, as `.` does in jq"),
            Some((".", _)) if term.span.start == 0 => self.ir.lint(Sign::Silence, || {
                "this looks like jq. In zed, `.a.b` is `yield a.b`, `.a[]` is `over a`, and `select(.a > 1)` is `a > 1`".to_owned()
            }),
            Some(("@", "csv" | "tsv")) => warn(&format!("the command writes that format with `-o {}`", &word[1..])),
            Some(("@", format)) if FORMATS.contains(&format) => warn("Zed has none of jq's `@` formats"),
            Some(("@", _)) => self.ir.lint(Sign::HasKey(word.to_owned()), || {
                format!("`{0}` searches for that text; the field is written `this[\"{0}\"]`", printable(word))
            }),
            _ => {}
        }
    }

    pub(super) fn lint_comparison(&self, comparison: Comparison, left: &Expr<'c>, right: &Expr<'c>) {
        for (field, literal) in [(left, right), (right, left)] {
            self.lint_digits(field, literal);
            let cast = match literal.kind {
                Kind::Literal(Value::Time(_)) => "time",
                Kind::Literal(Value::Ip(_)) => "ip",
                _ => continue,
            };
            let Some(keys) = self.keys(field) else { continue };
            self.ir.lint(Sign::StringsAt(keys), || {
                let [field, literal] = [field.span, literal.span].map(|span| self.shown(span));
                format!("`{field}` holds strings, which do not compare with `{literal}`; write `{cast}({field})`")
            });
        }
        // `web-1` is a subtraction, and `example.com` a path.
        let mut first = right;
        while let Kind::Binary(Binary::Subtract | Binary::Divide, inner, _) | Kind::Field(inner, _) = first.kind {
            first = inner;
        }
        if let (true, Kind::Name(name)) = (comparison.is_equality(), first.kind)
            && self.keys(first).is_some()
            && !self.source[right.span.range()].contains(char::is_whitespace)
        {
            self.ir.lint(Sign::LacksKey(name.to_owned()), || {
                let text = self.shown(right.span);
                format!(
                    "`{text}` reads the field `{}`, which no record has; text goes in quotes: \"{text}\"",
                    printable(name)
                )
            });
        }
    }

    fn lint_digits(&self, field: &Expr<'c>, other: &Expr<'c>) {
        let (constant, remedy) = match other.kind {
            Kind::Literal(literal) => (Some(literal), "leave out the quotes"),
            Kind::Name(name) if let Some(name) = name.strip_prefix('$') => {
                (self.options.declared(name).flatten(), "bind it to a number, as `--argjson` does")
            }
            _ => return,
        };
        let is_digits = constant.and_then(|constant| constant.as_str()).is_some_and(|text| text.parse::<f64>().is_ok());
        if let Some(keys) = self.keys(field).filter(|_| is_digits) {
            self.ir.lint(Sign::NumbersAt(keys), || {
                let [field, other] = [field.span, other.span].map(|span| self.shown(span));
                format!("`{field}` holds numbers, and `{other}` is a string; {remedy}")
            });
        }
    }

    /// For an operator and one field, which read like two words to search for.
    pub(super) fn lint_keyword(&self, keyword: &str, field: &Expr<'c>) {
        if let Some([key]) = self.keys(field).as_deref() {
            self.ir.lint(Sign::LacksKey(key.clone()), || {
                let key = printable(key);
                format!(
                    "no record has the field `{key}` for `{keyword}`; to search for the word, quote it: \"{keyword}\""
                )
            });
        }
    }

    /// For a name with a `$` that the host has not declared.
    pub(super) fn lint_parameter(&self, name: &str) {
        self.ir.lint(Sign::LacksKey(name.to_owned()), || {
            format!("`{}` is no parameter, so it reads a field, which no record has", printable(name))
        });
    }

    pub(super) fn lint_aggregated(&self, aggregate: &str, argument: &Expr<'c>) {
        if let ("min" | "max" | "sum" | "median" | "percentile", Some(keys)) = (aggregate, self.keys(argument)) {
            self.ir.lint(Sign::StringsAt(keys), || {
                let field = self.shown(argument.span);
                format!("`{field}` holds strings, which `{aggregate}` passes over; write `time({field})` or `float64({field})`")
            });
        }
    }

    /// For aggregates without keys.
    pub(super) fn lint_total(&self, span: Span) {
        self.ir.lint(Sign::Silence, || {
            format!("in zed, `{}` of no records gives no result, not even 0 or null", self.shown(span))
        });
    }

    pub(super) fn warn_of_running_aggregate(&self, span: Span) {
        let warning =
            SyntaxError::new(span, "inside an expression, an aggregate gives a running result for each record");
        self.ir.warn(warning.with_hint("for one result, aggregate first: `s:=sum(x), n:=count() | yield s/n`"));
    }
}
