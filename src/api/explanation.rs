//! A program as text for people.

use super::Path;
use crate::bytecode::Listing;
use crate::compile::Compiled;
use crate::json::{Plan, Use};
use crate::pipeline::Parallelism;
use crate::vm::Filter;
use std::fmt;
use std::sync::Arc;

pub(super) struct Explanation<'p>(pub(super) &'p Compiled);

impl fmt::Display for Explanation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let compiled = self.0;
        let reads = |plan: &Plan| match &plan.selection.paths()[..] {
            [] => "nothing".to_owned(),
            [whole] if whole.is_empty() => "the whole record".to_owned(),
            paths => paths.iter().map(|steps| Path::new(steps).to_string()).collect::<Vec<_>>().join(" "),
        };
        compiled.notes.iter().try_for_each(|note| writeln!(f, "note: {note}"))?;
        let execution = format!("{:?}", compiled.execution).to_lowercase();
        if let Some(filter) = &compiled.opening_filter {
            writeln!(f, "eval first reads {}", reads(&filter.plan))?;
            writeln!(f, "{}  and goes on for a result that is {:?}", Listing(&filter.code), filter.passes)?;
        }
        writeln!(f, "eval is {execution} and reads {}", reads(&compiled.plan))?;
        for stage in &compiled.stages {
            Listing(&stage.code).fmt(f)?;
            stage.operator.iter().try_for_each(|operator| writeln!(f, "  then {operator}"))?;
        }
        if let Some(test) = &compiled.test {
            writeln!(f, "filter reads {}", reads(&test.plan))?;
            if Arc::ptr_eq(&test.code, &compiled.stages[0].code) {
                writeln!(f, "  the same code, for a result that is {:?}", test.passes)?;
            } else {
                writeln!(f, "{}  for a result that is {:?}", Listing(&test.code), test.passes)?;
            }
        }
        shortcuts(compiled).try_for_each(|shortcut| writeln!(f, "shortcut: {shortcut}"))
    }
}

fn shortcuts(compiled: &Compiled) -> impl Iterator<Item = &'static str> {
    let Compiled { opening_filter, test, needle, copying_plan, divisible_array, stages, .. } = compiled;
    let parallelism = Parallelism::of(stages);
    let all = [
        (test.as_ref().is_some_and(Filter::has_decision), "filter compares fields without running code"),
        (needle.is_some(), "filter skips text that cannot match"),
        (opening_filter.is_some(), "eval reads the rest of a record only if it passes the opening filter"),
        (opening_filter.as_ref().is_some_and(Filter::has_decision), "that filter compares fields without running code"),
        (copying_plan.selection.has_any(Use::Copied), "eval copies what it does not look into"),
        (copying_plan.selection.has_any(Use::Searched), "a search looks at the text before it reads any value"),
        (divisible_array.is_some(), "all threads share the array of a huge document"),
        (parallelism == Parallelism::Stateless, "all threads share the records"),
        (matches!(parallelism, Parallelism::PartialStates(_)), "all threads share the records, and the first state"),
        (matches!(parallelism, Parallelism::Rows(_)), "all threads share the work before the first state"),
    ];
    all.into_iter().filter_map(|(applies, words)| applies.then_some(words))
}
