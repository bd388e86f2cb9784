//! Compiles many named rules together, and makes new sets from old ones.

use crate::arguments::{array, bytes, output, required, text};
use crate::compiler::TapevmCompiler;
use crate::error::{Outcome, TapevmError, guard};
use crate::options::{TapevmOption, compiler};
use std::ffi::c_char;
use std::ptr;
use std::sync::OnceLock;
use tapevm::{CompileError, Language, RuleSet, RuleSetBuilder, RulesFile};

/// Rules that are matched together, reading each record once.
pub struct TapevmRuleSet {
    pub(crate) rules: RuleSet,
    /// Drawn when first asked for, so that a change to a large set does not pay for them.
    warnings: OnceLock<Vec<TapevmError>>,
    /// The warnings about its file that are about no rule.
    remarks: Vec<TapevmError>,
}

impl TapevmRuleSet {
    fn new(rules: RuleSet, remarks: Vec<TapevmError>) -> Box<Self> {
        Box::new(Self { rules, warnings: OnceLock::new(), remarks })
    }

    fn of_file(file: RulesFile) -> Box<Self> {
        let remarks = file.remarks.iter().filter(|remark| remark.warning.is_none());
        Self::new(file.rules, remarks.map(TapevmError::remark).collect())
    }
}

/// The text of one rule.
#[repr(C)]
pub struct TapevmRule {
    /// No other rule of the set may have it.
    name: *const c_char,
    language: *const c_char,
    source: *const c_char,
}

type Put = for<'b> fn(&'b mut RuleSetBuilder, &str, Language, &str) -> Result<&'b mut RuleSetBuilder, CompileError>;

/// `rules` must be null or point to `count` valid rules.
unsafe fn build(mut builder: RuleSetBuilder, put: Put, rules: *const TapevmRule, count: usize) -> Outcome<RuleSet> {
    // SAFETY: the caller vouches for the array.
    for rule in unsafe { array(rules, count, "rules") }? {
        // SAFETY: and for each pointer in it.
        let (name, language, source) =
            unsafe { (text(rule.name, "rules[].name")?, text(rule.language, "language"), text(rule.source, "source")) };
        let add = || -> Outcome<_> { Ok(put(&mut builder, name, language?.parse()?, source?).map(drop)?) };
        add().map_err(|error| error.in_rule(name))?;
    }
    Ok(builder.build())
}

/// `file` must be null or point to `length` bytes.
unsafe fn file_text<'a>(file: *const c_char, length: usize) -> Outcome<&'a str> {
    // SAFETY: the caller vouches for it.
    let text = str::from_utf8(unsafe { bytes(file, length, "file") }?);
    text.map_err(|error| TapevmError::usage(format!("`file` is not UTF-8 at byte {}", error.valid_up_to())))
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
        let (rule_set, compiler) = unsafe { (output(rule_set, "rule_set")?, compiler(options, option_count)?) };
        // SAFETY: as above.
        let rules = unsafe { build(RuleSetBuilder::new(compiler), RuleSetBuilder::add, rules, rule_count) }?;
        *rule_set = Some(TapevmRuleSet::new(rules, Vec::new()));
        Ok(())
    })
}

/// Like `tapevm_rule_set_compile`, with all that the compiler has been given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_rule_set(
    compiler: Option<&TapevmCompiler>,
    rules: *const TapevmRule,
    rule_count: usize,
    rule_set: *mut Option<Box<TapevmRuleSet>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let rule_set = unsafe { output(rule_set, "rule_set") }?;
        let builder = RuleSetBuilder::new(required(compiler, "compiler")?.0.clone());
        // SAFETY: as above.
        let rules = unsafe { build(builder, RuleSetBuilder::add, rules, rule_count) }?;
        *rule_set = Some(TapevmRuleSet::new(rules, Vec::new()));
        Ok(())
    })
}

/// Compiles the text of a rules file, which is TOML. A rule that names no language has `language`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_rules_file(
    compiler: Option<&TapevmCompiler>,
    language: *const c_char,
    file: *const c_char,
    file_length: usize,
    rule_set: *mut Option<Box<TapevmRuleSet>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (rule_set, language, file) =
            unsafe { (output(rule_set, "rule_set")?, text(language, "language")?, file_text(file, file_length)?) };
        let compiler = required(compiler, "compiler")?.0.clone().language(language.parse()?);
        *rule_set = Some(TapevmRuleSet::of_file(RulesFile::from_toml(file, &compiler)?));
        Ok(())
    })
}

