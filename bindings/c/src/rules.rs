//! Compiles many named rules together.

use crate::arguments::{array, output, text};
use crate::error::{Outcome, TapevmError, guard};
use crate::options::{TapevmOption, compiler};
use std::ffi::c_char;
use tapevm::{RuleSet, RuleSetBuilder};

/// Rules that are matched together, reading each record once.
pub struct TapevmRuleSet(pub(crate) RuleSet);

/// The text of one rule.
#[repr(C)]
pub struct TapevmRule {
    /// No other rule of the set may have it.
    name: *const c_char,
    language: *const c_char,
    source: *const c_char,
}

/// Compiles rules in any mix of languages. An error's message names the rule.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_rule_set_compile(
    rules: *const TapevmRule,
    rule_count: usize,
    options: *const TapevmOption,
    option_count: usize,
    rule_set: *mut Option<Box<TapevmRuleSet>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (rule_set, rules, compiler) = unsafe {
            (output(rule_set, "rule_set")?, array(rules, rule_count, "rules")?, compiler(options, option_count)?)
        };
        let mut builder = RuleSetBuilder::new(compiler);
        for rule in rules {
            // SAFETY: so is each pointer in a rule.
            let (name, language, source) = unsafe {
                (text(rule.name, "rules[].name")?, text(rule.language, "language"), text(rule.source, "source"))
            };
            let add = || -> Outcome<_> { Ok(builder.add(name, language?.parse()?, source?).map(drop)?) };
            add().map_err(|error| error.in_rule(name))?;
        }
        *rule_set = Some(Box::new(TapevmRuleSet(builder.build())));
        Ok(())
    })
}

/// Frees a rule set.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_rule_set_free(rule_set: Option<Box<TapevmRuleSet>>) {
    drop(rule_set);
}
