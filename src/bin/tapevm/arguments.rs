//! The command line.

use crate::Outcome;
use crate::files::read_text;
use crate::limits::LimitFlags;
use crate::message::{Fatal, shown};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue};
use clap::{Args, Parser, ValueHint};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;
use tapevm::{Compiler, Encoding, Form, Format, Language, OwnedValue, Printer};

const EXAMPLES: &str = "\
Examples:
  tapevm filter 'status >= 500' access.ndjson.gz
  tapevm eval 'count() by host | sort -r count' access.ndjson
  tapevm eval -l jmespath 'items[?price > `10`].name' order.json
  tail -f app.log | tapevm filter -l prepper '/level == \"ERROR\"'

Exit status:
  0  every record was done, whether or not any matched
  1  some record failed, and the rest were done, unless groups or held values outgrew their limit
  2  bad usage, an expression that does not compile, or a file that cannot be read or written";

const EVAL_EXAMPLES: &str = "\
Examples:
  tapevm eval 'cut ts, query' dns.ndjson
  tapevm eval -z 'avg(rtt) by qtype_name' dns.ndjson.zst
  tapevm eval -l jmespath -r --each 'user.name' tweets.json
  tapevm eval -o csv --each=Records 'cut eventTime, eventName' cloudtrail/
  tapevm eval -n '6 * 7'";

const FILTER_EXAMPLES: &str = "\
Examples:
  tapevm filter 'rcode_name == \"NXDOMAIN\"' dns.ndjson.gz
  tapevm filter -c -l jmespath \"rcode_name == 'NXDOMAIN'\" dns.ndjson
  tapevm filter -l prepper --reject bad.txt '/status >= 500' *.ndjson";

const ROUTE_EXAMPLES: &str = "\
A rules file:
  [[rule]]
  name = \"failed-lookups\"
  lang = \"prepper\"    # optional; the default is -l
  expr = '/rcode_name == \"NXDOMAIN\"'

Examples:
  tapevm route -c rules.toml dns.ndjson
  tapevm route --out-dir routed --unmatched rest.ndjson rules.toml dns.ndjson";

const CHECK_EXAMPLES: &str = "\
Examples:
  tapevm check -l prepper '/status in {500, 503}'
  tapevm check --rules rules.toml";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  tapevm explain -l jmespath 'tags[*].text'
  tapevm explain -l qest --ast 'total=sum:items.price'
  tapevm explain --rules rules.toml";

/// Run a Zed, JMESPath, Data Prepper, Carbon or qest expression over JSON events
#[derive(Parser)]
#[command(name = "tapevm", bin_name = "tapevm", version, after_help = EXAMPLES, max_term_width = 100)]
pub enum Command {
    /// Print each result, one a line
    #[command(after_help = EVAL_EXAMPLES)]
    Eval(Eval),
    /// Print the records that match, their bytes unchanged
    #[command(after_help = FILTER_EXAMPLES)]
    Filter(Filter),
    /// Match every record against a file of rules
    #[command(after_help = ROUTE_EXAMPLES)]
    Route(Route),
    /// Compile an expression or a file of rules, and report any mistakes
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Subject),
    /// Show the bytecode of an expression and the paths that it reads
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(Explain),
    /// Print a script that completes this command in a shell
    #[command(after_help = "Example:\n  source <(tapevm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  tapevm man | man -l -")]
    Man,
}

