//! Gets the expression from where the user put it, and says what to do when it does not compile.

use crate::arguments::{Compiling, Query, Reading};
use crate::message::{self, Fatal, shown};
use crate::{Outcome, files, limits};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use tapevm::{CompileError, Compiler, Language, Program};

pub fn source(expression: Option<OsString>, from_file: Option<&Path>, compiling: &Compiling) -> Outcome<String> {
    let Some(path) = from_file else {
        return expression.unwrap_or_default().into_string().map_err(|_| Fatal::new("the expression is not UTF-8"));
    };
    let text = files::read_text(path, compiling.limits.limits().expression_bytes)?;
    Ok(text.replace("\r\n", "\n").trim_end_matches('\n').to_owned())
}

/// The program, and the inputs to run it on.
pub fn compile_query(
    query: Query,
    reading: &Reading,
    compiling: &Compiling,
    compiler: &Compiler,
) -> Outcome<(Program, Vec<PathBuf>)> {
    let Query { mut expression, mut files, from_file } = query;
    if from_file.is_some() {
        files.splice(..0, expression.take().map(PathBuf::from));
    }
    let source = source(expression, from_file.as_deref(), compiling)?;
    let names_file = from_file.is_none() && Path::new(&source).is_file();
    let order = || format!("{} is a file; the expression comes first, then the files", shown(Path::new(&source)));
    let missing = files.iter().find(|file| *file != "-" && !file.exists());
    let is_keys = source.chars().all(|character| character.is_alphanumeric() || "_.".contains(character));
    if reading.each == Some(None) && is_keys && missing.is_some() && missing == files.first() {
        message::say(message::hint(format_args!("if `{source}` is the path for --each, write --each={source}")));
    }
    match (compiler.compile(&source), missing) {
        (_, Some(missing)) if names_file => {
            Err(Fatal::new(format_args!("there is no file {}", shown(missing))).with_hint(order()))
        }
        (Err(error), _) if names_file => Err(Fatal::Message(error.to_colored_string()).with_hint(order())),
        (Err(error), _) => Err(explain(&error, &source, compiling.language)),
        (Ok(program), _) => Ok((warned(program), files)),
    }
}

/// Prints the program's warnings, and hands it back.
pub fn warned(program: Program) -> Program {
    program.warnings().iter().for_each(|warning| message::say(warning.to_colored_string()));
    program
}

pub fn explain(error: &CompileError, source: &str, language: Language) -> Fatal {
    let fatal = Fatal::Message(error.to_colored_string());
    match (error.limit(), error.other_language()) {
        (Some(limit), _) => fatal.with_hint(limits::advice(limit)),
        _ if looks_like_jq(source) => fatal.with_hint(format_args!("this looks like jq. {}", coming_from_jq(language))),
        // Carbon takes nearly any word for a key.
        (_, Some(other)) if error.hint().is_none() || other != Language::Carbon => {
            fatal.with_hint(format_args!("this compiles as {other}; if you meant that, use `-l {other}`"))
        }
        _ => fatal,
    }
}

fn looks_like_jq(source: &str) -> bool {
    source.trim_start().starts_with('.')
        || ["select(.", "map(.", "| .", "|.", ": ."].iter().any(|sign| source.contains(sign))
}

fn coming_from_jq(language: Language) -> &'static str {
    match language {
        Language::Zed => {
            "In zed, `.a.b` is `yield a.b`, `.` is `pass`, `.a[]` is `over a`, and `select(.a > 1)` is `a > 1`"
        }
        Language::Jmespath => "In jmespath, `.a.b` is `a.b`, `.` is `@`, and `.a[].b` is `a[].b`",
        Language::Prepper => "In prepper, `.a.b` is `/a/b`, and `select(.a > 1)` is `/a > 1`",
        _ => "Here a path has no leading dot: `.a.b` is `a.b`",
    }
}
