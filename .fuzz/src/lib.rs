//! The properties that the fuzz targets check. Each also checks that nothing panics, hangs or runs out of memory.

use std::hash::Hasher;
use std::io::Read;
use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::time::Duration;
use tapevm::{
    Batch, Compiler, ErrorKind, Event, Form, Format, Input, Language, Layout, Limits, Metadata, OwnedValue, Printer,
    Program, Record, RulesFile, Run, ValueRef, Vm,
};

const RECORD: &str =
    r#"{"a":1,"b":[2.5,"x",null,{"a":[[]]}],"s":"é10.0.0.1","o":{"a":{"b":true}},"t":"2024-02-29T12:00:00Z"}"#;

/// Limits so low that the fuzzer's own, on time and memory, show any that is not enforced.
fn compiler(language: Language) -> Compiler {
    let mut limits = Limits::default();
    limits.steps = 1 << 18;
    limits.record_memory = 1 << 20;
    limits.state_memory = 1 << 20;
    limits.regex_bytes = 1 << 16;
    Compiler::new(language).limits(limits).sources(|_| true).constant("p", 2)
}

/// Any text gives a program that runs, or an error that can be drawn.
pub fn grammar(language: Language, source: &str) {
    let compiler = compiler(language).community(source.len().is_multiple_of(2));
    _ = compiler.syntax_tree(source);
    match compiler.compile(source) {
        Ok(program) => _ = (program.explain(), answer(&program, RECORD.into())),
        Err(error) => assert!(!error.to_string().starts_with("error: internal error")),
    }
}

fn answer(program: &Program, record: Record<'_>) -> Result<(bool, String), ErrorKind> {
    let mut vm = Vm::new();
    let matches = vm.matches(program, record).map_err(|error| error.kind())?;
    vm.eval(program, record).map(|result| (matches, format!("{result} {result:?}"))).map_err(|error| error.kind())
}

/// The input is a byte for the language, an expression, a zero byte and a record. The answer on the record's text
/// is that on its whole tape.
pub fn running(input: &[u8]) {
    let Some((language, rest)) = input.split_first() else { return };
    let Some((source, record)) = std::str::from_utf8(rest).ok().and_then(|rest| rest.split_once('\0')) else { return };
    let Ok(program) = compiler(Language::ALL[usize::from(*language) % Language::ALL.len()]).compile(source) else {
        return;
    };
    let mut copy = record.as_bytes().to_vec();
    let Ok(tape) = tapevm::simd_json::to_tape(&mut copy) else { return drop(answer(&program, Record::zson(record))) };
    let answers = [answer(&program, record.into()), answer(&program, (&tape).into())];
    let may_differ = is_volatile(source) || answers.contains(&Err(ErrorKind::Limit));
    assert!(may_differ || answers[0] == answers[1], "{answers:?}");
}

fn is_volatile(source: &str) -> bool {
    ["now", "Uuid", "ksuid"].iter().any(|volatile| source.contains(volatile))
}

/// The index accepts the records that simd-json does, and gives the same answers. `TAPEVM_KERNEL` picks the kernel.
pub fn index(text: &[u8]) {
    // They fill slots, build pruned values, walk over all the keys of an object, and make a tape.
    static PROGRAMS: LazyLock<[Program; 4]> = LazyLock::new(|| {
        ["[a, b[*].a, o.a.b]", "[a, b[*].a, o.a.b, [0].s]", "[a, b, c, d, e, f, s, t]", "@"]
            .map(|source| Program::compile(Language::Jmespath, source).unwrap())
    });
    let mut vm = Vm::new();
    let mut eval = |program, record: Record<'_>| vm.eval(program, record).ok().map(|result| format!("{result:?}"));
    let whole = OwnedValue::from_json(text).ok();
    for program in &*PROGRAMS {
        let expected = whole.as_ref().and_then(|whole| eval(program, whole.as_ref().into()));
        assert_eq!(eval(program, text.into()), expected);
    }
}

/// What the ZSON reader accepts, it reads again as the writer prints it. Minus zero is the exception: as in zq, it
/// prints as zero, which a set or a map may already hold.
pub fn zson(input: &[u8]) {
    static PROGRAMS: LazyLock<[Program; 2]> =
        LazyLock::new(|| ["pass", "yield typeof(this)"].map(|source| Program::compile(Language::Zed, source).unwrap()));
    let print = |text: &[u8]| {
        PROGRAMS
            .each_ref()
            .map(|program| Vm::new().eval(program, Record::zson(text)).ok().map(|value| format!("{value:?}")))
    };
    if let printed @ [Some(text), _] = &print(input)
        && !(text.contains('|') && may_hold_minus_zero(input))
    {
        assert_eq!(&print(text.as_bytes()), printed);
    }
}

