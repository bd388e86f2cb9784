//! Lowers calls. A name means the query's own `func` first, then the host's function, then Zed's.

use super::lowerer::{Lowerer, Lowering};
use super::scope::{Callable, Owner};
use crate::ir::{self, Builtin, Check, Semantics};
use crate::lang::zed::aggregates;
use crate::lang::zed::ast::{Call, Expr, Kind, Name};
use crate::lang::zed::functions::{self, Form, Patterns};
use crate::lang::zed::runtime::{NO_VALUE, builtin, cast, names, search};
use crate::pipeline::{Aggregate, running};
use crate::syntax::{Span, SyntaxError, printable};
use crate::value::{Kinds, Number, Value};

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn call(&mut self, call: Call<'c>) -> Lowering<'c> {
        let Call { name, arguments, filter } = call;
        if let Some(aggregate) = self.aggregate(call) {
            let argument = self.aggregated(call)?;
            let state = self.state();
            self.running_aggregates += 1;
            let so_far = self.ir.call(Builtin::from(running(aggregate, state)).stateful(), &[argument], name.span);
            return self.aggregate_result(call, so_far);
        } else if let Some(filter) = filter {
            return Err(SyntaxError::new(filter.span, "only an aggregate takes `where`"));
        }
        match (name.text, arguments) {
            _ if self.is_overridden(name.text) => {}
            ("map", [list, function]) => return self.map_call(list, function),
            ("grep", [pattern @ Expr { kind: Kind::Regex(_), .. }, searched @ ..]) if searched.len() < 2 => {
                let searched = searched.first().map_or(Ok(self.this), |searched| self.nested(searched))?;
                return Ok(self.ir.call(self.search_for(pattern)?, &[searched], name.span));
            }
            _ => self.lint_time(call),
        }
        for argument in arguments {
            // A malformed string is an error value when the call runs, but a malformed literal does not compile.
            if let Kind::Regex(text) = argument.kind {
                self.pattern(text, argument.span)?;
            }
        }
        let arguments = self.all_nested(arguments)?;
        self.apply(name, arguments)
    }

    pub(super) fn is_overridden(&self, name: &str) -> bool {
        self.callable(name).is_some() || self.options.functions.iter().any(|host| host.function.name == name)
    }

    /// The aggregate that this calls, if it calls one. With several arguments, `min` and `max` are functions.
    pub(super) fn aggregate(&self, Call { name, arguments, .. }: Call<'c>) -> Option<Aggregate> {
        let is_function = arguments.len() > 1 && functions::find(name.text).is_some();
        aggregates::find(name.text).filter(|_| !is_function && !self.is_overridden(name.text))
    }

    /// What a call of an aggregate hands it for one value: `Missing` if its `where` does not hold.
    pub(super) fn aggregated(&mut self, Call { name, arguments, filter }: Call<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let arity = match name.text {
            "count" => (0, 1),
            "percentile" => (2, 2),
            _ => (1, 1),
        };
        SyntaxError::check_arity(name.span, name.text, arity, arguments.len())?;
        let argument = arguments.first().map_or(Ok(ir.null()), |argument| self.nested(argument))?;
        arguments.first().inspect(|argument| self.lint_aggregated(name.text, argument));
        let argument = arguments.first().map_or(argument, |written| self.lint_errors(name.text, written, argument));
        let argument = match name.text {
            "any" | "collect" => ir.call(functions::read_whole(), &[argument], name.span),
            _ => argument,
        };
        let Some(filter) = filter else { return Ok(argument) };
        Ok(ir.if_is(self.nested(filter)?, Kinds::TRUE, argument, ir.constant(Value::Missing)))
    }

    /// What a call of an aggregate returns, from what its accumulator does.
    pub(super) fn aggregate_result(&mut self, call: Call<'c>, result: ir::Expr<'c>) -> Lowering<'c> {
        let percent = match call.arguments {
            _ if !aggregates::is_quantile(call.name.text) => return Ok(result),
            [_, percent] => {
                let number = self.evaluate(percent)?.as_number().map(Number::to_f64);
                let number = number.filter(|number| (0.0..=100.0).contains(number));
                let number = number.ok_or_else(|| SyntaxError::new(percent.span, "a percentile is from 0 to 100"))?;
                // Whoever writes 0.95 means 95.
                if (0.5..1.0).contains(&number) {
                    let warning = SyntaxError::new(percent.span, "this is one of the lowest values");
                    self.ir.warn(warning.with_hint("a percentile is from 0 to 100, so the median is 50"));
                }
                number
            }
            _ => 50.0,
        };
        Ok(self.ir.call(aggregates::percentile(percent), &[result], call.name.span))
    }

    fn apply(&mut self, name: Name<'c>, mut arguments: Vec<ir::Expr<'c>>) -> Lowering<'c> {
        let ir = self.ir;
        let Name { text, span } = name;
        let check_arity = |arity| SyntaxError::check_arity(span, text, arity, arguments.len());
        match self.callable(text) {
            Some(Callable::Func(index)) => {
                let func = &mut self.funcs[index];
                check_arity((func.arity, func.arity))?;
                self.called.extend((!std::mem::replace(&mut func.is_called, true)).then_some(index));
                return Ok(ir.invoke(func.routine, &arguments));
            }
            Some(Callable::Op(_)) => {
                return Err(SyntaxError::new(span, format!("`{}` is an `op`, which gives no value", printable(text))));
            }
            None => {}
        }
        if let Some(host) = self.options.host_function(text, arguments.len(), span)? {
            if let Owner::Constant(_) = self.owner {
                return Err(SyntaxError::new(span, format!("a constant cannot call the host's `{}`", printable(text))));
            }
            Ok(ir.call(host, &arguments, span))
        } else if let Some(ty) = functions::find_cast(text) {
            check_arity((1, 1)).map(|()| ir.call(cast::function(ty), &arguments, span))
        } else if let Some(ty) = self.declared_type(text).filter(|_| functions::find(text).is_none()) {
            check_arity((1, 1))?;
            arguments.push(ir.constant(Value::Type(ty)));
            self.built_in("cast", arguments, span)
        } else {
            self.built_in(text, arguments, span)
        }
    }

    pub(super) fn built_in(&mut self, name: &str, mut arguments: Vec<ir::Expr<'c>>, span: Span) -> Lowering<'c> {
        let ir = self.ir;
        let unknown = || match (name, self.options.unknown("function", name, span, functions::names())) {
            ("fromjson" | "from_json" | "parse_json" | "json_parse", error) => {
                error.with_hint("`parse_zson` reads JSON in a string")
            }
            (_, error) => error,
        };
        let definition = functions::find(name).ok_or_else(unknown)?;
        SyntaxError::check_arity(span, name, definition.arity, arguments.len())?;
        match name {
            "every" => arguments.insert(0, self.field(&["ts"])),
            "grep" if arguments.len() == 1 => arguments.push(self.this),
            _ if arguments.len() < definition.arity.1 && functions::TAKE_THIS.contains(&name) => {
                arguments.insert(0, self.this)
            }
            _ => {}
        }
        let constant = |at: usize| ir.optimise(arguments[at]).as_const();
        let builtin = match definition.form {
            _ if name == "grep"
                && let Some(Value::Str(text)) = constant(0) =>
            {
                return Ok(ir.call(search::for_text(text), &arguments[1..], span));
            }
            _ if name == "cast"
                && arguments[1].as_const().is_some_and(|ty| !matches!(ty, Value::Type(_) | Value::Str(_))) =>
            {
                return Err(SyntaxError::new(span, "`cast` needs a type, such as `<int64>`, or a name for one"));
            }
            Form::Test(body)
                if name == "cidr_match"
                    && let Some(Value::Net(net)) = constant(0) =>
            {
                builtin(definition.name, definition.form.returns(), body)
                    .semantics(Semantics::passes(1, Check::Network(net)))
            }
            Form::Value(body) | Form::Test(body) => {
                builtin(definition.name, definition.form.returns(), body).semantics(functions::semantics(name))
            }
            Form::Volatile(body) => builtin(definition.name, Kinds::ANY, body).volatile(),
            Form::Pattern(syntax, body) => {
                let built = syntax.build_now(|at| constant(at)?.as_str(), arguments.len(), ir.limits);
                let built = built.filter(|built| built.as_ref().err().is_none_or(|error| error.limit().is_some()));
                let patterns = Patterns { syntax, built: built.map(|built| ir.admit(built, span)).transpose()? };
                builtin(definition.name, Kinds::ANY, move |context, arguments| body(context, arguments, &patterns))
            }
            Form::Lowered if name == "typename" => {
                arguments.push(self.own_types(span)?);
                names::typename(self.type_names)
            }
            // What is left is `coalesce`.
            Form::Lowered => {
                arguments.push(ir.null());
                return Ok(ir.first(&arguments, NO_VALUE.or(Kinds::NULL).others()));
            }
        };
        Ok(ir.call(builtin, &arguments, span))
    }

    fn map_call(&mut self, list: &'c Expr<'c>, function: &'c Expr<'c>) -> Lowering<'c> {
        let ir = self.ir;
        let span = function.span;
        let item = self.ir.variable();
        let Kind::Name(text) = function.kind else {
            return Err(SyntaxError::new(span, "the second argument of `map` is the name of a function"));
        };
        let result = self.apply(Name { text, span }, vec![item])?;
        Ok(ir.bind(self.nested(list)?, |list| {
            let results = ir.collect(ir.each(item, ir.call(functions::items_to_map(), &[list], span), ir.emit(result)));
            ir.call(functions::mapped(), &[list, results], span)
        }))
    }
}