/// Compiles the routes of a pipeline in the text of a Data Prepper pipeline file, which is YAML. `name` may be NULL if
/// the file has one pipeline, or only one that has routes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_compiler_pipeline(
    compiler: Option<&TapevmCompiler>,
    name: *const c_char,
    file: *const c_char,
    file_length: usize,
    rule_set: *mut Option<Box<TapevmRuleSet>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (rule_set, file) = unsafe { (output(rule_set, "rule_set")?, file_text(file, file_length)?) };
        // SAFETY: as above.
        let name = if name.is_null() { None } else { Some(unsafe { text(name, "name") }?) };
        let file = RulesFile::from_pipeline(file, name, &required(compiler, "compiler")?.0)?;
        *rule_set = Some(TapevmRuleSet::of_file(file));
        Ok(())
    })
}

/// Makes a new set from `old`, which does not change. First the rules named in `removed` go, and later ones move up.
/// Then each of `rules` takes the place of the one with its name or, if there is none, comes last. Only those are
/// compiled, with the options of `old`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_rule_set_update(
    old: Option<&TapevmRuleSet>,
    rules: *const TapevmRule,
    rule_count: usize,
    removed: *const *const c_char,
    removed_count: usize,
    rule_set: *mut Option<Box<TapevmRuleSet>>,
) -> Option<Box<TapevmError>> {
    guard(|| {
        // SAFETY: by the header's contract, each pointer is null or valid.
        let (rule_set, removed) = unsafe { (output(rule_set, "rule_set")?, array(removed, removed_count, "removed")?) };
        let old = required(old, "old")?;
        let mut builder = old.rules.to_builder();
        for name in removed {
            // SAFETY: as above.
            let name = unsafe { text(*name, "removed[]") }?;
            if !builder.remove(name) {
                return Err(TapevmError::usage(format!("no rule is named `{}`", name.escape_debug())));
            }
        }
        // SAFETY: as above.
        let rules = unsafe { build(builder, RuleSetBuilder::replace, rules, rule_count) }?;
        *rule_set = Some(TapevmRuleSet::new(rules, old.remarks.clone()));
        Ok(())
    })
}

/// The number of rules. It is 0 for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_rule_set_count(rule_set: Option<&TapevmRuleSet>) -> usize {
    rule_set.map_or(0, |set| set.rules.len())
}

/// Gives the name of the rule at this place, from 0, or NULL after the last. No NUL ends it, so it is NULL too if
/// `name_length` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_rule_set_name(
    rule_set: Option<&TapevmRuleSet>,
    rule: usize,
    name_length: *mut usize,
) -> *const c_char {
    // SAFETY: by the header's contract, the pointer is null or valid.
    let Ok(name_length) = (unsafe { output(name_length, "name_length") }) else { return ptr::null() };
    let Some(name) = rule_set.and_then(|set| set.rules.name(rule)) else { return ptr::null() };
    *name_length = name.len();
    name.as_ptr().cast()
}

/// Gives the `nth` warning, from 0, or NULL after the last. Unless `rule` is NULL, it gets the rule's place, or
/// SIZE_MAX for a warning about the file. The warning belongs to the set; do not free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn tapevm_rule_set_warning(
    rule_set: Option<&TapevmRuleSet>,
    nth: usize,
    rule: *mut usize,
) -> Option<&TapevmError> {
    let set = rule_set?;
    let of_rules = set.rules.warnings();
    let draw = || of_rules.iter().map(|(_, warning)| TapevmError::warning(warning)).collect();
    let (place, warning) = match of_rules.get(nth) {
        Some((place, _)) => (*place, set.warnings.get_or_init(draw).get(nth)?),
        None => (usize::MAX, set.remarks.get(nth - of_rules.len())?),
    };
    // SAFETY: by the header's contract, the pointer is null or valid.
    if let Ok(rule) = unsafe { output(rule, "rule") } {
        *rule = place;
    }
    Some(warning)
}

/// Frees a rule set.
#[unsafe(no_mangle)]
pub extern "C" fn tapevm_rule_set_free(rule_set: Option<Box<TapevmRuleSet>>) {
    drop(rule_set);
}