/// A negative number is minus zero if it is too small for its type. The narrowest is `float16`.
fn may_hold_minus_zero(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    let largest_lost = match () {
        _ if text.contains("float16") => 2_f64.powi(-25),
        _ if text.contains("float32") => 2_f64.powi(-150),
        _ => 0.0,
    };
    let words = text.split(|character: char| !(character.is_ascii_digit() || "+-.eE".contains(character)));
    words.filter_map(|word| word.parse::<f64>().ok()).any(|number| number.is_sign_negative() && -number <= largest_lost)
}

/// A pipe that gives so many bytes at a time. A batch cuts a chunk after each read.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

/// Any bytes give the same results and failures whether they come at once, or in small pieces for two threads. The
/// first byte picks the options and the size of a piece.
pub fn framing(input: &[u8]) {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| compiler(Language::Jmespath).compile("@").unwrap());
    let Some((options, bytes)) = input.split_first() else { return };
    let format = if options & 1 == 0 { Format::Json } else { Format::Zson };
    let batch = Batch::new().format(format).each(options & 2 != 0);
    let events = |threads, piece| {
        let mut output = Vec::new();
        let mut failures = Vec::new();
        let write = |result: tapevm::ValueRef<'_>, out: &mut Vec<u8>| result.write_json(out, Layout::Compact);
        // Before the first line end, an object is passed on as soon as it closes, whatever may follow.
        let (first_line, rest) =
            bytes.split_at(bytes.iter().position(|byte| *byte == b'\n').map_or(bytes.len(), |end| end + 1));
        let input = Input::reader(first_line.chain(Trickle(rest, piece)));
        let summary = batch.threads(threads).eval(&PROGRAM, [input], write, |event| {
            match event {
                Event::Output(text) => output.extend_from_slice(text),
                Event::Failure(failure) => failures.push(failure.record.trim_ascii().to_vec()),
                _ => {}
            }
            Ok(())
        });
        (summary.ok().map(|summary| summary.records), output, failures)
    };
    let piece = 1 + usize::from(options >> 2);
    let at_once = events(NonZeroUsize::MIN, usize::MAX);
    let in_pieces = events(NonZeroUsize::new(2).unwrap(), piece);
    // In damaged text, whether a lone carriage return ends a line depends on bytes that a cut may hide.
    let has_lone_return = bytes.split(|byte| *byte == b'\r').skip(1).any(|after| !after.starts_with(b"\n"));
    // A pipe is not waited on for a decorator that starts a line, or follows a comment that does.
    let first_mark = |line: &[u8]| line.iter().copied().find(u8::is_ascii_graphic);
    let mut later_lines = bytes.split(|byte| *byte == b'\n').skip(1);
    let has_late_decorator =
        format == Format::Zson && later_lines.any(|line| matches!(first_mark(line), Some(b'(' | b'/')));
    if !has_late_decorator && (at_once.2.is_empty() || !has_lone_return) {
        assert_eq!(at_once, in_pieces);
    }
}

/// Any text is a file of rules that can be matched, or has mistakes that can be shown. So for metadata.
pub fn rules(text: &str) {
    let compiler = compiler(Language::Prepper);
    _ = (Metadata::from_json(text), RulesFile::check_pipelines(text, &compiler));
    for file in [RulesFile::from_toml(text, &compiler), RulesFile::from_pipeline(text, None, &compiler)] {
        match file {
            Ok(file) => assert!(file.rules.matching(RECORD).is_ok()),
            Err(error) => assert!(error.to_string().starts_with("line ")),
        }
    }
}

/// The input is a Zed query, a zero byte and a state without its first 25 bytes or its checksum. Even one that is
/// forged is refused or can be finished.
pub fn state(input: &[u8]) {
    let mut parts = input.splitn(2, |byte| *byte == 0);
    let (Some(Ok(source)), Some(body)) = (parts.next().map(std::str::from_utf8), parts.next()) else { return };
    let compiler = compiler(Language::Zed);
    let windowed = compiler.clone().lateness(Duration::from_secs(10)).compile(source);
    let Ok(program) = windowed.or_else(|_| compiler.compile(source)) else { return };
    let mut saved = [&Run::new(&program).save()[..25], body].concat();
    saved.extend(checksum(&saved).to_le_bytes());
    if let Ok(mut run) = Run::restore(&program, &saved) {
        let show = |result: ValueRef<'_>| drop(format!("{result} {result:?}"));
        _ = (run.push(RECORD, show), run.save(), run.finish(show));
    }
}