#[derive(Args)]
pub struct Eval {
    #[command(flatten)]
    pub query: Query,
    /// Print ZSON, which keeps types
    #[arg(short, long, conflicts_with = "output_format")]
    pub zson: bool,
    /// Print strings without quotes or escapes
    #[arg(short, long)]
    pub raw: bool,
    /// Print over several lines, indented
    #[arg(short, long)]
    pub pretty: bool,
    /// Print nothing for a missing result
    #[arg(long)]
    pub skip_missing: bool,
    /// Read nothing: evaluate once, on null
    #[arg(short, long, conflicts_with_all = ["each", "slurp", "skip_prefix"])]
    pub null_input: bool,
    /// Take all the records as one array
    #[arg(short, long)]
    pub slurp: bool,
    /// Print each group of `every` or `bucket` once the records' time is this far past its end, such as `10s`
    #[arg(long, value_name = "DURATION", value_parser = duration)]
    pub lateness: Option<Duration>,
    #[command(flatten)]
    pub printing: Printing,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub struct Filter {
    #[command(flatten)]
    pub query: Query,
    /// Print only the number of records
    #[arg(short, long)]
    pub count: bool,
    /// Select the records that do not match
    #[arg(short = 'v', long)]
    pub invert: bool,
    /// Print over several lines, indented
    #[arg(short, long)]
    pub pretty: bool,
    /// Print nothing: exit with 0 at the first match, or else with 1
    #[arg(short, long)]
    pub quiet: bool,
    /// Leave each file after N matches
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,
    /// Print the name of its file before each record, or each file's own count
    #[arg(short = 'H', long)]
    pub with_filename: bool,
    /// Print the number of its first line before each record
    #[arg(short = 'n', long)]
    pub line_number: bool,
    #[command(flatten)]
    pub printing: Printing,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub struct Route {
    /// The rules, in TOML, or a Data Prepper pipeline file
    pub rules: PathBuf,
    /// The pipeline whose routes to take, if the file has several
    #[arg(long, value_name = "NAME")]
    pub pipeline: Option<String>,
    /// The files or folders. None, or `-`, is stdin
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print only one object, with the number of records for each rule
    #[arg(short, long)]
    pub count: bool,
    /// Stop at the first rule that a record matches
    #[arg(long)]
    pub first: bool,
    /// Write each rule's records to DIR/NAME.ndjson, instead of printing them
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out_dir: Option<PathBuf>,
    /// Write the records that match no rule to FILE
    #[arg(long, value_name = "FILE")]
    pub unmatched: Option<PathBuf>,
    /// Let --out-dir and --unmatched replace files that exist
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub struct Explain {
    /// Print the parse instead, as one line of JSON
    #[arg(long, conflicts_with = "rules")]
    pub ast: bool,
    #[command(flatten)]
    pub subject: Subject,
}

/// An expression, and the files to run it on.
#[derive(Args)]
pub struct Query {
    /// The expression. One that starts with `-` needs `--` before it
    #[arg(value_name = "EXPR", required_unless_present = "from_file")]
    pub expression: Option<OsString>,
    /// The files or folders. None, or `-`, is stdin
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Read the expression from a file
    #[arg(short, long, value_name = "FILE")]
    pub from_file: Option<PathBuf>,
}

/// An expression or a file of rules, to compile but not to run.
#[derive(Args)]
pub struct Subject {
    /// The expression. One that starts with `-` needs `--` before it
    #[arg(value_name = "EXPR", required_unless_present_any = ["from_file", "rules"])]
    pub expression: Option<OsString>,
    /// Read the expression from a file
    #[arg(short, long, value_name = "FILE", conflicts_with = "expression")]
    pub from_file: Option<PathBuf>,
    /// Take a file of rules, or a Data Prepper pipeline file, instead of an expression
    #[arg(long, value_name = "FILE", conflicts_with_all = ["expression", "from_file"])]
    pub rules: Option<PathBuf>,
    /// The pipeline whose routes to take, if the file has several
    #[arg(long, value_name = "NAME", requires = "rules")]
    pub pipeline: Option<String>,
    /// Compile as for `eval --slurp`
    #[arg(short, long, conflicts_with = "rules")]
    pub slurp: bool,
    /// Compile as for `eval --lateness`
    #[arg(long, value_name = "DURATION", value_parser = duration, conflicts_with = "rules")]
    pub lateness: Option<Duration>,
    #[command(flatten)]
    pub compiling: Compiling,
}

#[derive(Args)]
pub struct Printing {
    /// The format of the output
    #[arg(short, long, value_name = "FORMAT", value_parser = forms())]
    pub output_format: Option<Form>,
    /// In csv and tsv, put no `'` before a string that a spreadsheet would run
    #[arg(long)]
    pub allow_formulas: bool,
    /// In csv, tsv and table, make dotted columns of nested objects, and rows of an array of objects
    #[arg(long, requires = "output_format")]
    pub flatten: bool,
}

impl Printing {
    pub fn printer(&self, base: Printer) -> Printer {
        self.output_format
            .map_or(base, |form| base.form(form))
            .allow_formulas(self.allow_formulas)
            .flatten(self.flatten)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Reading {
    /// The format of the input. `auto` considers ZSON only for zed
    #[arg(short, long, value_name = "FORMAT", default_value = "auto", value_parser = formats())]
    pub input_format: Format,
    /// Take as the records the elements of a top-level array, or of the one at PATH, such as `hits.hits`
    #[arg(long, value_name = "PATH", require_equals = true)]
    pub each: Option<Option<String>>,
    /// Read the object that ends each line, whatever stands before it
    #[arg(long, conflicts_with = "each")]
    pub skip_prefix: bool,
    /// Read NaN and the infinities as null, and bytes that are not UTF-8 as U+FFFD
    #[arg(long)]
    pub lenient: bool,
    /// The encoding of the input, such as `latin1` or `shift_jis`
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// Give every record the `type`, `tags` and `attributes` in this JSON object, for prepper's functions
    #[arg(long, value_name = "FILE")]
    pub metadata: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Let `filter` skip, unchecked, text that cannot match. Faster, but bad records may go unnoticed
    #[arg(long)]
    pub assume_valid: bool,
    /// Keep the records that fail in FILE, byte for byte
    #[arg(long, value_name = "FILE")]
    pub reject: Option<PathBuf>,
    /// Stop at the first record that fails
    #[arg(long)]
    pub fail_fast: bool,
    /// Print counts and speed on stderr
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Language")]
pub struct Compiling {
    /// The language of the expression
    #[arg(short, long = "lang", alias = "language", value_name = "LANG", default_value_t)]
    #[arg(value_parser = languages(), ignore_case = true)]
    pub language: Language,
    /// In jmespath, take the Community edition's answer where it differs
    #[arg(long)]
    pub community: bool,
    /// In qest, apply transforms from right to left
    #[arg(long)]
    pub right_to_left: bool,
    /// Make `$NAME`, or in prepper `${NAME}`, this string
    #[arg(long, num_args = 2, value_names = ["NAME", "TEXT"], allow_hyphen_values = true)]
    pub arg: Vec<String>,
    /// Make it this JSON value
    #[arg(long, num_args = 2, value_names = ["NAME", "JSON"], allow_hyphen_values = true)]
    pub argjson: Vec<String>,
    /// Make it the JSON value in this file, such as a table to look keys up in
    #[arg(long, num_args = 2, value_names = ["NAME", "FILE"])]
    pub argfile: Vec<String>,
    #[command(flatten)]
    pub limits: LimitFlags,
}

impl Compiling {
    pub fn compiler(&self) -> Outcome<Compiler> {
        let mut compiler = Compiler::new(self.language)
            .community(self.community)
            .right_to_left(self.right_to_left)
            .limits(self.limits.limits());
        let texts = self.arg.as_chunks().0.iter().map(|[name, text]| (name, Ok(OwnedValue::from(text.as_str()))));
        let values = self.argjson.as_chunks().0.iter().map(|[name, json]| (name, OwnedValue::from_json(json)));
        for (name, value) in texts.chain(values) {
            compiler =
                compiler.constant(name, value.map_err(|error| Fatal::new(format_args!("--argjson {name}: {error}")))?);
        }
        for [name, path] in self.argfile.as_chunks().0 {
            let path = std::path::Path::new(path);
            let value = OwnedValue::from_json(read_text(path, self.limits.limits().record_bytes)?);
            compiler =
                compiler.constant(name, value.map_err(|error| Fatal::new(format_args!("{}: {error}", shown(path))))?);
        }
        Ok(compiler)
    }
}

/// Reads `10s`, `1m30s` or `0`.
fn duration(text: &str) -> Result<Duration, &'static str> {
    let span = if text == "0" { Some(jiff::Span::new()) } else { text.parse::<jiff::Span>().ok() };
    let duration =
        span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?.try_into().ok());
    duration.ok_or("expected a duration with its unit, such as 10s or 1m30s")
}

fn languages() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| name.parse::<Language>())
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["auto", "json", "zson"]).map(|name| match name.as_str() {
        "json" => Format::Json,
        "zson" => Format::Zson,
        _ => Format::Auto,
    })
}

fn forms() -> impl TypedValueParser<Value = Form> {
    PossibleValuesParser::new(["json", "zson", "csv", "tsv", "table"]).map(|name| match name.as_str() {
        "zson" => Form::Zson,
        "csv" => Form::Csv,
        "tsv" => Form::Tsv,
        "table" => Form::Table,
        _ => Form::Json,
    })
}

/// Adds what to do next to the slips that come from habits with `jq` and `grep`.
pub fn with_advice(mut error: clap::Error) -> clap::Error {
    let is_first = |text: &String| std::env::args_os().nth(1).is_some_and(|first| first == **text);
    let advice = match (error.get(ContextKind::InvalidSubcommand), error.get(ContextKind::InvalidArg)) {
        _ if error.get(ContextKind::SuggestedSubcommand).is_some() => return error,
        (Some(ContextValue::String(text)), _) | (_, Some(ContextValue::String(text))) if is_first(text) => {
            "a command comes first, as in `tapevm eval EXPR FILE` or `tapevm filter EXPR FILE`"
        }
        (_, Some(ContextValue::String(flag))) if flag == "-c" => "results are compact by default; `filter -c` counts",
        _ => return error,
    };
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![advice.into()]));
    error
}
