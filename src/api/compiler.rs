//! The options for compiling.

use super::{CompileError, OwnedValue, Program, ValueRef};
use crate::compile::Config;
use crate::error::Error;
use crate::lang::carbon::{Position, Selector};
use crate::lang::{HostFunction, Language};
use crate::limits::Limits;
use crate::runtime::Function;
use crate::syntax::SyntaxError;
use crate::value::Value;
use smallvec::SmallVec;
use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;
use std::time::Duration;

/// Compiles expressions with options, limits and the host's own functions. For none of those,
/// [`Program::compile`] is shorter.
///
/// ```
/// use tapevm::{Compiler, Error, Language, Vm};
///
/// let compiler = Compiler::new(Language::Jmespath).function("shout", 1..=1, |arguments| {
///     let text = arguments[0].as_str().ok_or_else(|| Error::new("`shout` needs a string"))?;
///     Ok(text.to_uppercase().into())
/// });
/// let program = compiler.compile("shout(name)")?;
/// assert_eq!(Vm::new().eval(&program, r#"{"name": "ada"}"#)?.as_str(), Some("ADA"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler(pub(crate) Config);

impl Compiler {
    /// A compiler with the default options.
    pub fn new(language: Language) -> Self {
        Self::default().language(language)
    }

    /// Changes the language, keeping all else.
    pub fn language(self, language: Language) -> Self {
        Self(Config { language, ..self.0 })
    }

    /// Sets the limits for compiling, and for running what is compiled.
    pub fn limits(self, limits: Limits) -> Self {
        Self(Config { limits, ..self.0 })
    }

    /// Lets a test of whether a record matches skip, unchecked, one that lacks text which every match has. On valid
    /// JSON the answers are the same. On anything else they are unspecified, but safe.
    pub fn assume_valid(self, assume_valid: bool) -> Self {
        Self(Config { assume_valid, ..self.0 })
    }

