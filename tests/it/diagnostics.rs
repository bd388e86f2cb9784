//! Compile errors speak a user's words.

use tapevm::Language::{self, Carbon, Jmespath, Prepper, Qest};
use tapevm::{CompileError, Program};

fn error(language: Language, source: &str) -> CompileError {
    Program::compile(language, source).unwrap_err()
}

#[test]
fn each_slip_is_named_and_placed() {
    for (language, source, column, message, hint) in [
        (Jmespath, "a ==", 5, "expected an expression, found the end of the expression", None),
        (Jmespath, "a b", 3, "expected an operator, found `b`", None),
        (Jmespath, "n > 5", 5, "expected an expression, found `5`", Some("a number goes between backticks: `5`")),
        (Jmespath, "a == 'x", 6, "this quote is never closed", None),
        (Jmespath, "sort_by(a, b)", 12, "argument 2 of `sort_by` must be an expression, written with `&`", None),
        (Jmespath, "length(a, b)", 1, "`length` takes 1 argument, not 2", None),
        (Jmespath, "let $one = a in $ona", 17, "unknown variable `$ona`", Some("did you mean `$one`?")),
        (Prepper, "/a = 1", 4, "unexpected `=`", Some("compare with `==`")),
        (Prepper, "/a and(/b)", 4, "`and` needs a space on both sides", None),
        (Prepper, "startswith(/a, \"x\")", 1, "unknown function `startswith`", Some("did you mean `startsWith`?")),
        (Prepper, "/a in {1, \"x\"}", 11, "a set cannot mix a number and a string", None),
        (Carbon, "$tail(skipp: 1)", 1, "unknown argument `skipp`", Some("did you mean `skip`?")),
        (Carbon, "a..b", 3, "expected a name, an index or a function, found `.`", None),
        (
            Jmespath,
            "a[0][b]",
            5,
            "expected an index, a slice or `*` between these brackets",
            Some("a key is written `.name`, and a list of values `.[a, b]`"),
        ),
        (
            Qest,
            "n = count:x",
            2,
            "unexpected ` `",
            Some("qest allows blanks only around commas and inside `['key']`: write `n=count:x`"),
        ),
        (Qest, "first name", 6, "unexpected ` `", Some("qest allows blanks only around commas and inside `['key']`")),
        (Qest, "cuont:a", 1, "unknown transform `cuont`", Some("did you mean `count`?")),
    ] {
        let error = error(language, source);
        assert_eq!((error.column(), error.message(), error.hint()), (column, message, hint), "{source}");
    }
}

#[test]
fn the_drawing_has_the_line_and_a_caret() {
    let drawing = error(Jmespath, "a\n  | lenght(@)").to_string();
    assert!(drawing.contains("2 |   | lenght(@)\n  |     ^^^^^^\n"), "{drawing}");
}

#[test]
fn text_in_another_language_is_recognised() {
    assert_eq!(error(Jmespath, "/status == 200").other_language(), Some(Prepper));
    assert_eq!(error(Prepper, "people[?age > `30`]").other_language(), Some(Jmespath));
}
