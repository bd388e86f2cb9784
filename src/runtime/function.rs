//! Native functions, which carry all that is peculiar to a language.

use super::{Context, Outcome};
use crate::error::Error;
use crate::value::Value;
use std::borrow::Cow;
use std::sync::Arc;

type Body = dyn for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Function {
    pub(crate) name: Cow<'static, str>,
    body: Arc<Body>,
    /// Whether its time grows with the size of its arguments, for which it is then charged.
    pub(crate) walks_arguments: bool,
    /// How many of its first arguments may hold [verbatim](crate::value::Verbatim) text.
    pub(crate) text_arguments: usize,
}

impl Function {
    pub(crate) fn new(
        name: impl Into<Cow<'static, str>>,
        body: impl for<'a> Fn(&mut Context<'a>, &[Value<'a>]) -> Outcome<'a> + Send + Sync + 'static,
    ) -> Self {
        Self { name: name.into(), body: Arc::new(body), walks_arguments: true, text_arguments: 0 }
    }

    #[inline]
    pub(crate) fn call<'a>(&self, context: &mut Context<'a>, mut arguments: &[Value<'a>]) -> Outcome<'a> {
        if arguments.iter().skip(self.text_arguments).any(Value::has_text) {
            arguments = self.without_text(context, arguments)?;
        }
        if self.walks_arguments {
            arguments.iter().try_for_each(|argument| context.charge_walk(argument))?;
        }
        let result = (self.body)(context, arguments);
        result.as_ref().map_or(Ok(()), |value| context.admit(value)).and(result)
    }

    #[cold]
    fn without_text<'a>(&self, context: &mut Context<'a>, arguments: &[Value<'a>]) -> Result<&'a [Value<'a>], Error> {
        let arguments = context.arena.alloc_slice_copy(arguments);
        for argument in arguments.iter_mut().skip(self.text_arguments) {
            context.charge_walk(argument)?;
            *argument = argument.without_text(context.arena);
        }
        Ok(arguments)
    }
}