    /// Makes the results of a [`Vm`](crate::Vm) and a [`Run`](crate::Run) keep the text of what they only carry along
    /// from a JSON record. Their JSON is then that of [`Batch::print`](crate::Batch::print), and of the command.
    ///
    /// ```
    /// use tapevm::{Compiler, Language, Vm};
    ///
    /// let program = Compiler::new(Language::Zed).keep_text(true).compile("drop card")?;
    /// let record = r#"{"id": 12345678901234567891, "price": 19.90, "card": 4111}"#;
    /// assert_eq!(Vm::new().eval(&program, record)?.to_string(), r#"{"id":12345678901234567891,"price":19.90}"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn keep_text(self, keep_text: bool) -> Self {
        Self(Config { keeps_text: keep_text, ..self.0 })
    }

    /// Makes a [`Run`](crate::Run) treat all its records as one array.
    pub fn slurp(mut self, slurp: bool) -> Self {
        self.0.options.dialect.slurp = slurp;
        self
    }

    /// In JMESPath, takes the Community edition's answer where it differs from the original's.
    pub fn community(mut self, community: bool) -> Self {
        self.0.options.dialect.community = community;
        self
    }

    /// In qest, applies transforms from right to left, as its later releases do.
    pub fn right_to_left(mut self, right_to_left: bool) -> Self {
        self.0.options.dialect.right_to_left = right_to_left;
        self
    }

    /// Declares a parameter: `$name` in Zed and JMESPath, and `${name}` in Data Prepper. Each call binds it with
    /// [`Parameters`](crate::Parameters), and fails if the expression uses it and it is not bound.
    ///
    /// The name is ASCII letters, digits and `_`, and starts with no digit. With any other, nothing compiles.
    pub fn parameter(mut self, name: &str) -> Self {
        self.0.options.parameters.push((name.into(), None));
        self
    }

    /// Declares a [parameter](Self::parameter) whose value is known now. It is then as good as a literal: it can be
    /// indexed, and can be a count or a pattern that is built once.
    pub fn constant(mut self, name: &str, value: impl Into<OwnedValue>) -> Self {
        self.0.options.parameters.push((name.into(), Some(Arc::new(value.into().0))));
        self
    }

    /// Makes windows of the groups that are keyed by Zed's `every` or `bucket`, for streams that do not end. A window
    /// is emitted and freed once event time has passed its end by this much. A record for it is then
    /// [late](crate::ErrorKind::Late). A program without such groups does not compile, and rules take no notice.
    pub fn lateness(mut self, lateness: Duration) -> Self {
        self.0.options.dialect.lateness = Some(lateness.as_nanos().try_into().unwrap_or(i64::MAX));
        self
    }

    /// With a [lateness](Self::lateness), lets only [`Run::advance`](crate::Run::advance) move event time, and no
    /// record. This is for a host that has a watermark of its own.
    pub fn manual_time(mut self, manual_time: bool) -> Self {
        self.0.options.dialect.has_manual_time = manual_time;
        self
    }

    /// Lets Zed's `file` name the sources for which `has_source` is true. The library opens nothing: the host passes a
    /// run the records of each of the program's [`sources`](Program::sources).
    ///
    /// ```
    /// use tapevm::{Compiler, Record, Run};
    ///
    /// let program = Compiler::default().sources(|name| name == "users").compile("join (file users) on id name")?;
    /// let mut run = Run::new(&program);
    /// run.push(Record::from(r#"{"id": 7, "name": "ada"}"#).with_source("users"), |_| {})?;
    /// run.push(r#"{"id": 7}"#, |_| {})?;
    /// run.finish(|joined| assert_eq!(joined.to_string(), r#"{"id":7,"name":"ada"}"#))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sources(mut self, has_source: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        self.0.options.has_source = Some(Arc::new(has_source));
        self
    }

    /// Adds a function, or in qest a transform of one argument. It takes the place of a built-in of the same name.
    ///
    /// A call with a number of arguments outside `arity` does not compile. The function never runs when compiling.
    pub fn function(
        mut self,
        name: &str,
        arity: impl RangeBounds<usize>,
        body: impl Fn(&[ValueRef<'_>]) -> Result<OwnedValue, Error> + Send + Sync + 'static,
    ) -> Self {
        let least = match arity.start_bound() {
            Bound::Included(least) => *least,
            Bound::Excluded(below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let most = match arity.end_bound() {
            Bound::Included(most) => *most,
            Bound::Excluded(above) => above.saturating_sub(1),
            Bound::Unbounded => usize::MAX,
        };
        let function = Function::new(name.to_owned(), move |context, arguments| {
            let arguments: SmallVec<[_; 8]> = arguments.iter().copied().map(ValueRef).collect();
            Ok(body(&arguments)?.as_ref().0.copy_into(context.arena))
        });
        self.0.options.functions.push(HostFunction { function, arity: (least, most) });
        self
    }

    /// Adds a Carbon function `$name(..)` that chooses among members or elements by their key or index.
    ///
    /// `make` runs when compiling. It gets the call's arguments as an object, and returns the test, or an error that
    /// becomes the compile error.
    ///
    /// ```
    /// use tapevm::{Compiler, Error, Language, Position, Vm};
    ///
    /// let compiler = Compiler::new(Language::Carbon).selector("longer", |arguments| {
    ///     let than = arguments.get("than").and_then(|than| than.as_u64()).ok_or(Error::new("`than` is needed"))?;
    ///     Ok(move |position: Position<'_>| matches!(position, Position::Key(key) if key.len() as u64 > than))
    /// });
    /// let program = compiler.compile("$longer(than: 2)")?;
    /// let found = Vm::new().eval(&program, r#"{"id": 1, "name": 2}"#)?.to_string();
    /// assert_eq!(found, r#"[{"value":2,"type":"number","path":"name"}]"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn selector<S>(
        mut self,
        name: &str,
        make: impl Fn(ValueRef<'_>) -> Result<S, Error> + Send + Sync + 'static,
    ) -> Self
    where
        S: Fn(Position<'_>) -> bool + Send + Sync + 'static,
    {
        let make = move |arguments: Value<'_>| -> Result<Selector, Error> {
            let selects = make(ValueRef(arguments))?;
            Ok(Box::new(move |position, _| Ok(selects(position))))
        };
        self.0.options.selectors.push((name.to_owned(), Arc::new(make)));
        self
    }

    /// Compiles an expression.
    ///
    /// # Errors
    /// When the expression is malformed, misuses a function or is past a limit.
    pub fn compile(&self, source: &str) -> Result<Program, CompileError> {
        let compiled = self.0.program(source).map_err(|error| self.report(error, source))?;
        Ok(Program(Arc::new(compiled)))
    }

    /// The parse of an expression, as one line of JSON. Only qest's shape is promised to stay.
    ///
    /// # Errors
    /// When the expression is malformed or is past a limit.
    pub fn syntax_tree(&self, source: &str) -> Result<String, CompileError> {
        self.0.syntax_tree(source).map_err(|error| self.report(error, source))
    }

    pub(super) fn report(&self, error: SyntaxError, source: &str) -> CompileError {
        let other_language = if error.limit.is_some() { None } else { self.0.other_language(source) };
        CompileError::new(error, source, other_language)
    }
}

impl Program {
    /// Compiles an expression with the default options. [`Compiler`] has the others.
    ///
    /// # Errors
    /// When the expression is malformed, misuses a function or is past a limit.
    pub fn compile(language: Language, source: &str) -> Result<Self, CompileError> {
        Compiler::new(language).compile(source)
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler")
            .field("language", &self.0.language)
            .field("limits", &self.0.limits)
            .finish_non_exhaustive()
    }
}
