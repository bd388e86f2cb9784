//! Rules as they are stored.

use super::{CompileError, Compiler, RuleSet, RuleSetBuilder, Warning};
use crate::lang::Language;
use crate::rules::Rule;
use crate::rules::files::{self, Finding, Written};
use crate::syntax::escape_controls;
use std::fmt;

/// The rules of a file, compiled. The `toml` feature reads tapevm's own files, and `yaml` those of Data Prepper.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RulesFile {
    /// In the order of the file.
    pub rules: RuleSet,
    /// What the user should know of it, in the order of its lines.
    pub remarks: Vec<Remark>,
}

/// A file of rules cannot be used. Its `Display` has a line for each mistake.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", Vec::from_iter(mistakes.iter().map(Remark::to_string)).join("\n"))]
#[non_exhaustive]
pub struct RulesError {
    /// All of them, in the order of their lines.
    pub mistakes: Vec<Remark>,
}

/// Something about one line of a file of rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remark {
    /// From 1.
    pub line: usize,
    /// One line of words, which names the rule.
    pub message: String,
    /// If it is about an expression that does not compile.
    pub error: Option<CompileError>,
    /// If it is about one that has a warning.
    pub warning: Option<Warning>,
}

impl Remark {
    fn new((line, message): Finding) -> Self {
        Self { line, message: escape_controls(&message), error: None, warning: None }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

#[cfg(feature = "toml")]
impl RulesFile {
    /// Reads a rules file. A rule that names no language has that of `compiler`.
    ///
    /// ```
    /// use tapevm::{Compiler, RulesFile};
    ///
    /// let file = RulesFile::from_toml("[[rule]]\nname = 'slow'\nexpr = 'ms > 100'", &Compiler::default())?;
    /// assert_eq!(file.rules.matching(r#"{"ms": 250}"#)?, ["slow"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// When the file has any mistake.
    pub fn from_toml(text: &str, compiler: &Compiler) -> Result<Self, RulesError> {
        let mut loader = Loader::new(compiler);
        let mistakes = files::toml::read(text, &mut |written, language| {
            if let Some((rule, warnings)) = loader.compile(&written, language.unwrap_or(compiler.0.language)) {
                loader.builder.put(rule, warnings);
            }
        });
        loader.finish(mistakes)
    }
}

#[cfg(feature = "yaml")]
impl RulesFile {
    /// Reads the routes of one pipeline in a Data Prepper pipeline file: the one of this name or else the only one, or
    /// the only one that has routes.
    ///
    /// Routes of one name become one rule. If a sink takes `_default`, so does a last rule, which matches what no other
    /// does. Processors are not run, and a remark says so.
    ///
    /// # Errors
    /// When the file is not YAML, there is no such pipeline, or its routes have any mistake.
    pub fn from_pipeline(text: &str, name: Option<&str>, compiler: &Compiler) -> Result<Self, RulesError> {
        let pipeline =
            files::pipeline::read(text).and_then(|pipelines| chosen(pipelines, name)).map_err(only_mistake)?;
        let mut loader = Loader::new(compiler);
        let mut routes = Vec::<(&str, Vec<Rule>, Vec<Warning>)>::new();
        let mut positions = hashbrown::HashMap::new();
        let default = pipeline.uses_default.then_some(files::pipeline::DEFAULT_ROUTE);
        let compiled =
            pipeline.routes.iter().map(|route| (route.name.as_deref(), loader.compile(route, Language::Prepper)));
        for (name, compiled) in compiled.chain([(default, None)]) {
            let Some(name) = name else { continue };
            let position = *positions.entry(name).or_insert_with(|| {
                routes.push((name, Vec::new(), Vec::new()));
                routes.len() - 1
            });
            if let Some((rule, warnings)) = compiled {
                routes[position].1.push(rule);
                routes[position].2.extend(warnings);
            }
        }
        for (name, rules, warnings) in routes {
            loader.builder.put(Rule::any_of(name, rules, default == Some(name)), warnings);
        }
        let not_run = "the pipeline's processors are not run, so its routes see each event as it is given";
        loader.remarks.extend(pipeline.processors.map(|line| Remark::new((line, not_run.to_owned()))));
        loader.finish(pipeline.mistakes)
    }

    /// Compiles the routes of all pipelines in a file, and every `when`, `*_when` and `value_expression` of their
    /// plugins. Returns the warnings.
    ///
    /// # Errors
    /// When the file has any mistake.
    pub fn check_pipelines(text: &str, compiler: &Compiler) -> Result<Vec<Remark>, RulesError> {
        let pipelines = files::pipeline::read(text).map_err(only_mistake)?;
        let mut loader = Loader::new(compiler);
        for written in pipelines.iter().flat_map(|pipeline| pipeline.routes.iter().chain(&pipeline.settings)) {
            loader.compile(written, Language::Prepper);
        }
        loader.finish(pipelines.into_iter().flat_map(|pipeline| pipeline.mistakes).collect()).map(|file| file.remarks)
    }
}

#[cfg(feature = "yaml")]
fn only_mistake(mistake: Finding) -> RulesError {
    RulesError { mistakes: vec![Remark::new(mistake)] }
}

#[cfg(feature = "yaml")]
fn chosen(
    mut pipelines: Vec<files::pipeline::Pipeline>,
    name: Option<&str>,
) -> Result<files::pipeline::Pipeline, Finding> {
    let names =
        Vec::from_iter(pipelines.iter().take(20).map(|pipeline| crate::syntax::printable(&pipeline.name))).join(", ");
    let is_alone = pipelines.len() == 1;
    pipelines.retain(|pipeline| match name {
        Some(name) => pipeline.name == name,
        None => is_alone || !pipeline.routes.is_empty() || !pipeline.mistakes.is_empty(),
    });
    // Of two with one name, the second has the mistake.
    match (pipelines.pop(), name) {
        (Some(pipeline), _) if name.is_some() || pipelines.iter().all(|other| other.name == pipeline.name) => {
            Ok(pipeline)
        }
        (_, Some(name)) => Err((1, format!("no pipeline is named `{name}`; the file has {names}"))),
        (_, None) => Err((1, format!("the file has several pipelines, so name one: {names}"))),
    }
}

struct Loader {
    builder: RuleSetBuilder,
    remarks: Vec<Remark>,
    mistakes: Vec<Remark>,
}

impl Loader {
    fn new(compiler: &Compiler) -> Self {
        Self { builder: RuleSetBuilder::new(compiler.clone()), remarks: Vec::new(), mistakes: Vec::new() }
    }

    /// Notes what there is to say of an expression, and returns its rule if it is one and is good.
    fn compile(&mut self, written: &Written, language: Language) -> Option<(Rule, Vec<Warning>)> {
        let remark = |message: &str| Remark::new((written.line, format!("{}: {message}", written.title)));
        match self.builder.compile(written.name.as_deref().unwrap_or_default(), language, &written.source) {
            Ok((rule, warnings)) => {
                self.remarks.extend(
                    warnings.iter().map(|each| Remark { warning: Some(each.clone()), ..remark(each.message()) }),
                );
                written.name.is_some().then_some((rule, warnings))
            }
            Err(error) => {
                self.mistakes.push(Remark { error: Some(error.clone()), ..remark(error.message()) });
                None
            }
        }
    }

    fn finish(mut self, other_mistakes: Vec<Finding>) -> Result<RulesFile, RulesError> {
        self.mistakes.splice(..0, other_mistakes.into_iter().map(Remark::new));
        self.mistakes.sort_by_key(|mistake| mistake.line);
        self.remarks.sort_by_key(|remark| remark.line);
        if !self.mistakes.is_empty() {
            return Err(RulesError { mistakes: self.mistakes });
        }
        Ok(RulesFile { rules: self.builder.build(), remarks: self.remarks })
    }
}