fn checksum(bytes: &[u8]) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(bytes);
    let fold = |hash: u64| hash ^ hash >> 33;
    let multipliers = [0xff51_afd7_ed55_8ccd, 0xc4ce_b9fe_1a85_ec53];
    fold(multipliers.into_iter().fold(hasher.finish(), |hash, multiplier| fold(hash).wrapping_mul(multiplier)))
}

/// Any bytes can be read with any options, and printed in any form. The first byte picks those.
pub fn options(input: &[u8]) {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| compiler(Language::Zed).compile("a!=1 or true").unwrap());
    let Some((options, bytes)) = input.split_first() else { return };
    let is_set = |bit: u8| options >> bit & 1 == 1;
    let batch =
        Batch::new().threads(NonZeroUsize::MIN).skip_prefix(is_set(0)).lenient(is_set(1)).hints(true).locate(is_set(2));
    let batch = if is_set(3) { batch.encoding("shift_jis".parse().unwrap()) } else { batch };
    let input = if is_set(4) { Input::reader(bytes).each_at("o.a") } else { Input::reader(bytes) };
    let form = [Form::Json, Form::Csv, Form::Tsv, Form::Table][usize::from(options >> 6)];
    let printer = Printer::new().form(form).terminal(is_set(5)).color(is_set(5));
    // A small archive may hold gigabytes.
    let go_on = |event: Event<'_>| match event {
        Event::Progress(summary) if summary.bytes > 1 << 20 => Err(std::io::ErrorKind::Other.into()),
        _ => Ok(()),
    };
    _ = batch.print_matches(&PROGRAM, [input], printer, go_on);
}

/// The input is a Zed query, a zero byte and records, one a line. The results are the same from text as from whole
/// tapes, and when the run is saved and restored after each record.
pub fn streams(input: &str) {
    let Some((source, records)) = input.split_once('\0') else { return };
    let Ok(program) = compiler(Language::Zed).compile(source) else { return };
    let results = |is_plain: bool| {
        let mut results = Vec::new();
        let mut keep = |result: ValueRef<'_>| results.push(format!("{result:?}"));
        let mut run = Run::new(&program);
        for record in records.lines() {
            let mut copy = record.as_bytes().to_vec();
            let Ok(tape) = tapevm::simd_json::to_tape(&mut copy) else { continue };
            if is_plain {
                run.push(&tape, &mut keep).ok()?;
            } else {
                run.push(record, &mut keep).ok()?;
                run = Run::restore(&program, &run.save()).ok()?;
            }
        }
        run.finish(keep).ok().map(|()| results)
    };
    if let (Some(plain), Some(other)) = (results(true), results(false)) {
        assert!(is_volatile(source) || plain == other, "{plain:?} {other:?}");
    }
}

/// The input is a pattern, a zero byte and a text. Each parser of patterns, formats and dates gives an answer or an
/// error.
pub fn patterns(input: &str) {
    const USES: [(Language, &str); 6] = [
        (Language::Prepper, "/text =~ /pattern"),
        (Language::Prepper, "formatDateTime(/time, ${pattern}, ${text})"),
        (Language::Prepper, r#"formatDateTime(/text, "yyyy VV zzzz")"#),
        (Language::Zed, "yield regexp(pattern, text), time(text), ip(text)"),
        (Language::Zed, "yield grok($pattern, text)"),
        (Language::Zed, "yield strftime(pattern, time(time))"),
    ];
    let Some((pattern, text)) = input.split_once('\0') else { return };
    let record = OwnedValue::object([("pattern", pattern), ("text", text), ("time", "2024-02-29T12:00:00Z")]);
    let in_carbon = format!("$regex(pattern: {})", OwnedValue::from(pattern));
    for (language, source) in USES.into_iter().chain([(Language::Carbon, &*in_carbon)]) {
        if let Ok(program) = compiler(language).constant("pattern", pattern).constant("text", text).compile(source) {
            _ = answer(&program, record.as_ref().into());
        }
    }
}
