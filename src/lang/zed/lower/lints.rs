//! Notes what is valid Zed, but is often written by someone who means something else.

use super::lowerer::Lowerer;
use crate::bytecode::Comparison;
use crate::ir;
use crate::lang::zed::ast::{Binary, Call, Expr, Kind};
use crate::lang::zed::functions::find_cast;
use crate::lang::zed::runtime::builtin;
use crate::syntax::{Contents, Sign, Span, SyntaxError, printable};
use crate::value::{Kinds, Value};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A time, `now()`, or either with something added or taken away.
fn is_time(mut expr: &Expr<'_>) -> bool {
    while let Kind::Group(inner) | Kind::Binary(Binary::Add | Binary::Subtract, inner, _) = expr.kind {
        expr = inner;
    }
    matches!(expr.kind, Kind::Literal(Value::Time(_)))
        || matches!(expr.kind, Kind::Call(call) if matches!(call.name.text, "now" | "time"))
}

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
            let Some(keys) = self.keys(field) else { continue };
            let (cast, sign) = match literal.kind {
                _ if is_time(literal) => ("time", Sign::Only(keys, Contents::TEXT)),
                Kind::Literal(Value::Ip(_)) => ("ip", Sign::Only(keys, Contents::TEXT)),
                Kind::Literal(Value::Int(_) | Value::Float(_)) => ("float64", Sign::Some(keys, Contents::NUMBER_TEXT)),
                _ => continue,
            };
            self.ir.lint(sign, || {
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
            self.ir.lint(Sign::Only(keys, Contents::NUMBER), || {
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
            for sign in [Sign::Only(keys.clone(), Contents::TEXT), Sign::Some(keys, Contents::NUMBER_TEXT)] {
                self.ir.lint(sign, || {
                    let field = self.shown(argument.span);
                    format!("`{field}` holds strings, which `{aggregate}` passes over; write `time({field})` or `float64({field})`")
                });
            }
        }
    }

    /// Counts the records for which a cast fails in an aggregate of numbers.
    pub(super) fn lint_errors(&self, aggregate: &str, argument: &Expr<'c>, value: ir::Expr<'c>) -> ir::Expr<'c> {
        let ir = self.ir;
        let Kind::Call(Call { name, arguments: [_], .. }) = argument.kind else { return value };
        if !matches!(aggregate, "min" | "max" | "sum" | "avg" | "median" | "percentile")
            || find_cast(name.text).is_none()
        {
            return value;
        }
        let advice = format!("gave an error for `{}`, which `{aggregate}` passes over", self.shown(argument.span));
        ir.bind(value, |value| ir.if_is(value, Kinds::ERROR, self.counted(advice, argument.span), value))
    }

    /// Counts the records that a `join` drops for want of a key, where that is likely a surprise.
    pub(super) fn lint_join_key(
        &self,
        value: ir::Expr<'c>,
        key: &Expr<'c>,
        is_left: bool,
        keeps_unmatched: bool,
    ) -> ir::Expr<'c> {
        let ir = self.ir;
        let missing = ir.constant(Value::Missing);
        let shown = self.shown(key.span);
        let dropped = if !is_left {
            let advice =
                format!("in the table was an array, which has no `{shown}`; add `| over this` after its `file`");
            ir.if_is(self.this, Kinds::ARRAY, self.counted(advice, key.span), missing)
        } else if keeps_unmatched {
            let advice =
                format!("had no `{shown}`, and `join` drops those; to keep them, join on `(coalesce({shown},\"\"))`");
            self.counted(advice, key.span)
        } else {
            return value;
        };
        ir.bind(value, |value| ir.if_is(value, Kinds::MISSING, dropped, value))
    }

    /// A missing value, which counts how often it is evaluated.
    fn counted(&self, advice: String, span: Span) -> ir::Expr<'c> {
        let count = Arc::new(AtomicU64::new(0));
        self.ir.lint(Sign::Counted(Arc::clone(&count)), || advice);
        let counter = builtin("tally", Kinds::MISSING, move |_, _| {
            count.fetch_add(1, Ordering::Relaxed);
            Ok(Value::Missing)
        });
        self.ir.call(counter.volatile(), &[], span)
    }

    pub(super) fn lint_join_keys(&self, keys: [&Expr<'c>; 2]) {
        if let [Some(one), Some(other)] = keys.map(|key| self.keys(key)) {
            self.ir.lint(Sign::NumbersAndText([one, other]), || {
                let [one, other] = keys.map(|key| self.shown(key.span));
                format!("one side's key holds numbers and the other's strings, which never meet; write `on (string({one}))=(string({other}))`")
            });
        }
    }

    pub(super) fn lint_sort_key(&self, key: &Expr<'c>) {
        if let Some(keys) = self.keys(key) {
            self.ir.lint(Sign::UnevenNumberText(keys), || {
                format!("`{0}` holds numbers in strings, which sort as text; use `float64({0})`", self.shown(key.span))
            });
        }
    }

    pub(super) fn lint_group_key(&self, key: &Expr<'c>) {
        if let Some(keys) = self.keys(key) {
            self.ir.lint(Sign::Some(keys, Contents::LONG_INTEGER), || {
                let key = self.shown(key.span);
                format!("`{key}` holds integers past 2^63-1, which zed reads as floats, so near ones are one group; log such ids as strings")
            });
        }
    }

    /// For a call that takes a field for a time.
    pub(super) fn lint_time(&self, Call { name, arguments, .. }: Call<'c>) {
        let keys = match (name.text, arguments) {
            ("every", [_]) => Some(vec!["ts".to_owned()]),
            ("time", [field]) | ("bucket", [field, _]) => self.keys(field),
            _ => None,
        };
        let Some(keys) = keys else { return };
        let field = printable(&keys.join("."));
        let in_unit = |unit: &str, multiplier: &str| {
            format!(
                "`{field}` holds {unit} since 1970, but a time is nanoseconds; use `time(float64({field})*{multiplier})`"
            )
        };
        let rows = [
            (Contents::SECONDS, in_unit("seconds", "1000000000")),
            (Contents::MILLISECONDS, in_unit("milliseconds", "1000000")),
            (Contents::MICROSECONDS, in_unit("microseconds", "1000")),
            (
                Contents::DAY_FIRST_DATE,
                format!("`{field}` may have the day first; say so, as in `strptime(\"%d.%m.%Y %H:%M:%S\", {field})`"),
            ),
            (
                Contents::NAMED_ZONE,
                format!(
                    "`{field}` names a zone, which is read as UTC; `strptime` takes one, such as \"Europe/Berlin\""
                ),
            ),
        ];
        rows.into_iter().for_each(|(contents, advice)| self.ir.lint(Sign::Some(keys.clone(), contents), || advice));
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
