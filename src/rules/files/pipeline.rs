//! The routes and the other conditions in a Data Prepper pipeline file. All else in it is passed over.

use super::yaml::{self, Content, Node};
use super::{Finding, Written};
use crate::syntax::printable;
use hashbrown::HashSet;

/// In a sink's routes, it stands for the events that no route of the pipeline matches.
pub(crate) const DEFAULT_ROUTE: &str = "_default";

/// The keys at the top of a file that name no pipeline.
const RESERVED: [&str; 3] = ["version", "extension", "pipeline_configurations"];

const KEYS: [&str; 9] = ["source", "buffer", "processor", "prepper", "route", "routes", "sink", "workers", "delay"];

#[derive(Default)]
pub(crate) struct Pipeline {
    pub(crate) name: String,
    pub(crate) line: usize,
    /// Names may repeat.
    pub(crate) routes: Vec<Written>,
    pub(crate) uses_default: bool,
    /// The line on which its processors start, if it has any.
    pub(crate) processors: Option<usize>,
    /// The expressions in the settings of its plugins.
    pub(crate) settings: Vec<Written>,
    pub(crate) mistakes: Vec<Finding>,
}

pub(crate) fn read(text: &str) -> Result<Vec<Pipeline>, Finding> {
    let documents = yaml::read(text)?;
    let mut names = HashSet::new();
    let members =
        documents.iter().flat_map(|document| document.members()).filter(|(name, ..)| !RESERVED.contains(name));
    let pipelines = Vec::from_iter(members.map(|(name, line, body)| {
        let mut pipeline = Pipeline { name: name.to_owned(), line, ..Pipeline::default() };
        if !names.insert(name) {
            pipeline.mistakes.push((line, format!("another pipeline is named `{}`", printable(name))));
        }
        pipeline.read(body);
        pipeline
    }));
    if pipelines.is_empty() { Err((1, "the file has no pipeline".to_owned())) } else { Ok(pipelines) }
}

/// Whether a value stands for something that is filled in later.
fn is_template(value: &Node) -> bool {
    let is_between = |text: &str, (start, end)| text.trim().starts_with(start) && text.trim().ends_with(end);
    value.text().is_some_and(|text| {
        [("<<", ">>"), ("${{", "}}"), ("$${{", "}}")].into_iter().any(|ends| is_between(text, ends))
    })
}

impl Pipeline {
    fn read(&mut self, body: &Node) {
        if !matches!(body.content, Content::Map(_)) {
            let problem = format!("`{}` is no pipeline: that has a `source` and a `sink`", printable(&self.name));
            return self.mistakes.push((self.line, problem));
        }
        for (key, line, value) in body.members() {
            match key {
                "route" | "routes" => self.read_routes(value),
                "processor" | "prepper" if !value.items().is_empty() => self.processors = Some(line),
                _ => {}
            }
        }
        let keys = || body.members().map(|(key, line, _)| (key, line));
        if let Some((key, line)) =
            keys().find(|(key, _)| !KEYS.contains(key)).filter(|_| keys().all(|(key, _)| key != "sink"))
        {
            let problem =
                format!("`{}` has no `sink`, and `{}` is no part of a pipeline", printable(&self.name), printable(key));
            self.mistakes.push((line, problem));
        }
        let mut walked = HashSet::new();
        let declared = HashSet::from_iter(self.routes.iter().filter_map(|route| route.name.clone()));
        let has_template = body.members().any(|(key, _, value)| key.starts_with("route") && is_template(value));
        for (key, _, value) in body.members().filter(|(key, ..)| !matches!(*key, "route" | "routes")) {
            self.find_expressions(value, &mut walked);
            let plugins =
                value.items().iter().filter(|_| key == "sink" && !has_template).flat_map(|sink| sink.members());
            plugins.for_each(|(_, _, settings)| self.read_sink(settings, &declared));
        }
    }

    fn read_routes(&mut self, routes: &Node) {
        if !matches!(routes.content, Content::List(_) | Content::Null) && !is_template(routes) {
            self.mistakes.push((routes.line, "routes are a list, each `- name: 'condition'`".to_owned()));
        }
        for route in routes.items() {
            let [(name, line, condition)] = Vec::from_iter(route.members())[..] else {
                self.mistakes.push((route.line, "a route has exactly one key: `- name: 'condition'`".to_owned()));
                continue;
            };
            let title = format!("route `{}`", printable(name));
            let source = match &condition.content {
                Content::Scalar { text, is_string: true } => text,
                _ => {
                    self.mistakes.push((line, format!("{title}: the condition must be a string, such as 'true'")));
                    // It is declared all the same, so a sink that names it has made no second mistake.
                    "false"
                }
            };
            self.routes.push(Written {
                name: Some(name.to_owned()),
                title,
                source: source.to_owned(),
                line: condition.line,
            });
        }
    }

    fn read_sink(&mut self, settings: &Node, declared: &HashSet<String>) {
        for route in settings.members().filter(|(key, ..)| *key == "routes").flat_map(|(_, _, routes)| routes.items()) {
            match route.text() {
                Some(DEFAULT_ROUTE) => self.uses_default = true,
                Some(name) if declared.contains(name) => {}
                Some(name) => self
                    .mistakes
                    .push((route.line, format!("a sink names the route `{}`, which is not declared", printable(name)))),
                None => self.mistakes.push((route.line, "a sink's routes are plain names".to_owned())),
            }
        }
    }

    /// The file's depth is bounded, and so is this recursion. What many aliases name is `walked` once.
    fn find_expressions(&mut self, settings: &Node, walked: &mut HashSet<*const Node>) {
        if !walked.insert(settings) {
            return;
        }
        settings.items().iter().for_each(|item| self.find_expressions(item, walked));
        // The keys in `translate`'s tables are the user's data.
        for (key, _, value) in settings.members().filter(|(key, ..)| !matches!(*key, "map" | "patterns")) {
            let is_expression = key.ends_with("_when") || matches!(key, "when" | "value_expression");
            match value.text() {
                Some(source) if is_expression && !is_template(value) => self.settings.push(Written {
                    name: None,
                    title: format!("`{}`", printable(key)),
                    source: source.to_owned(),
                    line: value.line,
                }),
                _ => self.find_expressions(value, walked),
            }
        }
    }
}
