//! Loads a file of rules, in either format, and says what there is to say of it.

use crate::message::{self, Fatal, shown};
use crate::{Outcome, files, limits};
use std::path::Path;
use tapevm::{Compiler, Remark, RuleSet, RulesError, RulesFile};

const MOST_BYTES: usize = 256 << 20;

pub struct RulesText<'p> {
    path: &'p Path,
    text: String,
    pipeline: Option<&'p str>,
    pub is_yaml: bool,
}

impl<'p> RulesText<'p> {
    pub fn read(path: &'p Path, pipeline: Option<&'p str>) -> Outcome<Self> {
        let text = files::read_text(path, MOST_BYTES)?;
        if text.len() > MOST_BYTES {
            return Err(Fatal::new(format_args!("{} is longer than {MOST_BYTES} bytes", shown(path))));
        }
        let is_yaml = is_yaml(path, &text);
        if pipeline.is_some() && !is_yaml {
            return Err(Fatal::new(format_args!(
                "--pipeline is for Data Prepper's YAML, which {} is not",
                shown(path)
            )));
        }
        Ok(Self { path, text, pipeline, is_yaml })
    }

    /// Compiles every rule and prints the remarks, or reports every mistake.
    pub fn load(&self, compiler: &Compiler) -> Outcome<RuleSet> {
        let file = self.compile(compiler)?;
        self.say(&file.remarks);
        Ok(file.rules)
    }

    /// The same, and for a pipeline file all its other expressions too.
    pub fn check(&self, compiler: &Compiler) -> Outcome<()> {
        if !self.is_yaml {
            return self.load(compiler).map(drop);
        }
        self.say(&RulesFile::check_pipelines(&self.text, compiler).map_err(|error| self.refusal(&error))?);
        if self.pipeline.is_some() { self.compile(compiler).map(drop) } else { Ok(()) }
    }

    fn compile(&self, compiler: &Compiler) -> Outcome<RulesFile> {
        let file = if self.is_yaml {
            RulesFile::from_pipeline(&self.text, self.pipeline, compiler)
        } else {
            RulesFile::from_toml(&self.text, compiler)
        };
        file.map_err(|error| self.refusal(&error))
    }

    fn say(&self, remarks: &[Remark]) {
        for remark in remarks {
            let title = message::warning(self.located(remark));
            message::say(retitled(title, remark.warning.as_ref().map(|warning| warning.to_colored_string())));
        }
    }

    fn refusal(&self, error: &RulesError) -> Fatal {
        let drawn = |mistake: &Remark| {
            let error = mistake.error.as_ref();
            let text = retitled(message::error(self.located(mistake)), error.map(|error| error.to_colored_string()));
            let advice = match error.map(|error| (error.limit(), error.other_language())) {
                Some((Some(limit), _)) => limits::advice(limit),
                Some((_, Some(other))) if !self.is_yaml => {
                    format!("this compiles as {other}; if you meant that, set `lang = \"{other}\"`")
                }
                None if mistake.message.contains("several pipelines") => "--pipeline NAME picks one".to_owned(),
                _ => return text,
            };
            format!("{text}\n{}", message::hint(advice))
        };
        Fatal::Message(Vec::from_iter(error.mistakes.iter().map(drawn)).join("\n"))
    }

    fn located(&self, remark: &Remark) -> String {
        format!("{}:{}: {}", shown(self.path), remark.line, remark.message)
    }
}

/// The first line of a drawing is its message, which `title` returns with the rule and its index.
fn retitled(mut title: String, drawing: Option<String>) -> String {
    drawing.unwrap_or_default().lines().skip(1).for_each(|line| title.extend(["\n", line]));
    title
}

/// A rules file starts with `[[rule]]` or `rule =`, whatever its name.
fn is_yaml(path: &Path, text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("[");
    let key = first.split('=').next().unwrap_or_default();
    let is_named_so = path.extension().is_some_and(|extension| extension == "yaml" || extension == "yml");
    let is_toml = first.starts_with('[') || key.trim().trim_matches(['"', '\'']) == "rule";
    !is_toml && (is_named_so || first.starts_with(['-', '%']) || key.contains(':') && !first.starts_with('{'))
}
