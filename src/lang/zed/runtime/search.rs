//! Search terms, `grep` and `~`.

use super::compare::contains;
use super::walk::{any_leaf, any_part};
use super::{Answer, ErrorValue, builtin};
use crate::error::Error;
use crate::ir::{Builtin, Check, Semantics};
use crate::json::Clues;
use crate::runtime::{Context, Pattern};
use crate::value::{ArenaString, Kinds, Owned, Value, Weight};
use ipnet::IpNet;
use memchr::memmem::Finder;

/// `text ~ pattern`
pub(crate) fn matches(pattern: Pattern) -> Builtin {
    let semantics = Semantics::matches(0, &pattern);
    let builtin = builtin("~", Kinds::BOOL, move |context, texts| {
        Ok(Value::Bool(
            texts[0].underlying().as_str().map_or(Ok(false), |text| pattern.is_match(text, &mut context.fuel))?,
        ))
    });
    builtin.semantics(semantics)
}

pub(crate) fn for_pattern(pattern: Pattern) -> Builtin {
    let literals = pattern.literals();
    let strongest = literals.iter().max_by_key(|any| any.strength());
    let clues = strongest.and_then(|any| Clues::of_texts(any.texts.iter().map(|text| &**text)));
    let mentions = literals.into_iter().map(|any| any.texts.into_iter().map(Check::Mentions).collect()).collect();
    searching("grep", clues, mentions, move |value, context| {
        any_text(value, context, |text, context| pattern.is_match(text, &mut context.fuel))
    })
}

pub(crate) fn for_text(text: &str) -> Builtin {
    let finder = CaselessFinder::new(text);
    searching("grep", Clues::of_texts([text]), vec![vec![Check::Mentions(text.into())]], move |value, context| {
        finder.search(value, context)
    })
}

/// A built-in that says whether `matches` holds, which it does only for a value that has the clues and the mentions.
fn searching(
    name: &'static str,
    clues: Option<Clues>,
    mentions: Vec<Vec<Check>>,
    matches: impl for<'a> Fn(Value<'a>, &mut Context<'a>) -> Result<bool, Error> + Send + Sync + 'static,
) -> Builtin {
    let search = builtin(name, Kinds::BOOL, move |context, values| {
        Ok(Value::Bool(context.search(values[0], clues.as_ref(), &matches)?))
    });
    search.semantics(Semantics::Searches(mentions))
}

/// `grep`, for a pattern that is not known when compiling.
pub(crate) fn grep<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let text = arguments[0]
        .underlying()
        .as_str()
        .ok_or(ErrorValue::on("grep(): pattern argument must be a string", arguments[0]))?;
    Ok(Value::Bool(CaselessFinder::new(text).search(arguments[1], context)?))
}

/// Finds a literal itself, or its `text` inside a string. A network finds its addresses too.
pub(crate) fn for_literal(literal: Value<'_>, text: &str) -> Builtin {
    let clues = literal.quantity().map_or_else(|| Clues::of_texts([text]), |number| Clues::of_number(number, text));
    // JSON has no addresses, so it can hold one only as text.
    let is_only_text = matches!(literal, Value::Ip(_) | Value::Net(_));
    let mentions = Vec::from_iter(is_only_text.then(|| vec![Check::Mentions(text.into())]));
    let literal = Owned::new(literal);
    let finder = CaselessFinder::new(text);
    searching("search", clues, mentions, move |searched, context| {
        let literal = literal.get().copy_into(context.arena);
        let mut has_text = |part: Value<'_>| Ok(part.bare().as_str().is_some_and(|text| finder.is_in(text, context)));
        Ok(any_part(searched, &mut has_text)?
            || contains(searched, literal, context)?
            || matches!(literal, Value::Net(net) if has_address_in(searched, net)?))
    })
}

pub(crate) fn has_address_in(value: Value<'_>, net: IpNet) -> Result<bool, Error> {
    any_part(value, &mut |part| Ok(matches!(part.bare(), Value::Ip(address) if net.contains(&address))))
}

/// Tests each string in the value, and the dotted name of each field as seen from each record around it.
fn any_text<'a>(
    value: Value<'a>,
    context: &mut Context<'a>,
    test: impl Fn(&str, &mut Context<'a>) -> Result<bool, Error>,
) -> Result<bool, Error> {
    let mut dotted = ArenaString::new_in(context.arena);
    any_part(value, &mut |part| match (part.bare(), part.as_object()) {
        (Value::Str(text), _) => test(text, context),
        (_, Some(record)) => any_leaf(record, |path, _| {
            if let [name] = path {
                return test(name, context);
            }
            dotted.clear();
            dotted.extend(path.iter().flat_map(|name| [".", name]).skip(1));
            context.charge(path.len() + dotted.len() / Weight::UNIT)?;
            test(&dotted, context)
        }),
        _ => Ok(false),
    })
}

/// Text to find in either case.
struct CaselessFinder(Finder<'static>);

impl CaselessFinder {
    fn new(text: &str) -> Self {
        let mut folded = Vec::new();
        fold_case(text, &mut folded);
        Self(Finder::new(&folded).into_owned())
    }

    fn is_in(&self, text: &str, context: &mut Context<'_>) -> bool {
        fold_case(text, &mut context.scratch.bytes);
        self.0.find(&context.scratch.bytes).is_some()
    }

    fn search<'a>(&self, value: Value<'a>, context: &mut Context<'a>) -> Result<bool, Error> {
        any_text(value, context, |text, context| Ok(self.is_in(text, context)))
    }
}

fn fold_case(text: &str, folded: &mut Vec<u8>) {
    folded.clear();
    if text.is_ascii() {
        folded.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
        return;
    }
    // By way of upper case, so that the two forms of sigma meet.
    for character in text.chars().map(|character| simple_lowercase(simple_uppercase(character))) {
        folded.extend(character.encode_utf8(&mut [0; 4]).bytes());
    }
}

/// Zed maps one code point to one, so `ß` stays.
pub(crate) fn simple_uppercase(character: char) -> char {
    let mut upper = character.to_uppercase();
    if upper.len() == 1 { upper.next().unwrap_or(character) } else { character }
}

pub(crate) fn simple_lowercase(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}
