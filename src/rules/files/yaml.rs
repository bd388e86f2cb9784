//! YAML as a tree that knows its lines, within bounds that no file can make it pass.

use super::Finding;
use hashbrown::HashMap;
use saphyr_parser::{Event, Parser, ScalarStyle};
use std::rc::Rc;

/// Data Prepper's own parser takes about as much.
const MOST_BYTES: usize = 4 << 20;
const DEEPEST: usize = 64;

pub(super) struct Node {
    pub(super) line: usize,
    pub(super) content: Content,
    /// With each alias written out: about how many bytes it takes, and how deeply it nests.
    size: usize,
    depth: usize,
}

pub(super) enum Content {
    Null,
    /// Unless it is a string, it is a boolean or a number.
    Scalar {
        text: String,
        is_string: bool,
    },
    List(Vec<Rc<Node>>),
    /// Keys and values, in turn.
    Map(Vec<Rc<Node>>),
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        if let Content::Scalar { text, .. } = &self.content { Some(text) } else { None }
    }

    pub(super) fn items(&self) -> &[Rc<Self>] {
        if let Content::List(items) = &self.content { items } else { &[] }
    }

    /// The members of a map, each with its key's text and line.
    pub(super) fn members(&self) -> impl Iterator<Item = (&str, usize, &Self)> {
        let pairs = if let Content::Map(items) = &self.content { items.as_chunks().0 } else { &[] };
        pairs.iter().map(|[key, value]| (key.text().unwrap_or_default(), key.line, &**value))
    }
}

/// The documents of a file.
pub(super) fn read(text: &str) -> Result<Vec<Rc<Node>>, Finding> {
    let too_large = |line| (line, format!("the file takes more than {MOST_BYTES} bytes, with its aliases written out"));
    let too_deep = |line| (line, format!("the file nests more than {DEEPEST} deep"));
    if text.len() > MOST_BYTES {
        return Err(too_large(1));
    }
    let mut documents = Vec::new();
    let mut anchors = HashMap::<usize, Rc<Node>>::new();
    // Each with its anchor.
    let mut open = Vec::<(Node, usize)>::new();
    let mut size = 0;
    for event in Parser::new_from_str(text.strip_prefix('\u{feff}').unwrap_or(text)) {
        let (event, span) =
            event.map_err(|error| (error.marker().line(), format!("not valid YAML: {}", error.info())))?;
        let line = span.start.line();
        let new = |content, size| Node { line, content, size, depth: 0 };
        let (node, anchor) = match event {
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) if open.len() < DEEPEST => {
                let content = if let Event::SequenceStart(..) = event { Content::List } else { Content::Map };
                open.push((new(content(Vec::new()), 1), anchor));
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => return Err(too_deep(line)),
            Event::SequenceEnd | Event::MappingEnd if let Some((node, anchor)) = open.pop() => (Rc::new(node), anchor),
            Event::Scalar(text, style, anchor, tag) => {
                let is_quoted = style != ScalarStyle::Plain || tag.is_some_and(|tag| tag.suffix == "str");
                size += text.len();
                (Rc::new(new(scalar(&text, is_quoted), text.len() + 1)), anchor)
            }
            Event::Alias(anchor) => {
                let node = anchors.get(&anchor).ok_or((line, "an alias stands inside what it names".to_owned()))?;
                size += node.size;
                (Rc::clone(node), 0)
            }
            _ => continue,
        };
        if size > MOST_BYTES {
            return Err(too_large(line));
        } else if open.len() + node.depth > DEEPEST {
            return Err(too_deep(line));
        }
        anchors.extend((anchor > 0).then(|| (anchor, Rc::clone(&node))));
        match open.last_mut() {
            Some((Node { content: Content::List(items) | Content::Map(items), size, depth, .. }, _)) => {
                *size += node.size;
                *depth = (node.depth + 1).max(*depth);
                items.push(node);
            }
            _ => documents.push(node),
        }
    }
    Ok(documents)
}

fn scalar(text: &str, is_quoted: bool) -> Content {
    match text {
        _ if is_quoted => Content::Scalar { text: text.to_owned(), is_string: true },
        "" | "~" | "null" | "Null" | "NULL" => Content::Null,
        _ => {
            let is_number = text.parse::<f64>().is_ok() && text.contains(|character: char| character.is_ascii_digit());
            let is_boolean = ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word));
            Content::Scalar { text: text.to_owned(), is_string: !is_number && !is_boolean }
        }
    }
}
