//! Lowers calls: the table of functions, and the rules for their arguments.

use super::ast::{Expr, Node};
use super::datetime::DateFormat;
use super::functions::{self, Body, CidrBlocks, Prepared};
use crate::ir::{self, Anchor, Builder, Builtin, Check, Semantics};
use crate::lang::Options;
use crate::syntax::{Span, SyntaxError};
use crate::value::{Kinds, Value};

const MANY: usize = usize::MAX;
const TEXT: Kinds = Kinds::STRING.or(Kinds::NULL);

/// Which arguments must be pointers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pointers {
    None,
    First,
    Last,
    /// Each may be a pointer or a string.
    Optional,
}

#[derive(Clone, Copy)]
enum Meaning {
    Pure(Body),
    /// It reads the clock, chance or the host's metadata.
    Volatile(Body),
    /// With a constant second argument, `true` implies that the first has it at this position.
    Search(Body, Anchor),
    /// It takes the record as its argument.
    OfRecord(Body),
    CidrBlocks,
    DateFormat,
}

/// The name, the fewest and the most arguments, which are pointers, and what it returns.
struct Definition(&'static str, (usize, usize), Pointers, Kinds, Meaning);

const FUNCTIONS: &[Definition] = {
    use Meaning::{OfRecord, Pure, Search, Volatile};
    use Pointers::{First, Last, None, Optional};
    &[
        Definition("cidrContains", (2, MANY), First, Kinds::BOOL, Meaning::CidrBlocks),
        Definition("contains", (2, 2), Optional, Kinds::BOOL, Search(functions::contains, Anchor::Anywhere)),
        Definition("formatDateTime", (2, 4), First, Kinds::STRING, Meaning::DateFormat),
        Definition("generateUuid", (0, 0), None, Kinds::STRING, Volatile(functions::generate_uuid)),
        Definition("getEventType", (0, 0), None, TEXT, Volatile(functions::event_type)),
        Definition("getMetadata", (1, 1), None, Kinds::ANY, Volatile(functions::metadata)),
        Definition("hasTags", (1, MANY), None, Kinds::BOOL, Volatile(functions::has_tags)),
        Definition("join", (1, 2), Last, Kinds::STRING.or(Kinds::OBJECT), Pure(functions::join)),
        Definition("length", (1, 1), Optional, Kinds::NUMBER.or(Kinds::NULL), Pure(functions::length)),
        Definition("now", (0, 0), None, Kinds::NUMBER, Volatile(functions::now)),
        Definition("startsWith", (2, 2), Optional, Kinds::BOOL, Search(functions::starts_with, Anchor::Start)),
        Definition("substringAfter", (2, 2), Optional, TEXT, Pure(functions::substring::<true, false>)),
        Definition("substringAfterLast", (2, 2), Optional, TEXT, Pure(functions::substring::<true, true>)),
        Definition("substringBefore", (2, 2), Optional, TEXT, Pure(functions::substring::<false, false>)),
        Definition("substringBeforeLast", (2, 2), Optional, TEXT, Pure(functions::substring::<false, true>)),
        Definition("toJsonString", (0, 0), None, Kinds::STRING, OfRecord(functions::to_json_string)),
    ]
};

pub(super) type Lowering<'c> = Result<ir::Expr<'c>, SyntaxError>;

/// Lowers a call, with `lower` for each argument.
pub(super) fn call<'c>(
    ir: &Builder<'c>,
    options: &Options,
    name: &str,
    arguments: &'c [&'c Expr<'c>],
    span: Span,
    lower: impl Fn(&'c Expr<'c>) -> Lowering<'c>,
) -> Lowering<'c> {
    if let Some(host) = options.host_function(name, arguments.len(), span)? {
        let arguments = arguments.iter().map(|argument| Ok(ir.or_null(lower(argument)?)));
        return Ok(ir.call(host, &arguments.collect::<Result<Vec<_>, SyntaxError>>()?, span));
    }
    let Some(&Definition(name, arity, pointers, kinds, meaning)) = FUNCTIONS.iter().find(|known| known.0 == name)
    else {
        return Err(options.unknown("function", name, span, FUNCTIONS.iter().map(|known| known.0)));
    };
    SyntaxError::check_arity(span, name, arity, arguments.len())?;
    let checked = |(at, argument): (usize, &&'c Expr<'c>)| {
        let must_point = match pointers {
            Pointers::None => Some(false),
            Pointers::First => Some(at == 0),
            Pointers::Last => Some(at + 1 == arguments.len()),
            Pointers::Optional => None,
        };
        check_argument(ir, name, argument, lower(argument)?, must_point)
    };
    let mut arguments = arguments.iter().enumerate().map(checked).collect::<Result<Vec<_>, _>>()?;
    let builtin = match meaning {
        Meaning::Pure(body) => Builtin::new(name, body),
        Meaning::Volatile(body) => Builtin::new(name, body).volatile(),
        Meaning::Search(body, anchor) => {
            let text = arguments[1].as_const().and_then(|text| text.as_str());
            Builtin::new(name, body).semantics(text.map(|text| Semantics::passes(0, Check::holds(anchor, text))))
        }
        Meaning::OfRecord(body) => {
            arguments.push(ir.input());
            Builtin::new(name, body)
        }
        Meaning::CidrBlocks => prepared::<CidrBlocks>(name, &mut arguments, span)?,
        Meaning::DateFormat => prepared::<DateFormat>(name, &mut arguments, span)?,
    };
    Ok(ir.call(builtin.returns(kinds), &arguments, span))
}

/// Whatever is not a bare pointer must return a string. Where that is not known now, it is checked for each record.
fn check_argument<'c>(
    ir: &Builder<'c>,
    name: &'static str,
    argument: &'c Expr<'c>,
    value: ir::Expr<'c>,
    must_point: Option<bool>,
) -> Lowering<'c> {
    let is_pointer = matches!(argument.ungrouped().node, Node::Pointer(_));
    let wrong = |wanted| Err(SyntaxError::new(argument.span, format!("`{name}` needs {wanted} here")));
    match must_point {
        Some(true) if !is_pointer => wrong("a pointer"),
        Some(false) if is_pointer => wrong("a string, not a pointer,"),
        _ if is_pointer || value.kinds.within(Kinds::STRING) => Ok(value),
        _ if !value.kinds.meets(Kinds::STRING) => wrong("a string"),
        _ => {
            let check = Builtin::new("string", move |_, values| functions::string(name, values[0]).map(Value::Str));
            Ok(ir.call(check.returns(Kinds::STRING), &[value], argument.span))
        }
    }
}

/// Where the strings are constants, they are read now and dropped from `arguments`.
fn prepared<P: Prepared>(
    name: &'static str,
    arguments: &mut Vec<ir::Expr<'_>>,
    span: Span,
) -> Result<Builtin, SyntaxError> {
    let Some(strings) = arguments[1..].iter().map(|argument| argument.as_const()?.as_str()).collect::<Option<Vec<_>>>()
    else {
        return Ok(Builtin::new(name, |context, arguments| {
            let strings: Vec<_> = arguments[1..].iter().filter_map(Value::as_str).collect();
            P::prepare(&strings)?.apply(context, arguments[0])
        }));
    };
    let prepared = P::prepare(&strings).map_err(|error| SyntaxError::from_error(span, &error))?;
    arguments.truncate(1);
    let hint = prepared.semantics();
    Ok(Builtin::new(name, move |context, arguments| prepared.apply(context, arguments[0])).semantics(hint))
}
