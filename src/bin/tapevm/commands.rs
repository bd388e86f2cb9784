//! What each command does, but for `filter` and `route`.

use crate::arguments::{Command, Compiling, Eval, Explain, Subject};
use crate::inputs::Inputs;
use crate::message::{Fatal, Status};
use crate::rules_file::RulesText;
use crate::session::{NULL_INPUT, Session};
use crate::terminal::escape_controls;
use crate::{Outcome, expression, filter, route};
use clap::CommandFactory;
use std::io::{self, Write};
use std::time::Duration;
use tapevm::{CompileError, Compiler, Event, Execution, Form, Input, Layout};

pub fn run(command: Command) -> Outcome {
    match command {
        Command::Eval(arguments) => eval(arguments),
        Command::Filter(arguments) => filter::run(arguments),
        Command::Route(arguments) => route::run(arguments),
        Command::Check(subject) => check(subject),
        Command::Explain(arguments) => explain(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "tapevm", &mut script);
            print(script)
        }
        Command::Man => print(manual().map_err(Fatal::output)?),
    }
}

fn eval(arguments: Eval) -> Outcome {
    let Eval { query, zson, raw, pretty, skip_missing, null_input, slurp, lateness, printing, reading, compiling } =
        arguments;
    let script = query.from_file.clone();
    let compiler = compiler_for_eval(&compiling, slurp, lateness)?.assume_valid(reading.assume_valid);
    let (program, mut files) = expression::compile_query(query, &reading, &compiling, &compiler)?;
    let null_input = null_input && program.reads_input();
    match (null_input, program.reads_input(), files.is_empty()) {
        (true, _, true) => files.push(NULL_INPUT.into()),
        (true, _, false) => return Err(Fatal::new("-n reads no input, but a file is named")),
        (_, false, false) => return Err(Fatal::new("the query reads only its own files, but another is named")),
        _ => {}
    }
    let layout = if pretty { Layout::Pretty } else { Layout::Compact };
    let inputs = Inputs::of_program(&program, files)?;
    let mut session = Session::new(&reading, inputs, script.as_deref(), program.execution() != Execution::Mergeable)?;
    session.start()?;
    let form = if zson { Form::Zson } else { Form::Json };
    let printer = printing.printer(session.printer().form(form)).layout(layout).raw(raw).skip_missing(skip_missing);
    let is_table = printing.output_format == Some(Form::Table);
    let mut inputs = session.inputs(is_table);
    if let Some(last) = inputs.last_mut().filter(|_| null_input) {
        *last = session.with_options(Input::reader(&b"null"[..]));
    }
    let summary = session.batch().hints(!null_input).print(&program, inputs, printer, |event| {
        let outcome = match event {
            Event::Output(text) => session.check_sources().and_then(|()| session.print(&[text])),
            other => session.observe(&other),
        };
        session.go_on(outcome)
    });
    let summary = summary.map_err(Fatal::output)?;
    Ok(session.conclude(session.check_sources(), Some(summary)))
}

fn compiler_for_eval(compiling: &Compiling, slurp: bool, lateness: Option<Duration>) -> Outcome<Compiler> {
    let compiler = compiling.compiler()?.sources(|_| true).slurp(slurp);
    Ok(lateness.into_iter().fold(compiler, Compiler::lateness))
}

fn check(subject: Subject) -> Outcome {
    match &subject.rules {
        Some(path) => RulesText::read(path, subject.pipeline.as_deref())?.check(&subject.compiling.compiler()?)?,
        None => drop(expression::warned(compile(subject, Compiler::compile)?)),
    }
    Ok(Status::Done)
}

fn explain(Explain { ast, subject }: Explain) -> Outcome {
    match &subject.rules {
        Some(path) => {
            let rules = RulesText::read(path, subject.pipeline.as_deref())?.load(&subject.compiling.compiler()?)?;
            let line =
                |(rule, name)| escape_controls(&format!("{name}: {}", rules.explain(rule).unwrap_or_default())) + "\n";
            print(rules.names().enumerate().map(line).collect::<String>())
        }
        None if ast => print(compile(subject, Compiler::syntax_tree)? + "\n"),
        None => print(expression::warned(compile(subject, Compiler::compile)?).explain()),
    }
}

fn compile<T>(subject: Subject, step: fn(&Compiler, &str) -> Result<T, CompileError>) -> Outcome<T> {
    let Subject { expression, from_file, slurp, lateness, compiling, .. } = subject;
    let source = expression::source(expression, from_file.as_deref(), &compiling)?;
    let compiler = compiler_for_eval(&compiling, slurp, lateness)?;
    step(&compiler, &source).map_err(|error| expression::explain(&error, &source, compiling.language))
}

/// One page, with a section for each command.
fn manual() -> io::Result<Vec<u8>> {
    let mut command = Command::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let top = clap_mangen::Man::new(command.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    for command in command.get_subcommands().chain([&command]) {
        let help = command.clone().term_width(72).render_long_help().to_string().replace('\\', "\\e");
        let title = command.get_bin_name().filter(|_| !command.has_subcommands()).unwrap_or("summary");
        writeln!(page, ".SH \"{}\"\n.nf", title.to_uppercase())?;
        help.lines().try_for_each(|line| writeln!(page, "\\&{}", line.replace('-', "\\-")))?;
        writeln!(page, ".fi")?;
    }
    Ok(page)
}

fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).map_err(Fatal::output)?;
    Ok(Status::Done)
}
